// The passes of split Bregman for Σ|∇u|₁ − |∇u|₂ with Fourier data.

struct Spectrum { picture: f32, goal: f32, misfit: f32 }

// `trust` is the weight of a frequency's data over the splitting penalty. If `exact`, what is missed is added to the goal.
fn spectrum(pulled: f32, goal: f32, data: f32, trust: f32, laplacian: f32, exact: bool) -> Spectrum {
  let picture = (trust * goal + pulled) / max(trust + laplacian, 1e-30) * f32(trust + laplacian > 0.0);
  let miss = select(0.0, data - picture, trust > 0.0);
  return Spectrum(picture, goal + select(0.0, miss, exact), miss * miss);
}

struct Shrunk { split: f32, scaled: f32, apart: f32, moved: f32, square: f32, dualSquare: f32 }

fn shrunk(difference: f32, split: f32, scaled: f32, direction: f32, step: f32) -> Shrunk {
  let point = difference + scaled;
  let tilted = point + step * direction;
  let next = tilted - clamp(tilted, -step, step);
  return Shrunk(next, point - next, (difference - next) * (difference - next), (next - split) * (next - split), next * next, (point - next) * (point - next));
}

fn direction(split: f32, square: f32) -> f32 { return select(0.0, split * inverseSqrt(max(square, 1e-30)), square > 0.0); }

fn addSquare(sum: f32, part: f32) -> f32 { return sum + part * part; }

fn size(part: f32) -> f32 { return abs(part); }

fn root(square: f32) -> f32 { return sqrt(square); }
