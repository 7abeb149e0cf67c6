// The state of (A + diag(coefficient))·state = right side, and the derivatives of ½‖seen·state − goal‖².

// An extrapolated control can leave its bounds, and must not make the matrix singular.
fn coefficient(acting: f32, coupling: f32, least: f32) -> f32 { return max(coupling * acting, least); }

struct Misfit { weighted: f32, value: f32 }

fn misfit(state: f32, seen: f32, goal: f32, offset: f32) -> Misfit {
  let miss = seen * state - goal;
  return Misfit(seen * miss, 0.5 * miss * miss + offset);
}

fn pull(state: f32, adjoint: f32, coupling: f32) -> f32 { return -coupling * state * adjoint; }

fn adjointChange(stateChange: f32, adjoint: f32, acting: f32, seen: f32, coupling: f32) -> f32 {
  return seen * seen * stateChange - coupling * acting * adjoint;
}

fn pullChange(state: f32, adjoint: f32, stateChange: f32, adjointChange: f32, coupling: f32) -> f32 {
  return -coupling * (stateChange * adjoint + state * adjointChange);
}

// Newton's steps need about half of the digits that the gradient does.
fn hessianTolerance(tolerance: f32) -> f32 { return min(1e-4, 0.01 * sqrt(tolerance)); }
