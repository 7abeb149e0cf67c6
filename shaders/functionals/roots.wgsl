// Equations that several proxes come down to. Each Newton iteration starts on the side from which it is monotone.

// The y with exp(y) + y = t.
fn expPlusLinear(t: f32) -> f32 {
  var y = select(log(max(t, 1.0)), t, t < 1.0);
  for (var k = 0; k < 7; k++) { y -= (exp(y) + y - t) / (exp(y) + 1.0); }
  return y;
}

// The y with slope·y + tanh(y) = t.
fn tanhPlusLinear(t: f32, slope: f32) -> f32 {
  var y = sign(t) * max(abs(t) - 1.0, 0.0) / slope;
  for (var k = 0; k < 24; k++) {
    let bend = tanh(clamp(y, -20.0, 20.0));
    y -= (slope * y + bend - t) / (slope + (1.0 - bend) * (1.0 + bend));
  }
  return y;
}

// x·log(x), which is 0 at 0.
fn timesLog(x: f32) -> f32 { return x * log(max(x, 1e-30)); }

// log(2·cosh(x)), without overflow.
fn logTwoCosh(x: f32) -> f32 {
  let size = select(x, -x, x < 0.0);
  return size + log(1.0 + exp(-2.0 * size));
}
