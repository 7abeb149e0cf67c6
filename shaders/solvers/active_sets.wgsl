// Bounds on `value`, held by the penalty (penalty·share/2)·(excess over the shifted bound)². `sets` is 1 where the upper
// bound holds the value, −1 where the lower one does, and 0 elsewhere. `force` is the multiplier times the share.

struct Bounds { lower: f32, upper: f32 }

// `softness` is one over the penalty.
fn shifted(lower: f32, upper: f32, shift: f32, softness: f32) -> Bounds {
  return Bounds(lower - softness * shift, upper - softness * shift);
}

// A node joins a set when it is past the bound, and leaves it when the bound pulls. It never jumps to the other bound.
fn wanted(value: f32, force: f32, lower: f32, upper: f32, sets: f32, stiffness: f32) -> f32 {
  let above = sets >= 0.0 && force + stiffness * (value - upper) > 0.0;
  let below = sets <= 0.0 && force + stiffness * (value - lower) < 0.0;
  return select(f32(above) - f32(below), 1.0, lower == upper);
}

struct Choice { next: f32, wrong: f32, active: f32, signature: f32 }

// Only the share `pace` of the wrong nodes changes sets; `noise` and `phase` pick them.
fn choose(value: f32, force: f32, lower: f32, upper: f32, sets: f32, noise: f32, stiffness: f32, pace: f32, phase: f32) -> Choice {
  let next = wanted(value, force, lower, upper, sets, stiffness);
  return Choice(select(sets, next, fract(noise * phase) < pace), f32(next != sets), abs(sets), sets * noise);
}

struct Held { bound: f32, weight: f32 }

fn held(sets: f32, lower: f32, upper: f32, share: f32, penalty: f32) -> Held {
  return Held(select(select(0.0, lower, sets < 0.0), upper, sets > 0.0), abs(sets) * share * penalty);
}

// The part of a force that its bound can exert.
fn pushing(force: f32, sets: f32, lower: f32, upper: f32) -> f32 {
  return select(sets * max(sets * force, 0.0), force, lower == upper);
}

fn nextShift(force: f32, sets: f32, lower: f32, upper: f32, share: f32) -> f32 { return pushing(force, sets, lower, upper) / share; }

struct Figures { multiplierSquare: f32, overlap: f32, excessSquare: f32, excess: f32, complementarity: f32 }

// What path following looks at, with the bounds as they were given.
fn figures(value: f32, force: f32, lower: f32, upper: f32, sets: f32, shift: f32, share: f32) -> Figures {
  let own = abs(sets) * force;
  let excess = max(max(value - upper, lower - value), 0.0);
  let slack = max(select(value - lower, upper - value, sets > 0.0), 0.0);
  return Figures(own * own / share, own * shift, share * excess * excess, share * excess, share * select(slack, excess, sets == 0.0));
}
