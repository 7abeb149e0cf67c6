// The conjugate of log_cosh.wgsl, which is the link `dual`. A box keeps x within ±weight.

const LN2 = 0.6931471805599453;

fn value(x: f32) -> f32 { return dual_conjugate(x); }

fn prox(x: f32, step: f32, weight: f32, smoothing: f32) -> f32 {
  return weight * tanh(clamp(roots_tanhPlusLinear(x / weight, step * smoothing / (LN2 * weight * weight)), -20.0, 20.0));
}
