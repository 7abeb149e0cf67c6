// f(x) = |x|^exponent for an exponent between 0 and 1.

fn value(x: f32, exponent: f32) -> f32 { return select(pow(max(abs(x), 1e-30), exponent), 0.0, x == 0.0); }

// The prox jumps from 0 to `least`. Beyond the jump it is the larger root of its equation, which is convex.
fn prox(x: f32, step: f32, exponent: f32) -> f32 {
  let least = pow(2.0 * step * (1.0 - exponent), 1.0 / (2.0 - exponent));
  let jump = least * (2.0 - exponent) / (2.0 - 2.0 * exponent);
  let size = max(abs(x), jump);
  var z = size;
  for (var k = 0; k < 8; k++) {
    let pull = step * exponent * pow(z, exponent - 1.0);
    z -= (z - size + pull) / (1.0 - (1.0 - exponent) * pull / z);
  }
  return select(0.0, sign(x) * z, abs(x) > jump);
}
