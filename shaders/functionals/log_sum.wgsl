// f(x) = log(1 + |x|/scale).

fn value(x: f32, scale: f32) -> f32 { return log(1.0 + abs(x) / scale); }

// The larger root of (z − |x|)·(z + scale) + step, if that is better than 0.
fn prox(x: f32, step: f32, scale: f32) -> f32 {
  let size = abs(x);
  let square = (size + scale) * (size + scale) - 4.0 * step;
  let z = size - 2.0 * step / (size + scale + sqrt(max(square, 1e-30)));
  let gains = size * scale > step || z * (size - 0.5 * z) > step * value(z, scale);
  return select(0.0, sign(x) * z, square > 0.0 && z > 0.0 && gains);
}
