// Around conjugate gradients on A·output = input, from the best multiple of what `output` holds.

struct Fit { overlap: f32, energy: f32, square: f32 }

fn fit(input: f32, guess: f32, applied: f32) -> Fit { return Fit(input * guess, guess * applied, input * input); }

struct Begin { guess: f32, residual: f32 }

fn begin(input: f32, guess: f32, applied: f32, overlap: f32, energy: f32) -> Begin {
  var factor = select(0.0, overlap / select(1.0, energy, energy > 0.0), energy > 0.0);
  // A good guess is kept as it is: rescaling it would only round it.
  if (abs(factor - 1.0) < 0.01) { factor = 1.0; }
  return Begin(factor * guess, input - factor * applied);
}

fn goal(square: f32, tolerance: f32, least: f32) -> f32 { return square * max(tolerance, least) * max(tolerance, least); }

fn missed(input: f32, applied: f32) -> f32 { return (input - applied) * (input - applied); }

fn errorBound(square: f32, normBound: f32) -> f32 { return normBound * sqrt(square); }
