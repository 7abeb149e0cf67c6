// f(x) = |x|^exponent for an exponent above 1.

fn value(x: f32, exponent: f32) -> f32 { return pow(max(abs(x), 1e-30), exponent); }

// z + step·exponent·z^(exponent − 1) is convex in log(z), so Newton's method falls to the root from where one term is |x|.
fn prox(x: f32, step: f32, exponent: f32) -> f32 {
  let size = max(abs(x), 1e-30);
  let offset = log(step * exponent / size);
  var y = min(log(size), -offset / (exponent - 1.0));
  for (var k = 0; k < 12; k++) {
    let own = exp(y) / size;
    let pull = exp(offset + (exponent - 1.0) * y);
    y -= (own + pull - 1.0) / (own + (exponent - 1.0) * pull);
  }
  return sign(x) * exp(y);
}

fn conjugate(v: f32, exponent: f32) -> f32 { return (exponent - 1.0) * pow(max(abs(v) / exponent, 1e-30), exponent / (exponent - 1.0)); }
