// min ½⟨x, Qx⟩ − ⟨linear, x⟩ within bounds. `applied` is Q times x, and `force` is linear − Qx.

struct Force { force: f32, energy: f32, square: f32, load: f32 }

fn force(x: f32, applied: f32, linear: f32) -> Force {
  return Force(linear - applied, x * (0.5 * applied - linear), x * x, linear * linear + applied * applied);
}

struct Predicted { x: f32, multiplier: f32 }

// A Jacobi step on the held nodes that lands on the graph of the penalty. Its result has no factor of the penalty in it,
// so that a penalty of any size costs no digits. A weight at its cap stands for an infinite one.
fn predict(x: f32, force: f32, bound: f32, weight: f32, stiffness: f32, rigid: f32) -> Predicted {
  let push = (force + stiffness * (x - bound)) / (weight + stiffness);
  return Predicted(select(bound + push * (1.0 - rigid), x, weight == 0.0), weight * push);
}

struct Residual { residual: f32, square: f32 }

fn residual(applied: f32, linear: f32, multiplier: f32) -> Residual {
  let value = linear - applied - multiplier;
  return Residual(value, value * value);
}

fn clamped(x: f32, sets: f32, lower: f32, upper: f32) -> f32 { return select(x, clamp(x, lower, upper), sets == 0.0); }

struct Exerted { multiplier: f32, penalty: f32 }

// A rigid bound takes all of the force that presses on it.
fn exerted(force: f32, multiplier: f32, sets: f32, lower: f32, upper: f32, share: f32, softness: f32, rigid: bool) -> Exerted {
  let offered = select(multiplier, force, rigid);
  let taken = select(sets * max(sets * offered, 0.0), offered, lower == upper);
  return Exerted(taken, 0.5 * softness * taken * taken / share);
}

// A bound that is absent at a node counts as 0 there, as the state of a node that is no unknown does.
fn present(bound: f32, huge: f32) -> f32 { return select(bound, 0.0, abs(bound) >= 0.5 * huge); }

// The shift under which a penalty keeps x within the bound whose `force` this is, on the `side` 1 or −1.
fn feasibleShift(shift: f32, force: f32, share: f32, side: f32) -> f32 { return shift + side * max(side * force, 0.0) / share; }
