// Around conjugate gradients on A·guess = input, from the best multiple of what `guess` holds.

struct Fit { overlap: f32, energy: f32 }

fn fit(input: f32, guess: f32, applied: f32) -> Fit { return Fit(input * guess, guess * applied); }

struct Begin { guess: f32, residual: f32 }

fn begin(input: f32, guess: f32, applied: f32, overlap: f32, energy: f32) -> Begin {
  var factor = select(0.0, overlap / select(1.0, energy, energy > 0.0), energy > 0.0);
  // A good guess is kept as it is: rescaling it would only round it.
  if (abs(factor - 1.0) < 0.01) { factor = 1.0; }
  return Begin(factor * guess, input - factor * applied);
}

// The squared residual that each level may leave.
fn goal(square: f32, tolerance: f32, levels: f32) -> f32 { return square * tolerance * tolerance / levels; }

fn carried(input: f32, carry: f32, before: f32) -> f32 { return input + carry * before; }

fn sum(a: f32, b: f32) -> f32 { return a + b; }

fn errorBound(square: f32, normBound: f32) -> f32 { return normBound * sqrt(square); }
