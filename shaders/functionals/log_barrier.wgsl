// f(x) = −log(x) for x > 0.

fn value(x: f32) -> f32 { return -log(max(x, 1e-30)); }

fn prox(x: f32, step: f32) -> f32 {
  let root = sqrt(x * x + 4.0 * step);
  return select(2.0 * step / (root - min(x, 0.0)), 0.5 * (x + root), x > 0.0);
}
