// What solvers ask of a functional f(x) = rest(x) + (curvature/2)·(x − center)² + offset, where the link `rest` is
// the link `term` on a box. All of it follows from the term's value and prox.

fn value(x: f32, curvature: f32, center: f32, offset: f32) -> f32 {
  return rest_value(x) + 0.5 * curvature * (x - center) * (x - center) + offset;
}

// The minimiser of f(x) + slope·x + (stiffness/2)·(x − anchor)². Any stiffness above −curvature will do.
fn minimizer(slope: f32, anchor: f32, stiffness: f32, curvature: f32, center: f32) -> f32 {
  let step = 1.0 / (stiffness + curvature);
  return rest_prox(anchor - step * (slope + curvature * (anchor - center)), step);
}

// The same if there were no box.
fn unboxedMinimizer(slope: f32, anchor: f32, stiffness: f32, curvature: f32, center: f32) -> f32 {
  let step = 1.0 / (stiffness + curvature);
  return term_prox(anchor - step * (slope + curvature * (anchor - center)), step);
}

fn prox(x: f32, step: f32, curvature: f32, center: f32) -> f32 {
  return minimizer(0.0, x, 1.0 / step, curvature, center);
}

// The nearest point at which f is finite.
fn project(x: f32) -> f32 { return rest_prox(x, 1e-18); }

// The prox of the conjugate, by Moreau's identity unless f is just the quadratic.
fn conjugateProx(v: f32, step: f32, curvature: f32, center: f32, quadratic: bool) -> f32 {
  if (quadratic) { return (v - step * center) * (curvature / (curvature + step)); }
  return v - step * minimizer(0.0, v * (1.0 / step), step, curvature, center);
}

// For a smooth f.
fn gradient(x: f32, curvature: f32, center: f32) -> f32 { return rest_value_derivative(x) + curvature * (x - center); }

// For a quadratic f: the point at which its gradient is v.
fn conjugateGradient(v: f32, curvature: f32, center: f32) -> f32 { return center + v * (1.0 / curvature); }

// rest(x) − rest(best) − slope·(x − best), for a slope of rest at best. Near the optimum this difference of values is
// all rounding; the difference of slopes bounds it by convexity and does not cancel.
fn bregman(x: f32, best: f32, slope: f32, roundoff: f32) -> f32 {
  let rise = slope * (x - best);
  let byValues = rest_value(x) - rest_value(best) - rise;
  let noise = 4.0 * roundoff * (abs(rest_value(x)) + abs(rest_value(best)) + abs(rise));
  let bySlopes = (rest_value_derivative(x) - slope) * (x - best);
  return max(clamp(bySlopes, byValues - noise, byValues + noise), 0.0);
}

// The Fenchel-Young gap f(x) + f*(v) − v·x ≥ 0, in the form that f allows.
fn gap(x: f32, v: f32, curvature: f32, center: f32, roundoff: f32, huge: f32, quadratic: bool, curved: bool, bounded: bool) -> f32 {
  if (curved) {
    let best = minimizer(-v, center, 0.0, curvature, center);
    let square = 0.5 * curvature * (x - best) * (x - best);
    if (quadratic) { return square; }
    return square + bregman(x, best, v - curvature * (best - center), roundoff);
  }
  if (bounded) {
    // A prox step so long that it maximises v·x − f(x) up to a rounding of v.
    let step = 1.0 / max(roundoff * abs(v) / max(rest_width(), 1.0 / huge), inverseSqrt(huge));
    return bregman(x, rest_prox(x + step * v, step), v, roundoff);
  }
  let slope = rest_termSlope(x, v);
  return max(term_value(x) + term_conjugate(slope) - slope * x, 0.0);
}

// Dividing v by this, where it is above 1, brings v to where the conjugate is finite.
fn gauge(x: f32, v: f32) -> f32 { return term_gauge(rest_termSlope(x, v)); }

fn support(v: f32) -> f32 { return rest_support(v); }

fn centerSquared(center: f32) -> f32 { return center * center; }
