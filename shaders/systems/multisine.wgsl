// The smooth peak σ·ln Σ exp(y²/σ), with the true peak taken out of the exponent.

fn square(y: f32) -> f32 { return y * y; }

struct Weights { total: f32, first: f32, second: f32 }

// Weights below e⁻⁶⁰ count for nothing, and subnormal ones would be slow.
fn weights(y: f32, peakSquare: f32, sharpness: f32) -> Weights {
  let weight = exp(max((y * y - peakSquare) * sharpness, -60.0));
  return Weights(weight, weight * y, weight * y * y);
}
