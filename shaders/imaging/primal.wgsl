// The steps and the figures of a picture's own term f, and of the loss g behind an operator.

struct Descent { x: f32, ahead: f32 }

fn descend(x: f32, pullback: f32, stiffness: f32, relaxation: f32) -> Descent {
  let next = f_minimizer(pullback, x, stiffness);
  return Descent(relaxation * next + (1.0 - relaxation) * x, 2.0 * next - x);
}

// For unknowns that have no term of their own.
fn descendFreely(x: f32, pullback: f32, stiffness: f32, relaxation: f32) -> Descent {
  let step = pullback * (1.0 / stiffness);
  return Descent(x - relaxation * step, x - 2.0 * step);
}

fn ascend(dual: f32, image: f32, step: f32, relaxation: f32) -> f32 {
  return relaxation * g_conjugateProx(dual + step * image, step) + (1.0 - relaxation) * dual;
}

fn feasible(x: f32) -> f32 { return f_project(x); }

// For an f that is (alpha/2)·x² on a box: how far −pullback is from its subdifferential at x.
fn excess(x: f32, pullback: f32, alpha: f32) -> f32 {
  let slope = -pullback - alpha * x;
  return select(slope, 0.0, f_project(x + sign(slope) * (1.0 + abs(x))) == x);
}

fn lossGauge(image: f32, dual: f32) -> f32 { return g_gauge(image, dual); }

fn scaleOf(gauges: vec4f) -> f32 { return 1.0 / max(max(max(gauges.x, gauges.y), max(gauges.z, gauges.w)), 1.0); }

struct Figures { value: f32, gap: f32, sum: f32, square: f32, residual: f32, pull: f32 }

fn figures(x: f32, pullback: f32, scale: f32, hasGap: bool) -> Figures {
  let step = f_minimizer(scale * pullback, x, 1.0) - x;
  var gap = 0.0;
  if (hasGap) { gap = f_gap(x, -scale * pullback); }
  return Figures(f_value(x), gap, x, x * x, step * step, pullback * pullback);
}

struct LossFigures { lossValue: f32, lossGap: f32, lossSquare: f32 }

fn lossFigures(image: f32, dual: f32, scale: f32) -> LossFigures {
  return LossFigures(g_value(image), g_gap(image, scale * dual), dual * dual);
}

fn overEigenvalue(x: f32, eigenvalue: f32) -> f32 { return select(x / max(eigenvalue, 1e-30), 0.0, eigenvalue == 0.0); }
