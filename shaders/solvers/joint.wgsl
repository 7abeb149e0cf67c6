// The passes around the prox of a functional that is not separable.

fn extrapolated(x: f32, previous: f32, momentum: f32) -> f32 { return x + momentum * (x - previous); }

fn descended(x: f32, pullback: f32, step: f32) -> f32 { return x - step * pullback; }

fn ascended(y: f32, image: f32, previous: f32, dualStep: f32) -> f32 { return y + dualStep * (2.0 * image - previous); }

fn uphill(ahead: f32, x: f32, previous: f32) -> f32 { return (ahead - x) * (x - previous); }

struct Momentum { pace: f32, momentum: f32 }

// FISTA's, dropped where it has pointed uphill (O'Donoghue and Candès, 2015).
fn momentum(pace: f32, uphill: f32, restart: bool) -> Momentum {
  let before = select(pace, 1.0, restart && uphill > 0.0);
  let next = 0.5 + sqrt(0.25 + before * before);
  return Momentum(next, (before - 1.0) / next);
}

struct Scheduled { count: f32, momentum: f32 }

fn scheduled(count: f32) -> Scheduled { return Scheduled(count + 1.0, count / (count + 3.0)); }

fn accepted(momentum: f32, value: f32, memory: array<f32, 6>) -> f32 {
  var highest = memory[0];
  for (var k = 1; k < 6; k++) { highest = max(highest, memory[k]); }
  return select(0.0, momentum, value <= highest);
}

fn stepOf(stiffness: f32, least: f32) -> f32 { return 1.0 / max(stiffness, least); }

fn lossAt(image: f32) -> f32 { return g_value(image); }

// `dual` times the point at which it is a subgradient of the loss.
fn pairing(ahead: f32, dual: f32, dualStep: f32) -> f32 { return dual * (ahead - dual) / dualStep; }

// Of the objective's subgradient at the result of a prox.
fn slopeSquare(input: f32, solution: f32, step: f32, pullback: f32) -> f32 {
  let slope = (input - solution) / step + pullback;
  return slope * slope;
}

// The Fenchel-Young term of a squared loss for its own slope, scaled to where the penalty's conjugate is 0.
fn lossGap(y: f32, dualNorm: f32, curvature: f32) -> f32 {
  let miss = (1.0 - 1.0 / max(dualNorm, 1.0)) * y;
  return 0.5 * miss * miss / curvature;
}
