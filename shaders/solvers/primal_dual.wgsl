// One primal-dual iteration, with the extrapolation done on Kx.

fn primal(x: f32, pullback: f32, primalStep: f32) -> f32 { return f_minimizer(pullback, x, 1.0 / primalStep); }

struct Dual { y: f32, image: f32 }

fn dual(y: f32, image: f32, nextImage: f32, dualStep: f32, extrapolation: f32) -> Dual {
  let ahead = nextImage + extrapolation * (nextImage - image);
  return Dual(g_conjugateProx(y + dualStep * ahead, dualStep), nextImage);
}

struct Steps { primalStep: f32, dualStep: f32, extrapolation: f32, count: f32 }

// Every period-th time, shortens the step on the strongly convex side and lengthens the other by the same factor.
fn accelerate(primalStep: f32, dualStep: f32, count: f32, period: f32, modulus: f32, shortest: f32, onDual: bool) -> Steps {
  let step = select(primalStep, dualStep, onDual);
  let due = count + 1.0 >= period;
  let shrink = select(1.0, clamp(shortest / step, inverseSqrt(1.0 + modulus * step), 1.0), due);
  let primalFactor = select(shrink, 1.0 / shrink, onDual);
  return Steps(primalStep * primalFactor, dualStep / primalFactor, shrink, select(count + 1.0, 0.0, due));
}
