// ADMM on the splitting u = x, with the loss on u, the penalty on x and the scaled multiplier.

// Minus the gradient in u of the augmented Lagrangian, over the loss's weight. `pullback` is the loss's gradient at u.
fn residual(u: f32, x: f32, multiplier: f32, pullback: f32, stiffness: f32, lossWeight: f32) -> f32 {
  return (stiffness * (x - multiplier - u) - pullback) * (1.0 / lossWeight);
}

struct Update { u: f32, x: f32, multiplier: f32 }

fn update(u: f32, correction: f32, multiplier: f32, stiffness: f32) -> Update {
  let next = u + correction;
  let x = f_minimizer(0.0, next + multiplier, stiffness);
  return Update(next, x, multiplier + (next - x));
}
