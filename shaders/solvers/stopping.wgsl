// The terms of the papers' stopping rules.

struct Change { before: f32, change: f32, square: f32 }

fn change(now: f32, before: f32) -> Change { return Change(now, (now - before) * (now - before), before * before); }

fn residual(x: f32, gradient: f32) -> f32 {
  let difference = x - f_minimizer(gradient, 0.0, 0.0);
  return difference * difference;
}
