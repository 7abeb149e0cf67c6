// One proximal gradient step from the point v = x + momentum·(x − previous). Kv follows from Kx by linearity.

struct Gradient { y: f32, previous: f32, ahead: f32 }

fn gradient(image: f32, previous: f32, momentum: f32) -> Gradient {
  let ahead = image + momentum * (image - previous);
  return Gradient(g_gradient(ahead), image, ahead);
}

struct Step { x: f32, previous: f32, uphill: f32, moved: f32 }

// `lipschitz` counts the curvature of f too. A positive sum of `uphill` means that momentum opposes the step.
fn step(x: f32, previous: f32, pullback: f32, momentum: f32, lipschitz: f32, curvature: f32) -> Step {
  let ahead = x + momentum * (x - previous);
  let next = f_minimizer(pullback, ahead, lipschitz - curvature);
  return Step(next, x, (ahead - next) * (next - x), (next - ahead) * (next - ahead));
}

struct Bend { bend: f32, square: f32 }

// The curvature of the loss along the step, from gradients: a difference of values would drown in rounding.
fn bend(image: f32, ahead: f32, y: f32) -> Bend { return Bend((g_gradient(image) - y) * (image - ahead), image * image); }

struct Verdict { accepted: f32, lipschitz: f32, imageError: f32 }

// Accepts a step if `lipschitz` covers the curvature met, give or take rounding, or is known to be enough.
fn judge(
  bend: f32, square: f32, moved: f32, lipschitz: f32, imageError: f32, keptError: f32,
  curvature: f32, enough: f32, safety: f32, noise: f32, growth: f32,
) -> Verdict {
  let accepted = lipschitz >= enough || safety * bend <= (lipschitz - curvature) * moved + noise * square;
  return Verdict(f32(accepted), select(growth * lipschitz, lipschitz, accepted), select(keptError, imageError, accepted));
}

struct Momentum { momentum: f32, t: f32 }

// Beck and Teboulle's sequence. With `restart` it begins anew after an uphill step, and stays below the value that
// is best for the known strong convexity.
fn nextMomentum(t: f32, uphill: f32, accepted: f32, lipschitz: f32, curvature: f32, restart: bool) -> Momentum {
  if (accepted == 0.0 || (restart && uphill > 0.0)) { return Momentum(0.0, 1.0); }
  let next = 0.5 * (1.0 + sqrt(1.0 + 4.0 * t * t));
  let root = sqrt(min(curvature / lipschitz, 1.0));
  return Momentum(min((t - 1.0) / next, select(1.0, (1.0 - root) / (1.0 + root), restart)), next);
}

struct Schedule { tolerance: f32, count: f32 }

// The tolerance of the next inner solves: first/k, or first/(k + 1)³ with momentum, and never looser than before.
fn schedule(count: f32, first: f32, tolerance: f32, fast: bool) -> Schedule {
  let k = count + 1.0;
  return Schedule(min(first / select(k, (k + 1.0) * (k + 1.0) * (k + 1.0), fast), tolerance), k);
}
