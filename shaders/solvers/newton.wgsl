// Newton's method on the dual of min f(x) + (stiffness/2)·‖x − anchor‖² + g(Kx), for a quadratic g.

fn primal(pullback: f32, anchor: f32, stiffness: f32) -> f32 { return f_minimizer(pullback, anchor, stiffness); }

// −d primal / d pullback, which lies between 0 and 1 / (stiffness + curvature).
fn sensitivity(pullback: f32, anchor: f32, stiffness: f32) -> f32 {
  return max(-f_minimizer_derivative(pullback, anchor, stiffness), 0.0);
}

struct Residual { residual: f32, square: f32 }

// Minus the dual objective's gradient.
fn residual(image: f32, y: f32) -> Residual {
  let value = image - g_conjugateGradient(y);
  return Residual(value, value * value);
}

fn travelled(x: f32, anchor: f32) -> f32 { return (x - anchor) * (x - anchor); }

struct Trial { trial: f32, square: f32 }

fn trial(y: f32, direction: f32) -> Trial { return Trial(y + direction, direction * direction); }

// What f adds to the dual objective's slope between the step lengths 0 and `length`.
fn slopeGain(pullback: f32, trialPullback: f32, anchor: f32, stiffness: f32, length: f32) -> f32 {
  let moved = primal(mix(pullback, trialPullback, length), anchor, stiffness) - primal(pullback, anchor, stiffness);
  return moved * (pullback - trialPullback);
}

struct Search { length: f32, low: f32, lowSlope: f32, high: f32, highSlope: f32, tries: f32, done: f32 }

fn beginSearch(descent: f32) -> Search { return Search(1.0, 0.0, -descent, 1.0, 0.0, 0.0, 0.0); }

// Brackets the zero of the dual objective's slope, which rises with the step length.
fn search(
  length: f32, low: f32, lowSlope: f32, high: f32, highSlope: f32, tries: f32,
  descent: f32, square: f32, gain: f32, lossWeight: f32, maxTries: f32,
) -> Search {
  let slope = length * square / lossWeight + gain - descent;
  let flat = slope <= 0.1 * descent && (slope >= -0.1 * descent || tries == 0.0);
  var next = Search(length, low, lowSlope, high, highSlope, tries + 1.0, f32(flat));
  if (flat) { return next; }
  if (slope > 0.0) {
    next.high = length;
    next.highSlope = slope;
  } else {
    next.low = length;
    next.lowSlope = slope;
  }
  // A secant step, kept away from the ends. The last try falls back to a length that is known to descend.
  let rise = next.highSlope - next.lowSlope;
  // Where x soon hits its bounds the slope levels off, and secants would never get back to its zero.
  let most = select(0.9, 0.1, next.low == 0.0 && next.tries >= 3.0);
  let fraction = clamp(-next.lowSlope / select(1.0, rise, rise > 0.0), 0.1, most);
  next.length = select(mix(next.low, next.high, fraction), next.low, next.tries >= maxTries);
  return next;
}

fn blend(y: f32, trialY: f32, length: f32) -> f32 { return mix(y, trialY, length); }

struct Landing { pullback: f32, x: f32 }

fn land(pullback: f32, trialPullback: f32, anchor: f32, stiffness: f32, length: f32) -> Landing {
  let next = mix(pullback, trialPullback, length);
  return Landing(next, primal(next, anchor, stiffness));
}
