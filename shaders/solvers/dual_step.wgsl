// Newton's step on the dual of min f(x) + (weight/2)·‖Kx − goal‖².

struct Residual { residual: f32, square: f32 }

// Minus the dual objective's gradient.
fn residual(image: f32, y: f32, goal: f32, weight: f32) -> Residual {
  let value = image - (goal + y * (1.0 / weight));
  return Residual(value, value * value);
}

struct Trial { trial: f32, square: f32 }

fn trial(y: f32, direction: f32, weighted: f32) -> Trial { return Trial(y + direction, direction * weighted); }

fn blend(now: f32, trial: f32, length: f32) -> f32 { return mix(now, trial, length); }

// What f adds to the dual objective's slope while x moves to `moved`.
fn slopeGain(x: f32, moved: f32, pullback: f32, trialPullback: f32) -> f32 {
  return (moved - x) * (pullback - trialPullback);
}

struct Sizes { misfit: f32, y: f32, goal: f32 }

fn sizes(image: f32, y: f32, goal: f32) -> Sizes { return Sizes((image - goal) * (image - goal), y * y, goal * goal); }
