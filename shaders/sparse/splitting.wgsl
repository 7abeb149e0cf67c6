// The passes of ADMM between a penalty and the data.

// The data's step takes ν·value·miss/(1 + ν·value²) off each coordinate in the row space.
struct Secular { square: f32, slope: f32 }

fn secular(coordinate: f32, center: f32, value: f32, pull: f32) -> Secular {
  let damping = 1.0 / (1.0 + pull * value * value);
  let miss = (value * coordinate - center) * damping;
  return Secular(miss * miss, miss * miss * value * value * damping);
}

struct Search { pull: f32, done: f32 }

// Newton's method for 1/‖miss‖ = 1/radius rises to its root from ν = 0 (Moré and Sorensen, 1983).
fn search(pull: f32, square: f32, slope: f32, radius: f32, accuracy: f32) -> Search {
  let excess = sqrt(square) / radius - 1.0;
  return Search(select(pull, pull + excess * square / slope, excess > 0.0), f32(excess <= accuracy));
}

fn correction(coordinate: f32, center: f32, value: f32, pull: f32, exact: bool) -> f32 {
  let miss = value * coordinate - center;
  return select(miss * pull * value / (1.0 + pull * value * value), miss / value, exact);
}

struct Update { y: f32, scaled: f32, apart: f32, moved: f32, square: f32, dualSquare: f32, pairing: f32 }

// `scaled` is the multiplier times the step.
fn update(x: f32, y: f32, next: f32, scaled: f32) -> Update {
  let dual = scaled + x - next;
  return Update(next, dual, (x - next) * (x - next), (next - y) * (next - y), next * next, dual * dual, -dual * next);
}

struct Heights { height: f32, scaled: f32, ahead: f32 }

// The copy z of the heights t minimises Σz, so its scaled multiplier is the step from the first iteration on.
fn heights(top: f32, scaled: f32, step: f32) -> Heights {
  let height = top + scaled - step;
  return Heights(height, step, height - step);
}

struct Epigraph { x: f32, top: f32 }

// The nearest point with top ≥ |x|^exponent. On the edge x = s^q with q = 1/exponent, and the squared distance can have two
// dips in s. A scan finds the deeper one, and bisection and Newton's method its floor.
fn epigraph(x: f32, top: f32, exponent: f32) -> Epigraph {
  let size = max(abs(x), 1e-30);
  let q = 1.0 / exponent;
  let highest = pow(size, exponent);
  let lowest = clamp(top, 0.0, highest);
  let spacing = (highest - lowest) / 16.0;
  var s = highest;
  var least = (highest - top) * (highest - top);
  for (var k = 1; k < 16; k++) {
    let trial = lowest + f32(k) * spacing;
    let far = squaredDistance(trial, size, top, q);
    if (far < least) { s = trial; least = far; }
  }
  var low = max(s - spacing, 1e-30);
  var high = min(s + spacing, highest);
  for (var k = 0; k < 8; k++) {
    s = 0.5 * (low + high);
    let steep = pow(s, q - 1.0);
    if (q * steep * (steep * s - size) + s > top) { high = s; } else { low = s; }
  }
  for (var k = 0; k < 4; k++) {
    let steep = pow(s, q - 1.0);
    let bend = 1.0 + q * steep * ((2.0 * q - 1.0) * steep - (q - 1.0) * size / s);
    s = clamp(s - (q * steep * (steep * s - size) + s - top) / max(bend, 1e-3), low, high);
  }
  if (top >= highest || x == 0.0) { return Epigraph(x, max(top, 0.0)); }
  if (top <= 0.0 && squaredDistance(s, size, top, q) >= size * size + top * top) { return Epigraph(0.0, 0.0); }
  return Epigraph(sign(x) * pow(s, q), s);
}

fn squaredDistance(s: f32, size: f32, top: f32, q: f32) -> f32 {
  let along = pow(max(s, 1e-30), q) - size;
  return along * along + (s - top) * (s - top);
}
