// The minimiser x of f(x) + (stiffness/2)·‖x − anchor‖² + ⟨pullback, x⟩, for a separable f.

fn primal(pullback: f32, anchor: f32, stiffness: f32) -> f32 { return f_minimizer(pullback, anchor, stiffness); }

struct Sensitivity { slope: f32, fixed: f32 }

// −d primal / d pullback, which lies between 0 and 1 / (stiffness + curvature).
fn sensitivity(pullback: f32, anchor: f32, stiffness: f32) -> Sensitivity {
  let slope = max(-f_minimizer_derivative(pullback, anchor, stiffness), 0.0);
  return Sensitivity(slope, f32(slope == 0.0));
}

// What f adds to the dual objective's slope between the step lengths 0 and `length`.
fn slopeGain(pullback: f32, trialPullback: f32, anchor: f32, stiffness: f32, length: f32) -> f32 {
  let moved = primal(mix(pullback, trialPullback, length), anchor, stiffness) - primal(pullback, anchor, stiffness);
  return moved * (pullback - trialPullback);
}

struct Landing { pullback: f32, x: f32 }

fn land(pullback: f32, trialPullback: f32, anchor: f32, stiffness: f32, length: f32) -> Landing {
  let next = mix(pullback, trialPullback, length);
  return Landing(next, primal(next, anchor, stiffness));
}

fn travelled(x: f32, anchor: f32) -> f32 { return (x - anchor) * (x - anchor); }

struct Figures { value: f32, square: f32, centerSquare: f32, gap: f32 }

fn figures(x: f32, pullback: f32) -> Figures { return Figures(f_value(x), x * x, f_centerSquared(), f_gap(x, -pullback)); }

// The linear model of the response around a stiff proximal step from x, which stays on a bound or a kink wherever x is on
// one and is pushed against it. It gives the pullback at which that model touches the response, and its value at ours.
fn firstModel(x: f32, pullback: f32, stiffness: f32) -> Landing {
  let next = primal(pullback, x, stiffness);
  let touching = pullback + stiffness * (next - x);
  return Landing(touching, next + sensitivity(touching, 0.0, 0.0).slope * (touching - pullback));
}

// Bregman's subgradient follows the response, but is never clamped.
fn subgradient(pullback: f32, anchor: f32, stiffness: f32) -> f32 { return f_unboxedMinimizer(pullback, anchor, stiffness); }
