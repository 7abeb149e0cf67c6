// The pointwise steps of a dense tanh network, and of its training by Adam (Kingma and Ba, 2015).

fn activation(sum: f32) -> f32 { return tanh(sum); }

fn throughActivation(slope: f32, value: f32) -> f32 { return slope * (1.0 - value * value); }

struct Misfit { residual: f32, square: f32 }

fn misfit(predicted: f32, wanted: f32) -> Misfit {
  let residual = predicted - wanted;
  return Misfit(residual, residual * residual);
}

struct Clock { count: f32, firstLeft: f32, secondLeft: f32, rate: f32, correction: f32 }

// `firstLeft` and `secondLeft` are the powers of β₁ and β₂. The rate falls along a cubic, to 0 at the count 1/pace.
fn tick(count: f32, firstLeft: f32, secondLeft: f32, learningRate: f32, pace: f32) -> Clock {
  let first = max(0.9 * firstLeft, 1e-20);
  let second = max(0.999 * secondLeft, 1e-20);
  let done = count * pace;
  let rate = learningRate * (1.0 - done) * (1.0 - done) * (1.0 + 2.0 * done);
  return Clock(count + 1.0, first, second, rate / (1.0 - first), 1.0 / (1.0 - second));
}

struct Moved { weight: f32, mean: f32, square: f32 }

fn adam(weight: f32, mean: f32, square: f32, slope: f32, unit: f32, rate: f32, correction: f32) -> Moved {
  let gradient = slope * unit;
  let first = 0.9 * mean + 0.1 * gradient;
  let second = 0.999 * square + 0.001 * gradient * gradient;
  return Moved(weight - rate * first / (sqrt(second * correction) + 1e-8), first, second);
}

struct Stretch { inward: f32, outward: f32 }

// From a sum of squares: the factor that makes the length `wanted`, and `gain` over that factor.
fn stretch(square: f32, wanted: f32, gain: f32) -> Stretch {
  let size = sqrt(square) / wanted;
  return Stretch(select(1.0 / size, 0.0, size == 0.0), gain * size);
}
