// f(x) = x·log(x) for x ≥ 0.

fn value(x: f32) -> f32 { return roots_timesLog(x); }

fn prox(x: f32, step: f32) -> f32 {
  let t = x / step - 1.0 - log(step);
  let y = roots_expPlusLinear(t);
  return step * select(t - y, exp(y), t < 1.0);
}
