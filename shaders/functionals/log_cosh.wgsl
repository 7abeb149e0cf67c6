// f(x) = smoothing·log₂ cosh(ln 2·weight·x/smoothing), which lies within `smoothing` below weight·|x|. Its conjugate is the
// Fermi-Dirac entropy on |v| ≤ weight (Borwein and Luke, 2011).

const LN2 = 0.6931471805599453;

fn value(x: f32, weight: f32, smoothing: f32) -> f32 { return smoothing * (roots_logTwoCosh(LN2 * weight * x / smoothing) / LN2 - 1.0); }

fn prox(x: f32, step: f32, weight: f32, smoothing: f32) -> f32 {
  let rate = LN2 * weight / smoothing;
  return roots_tanhPlusLinear(x / (step * weight), 1.0 / (rate * step * weight)) / rate;
}

fn conjugate(v: f32, weight: f32, smoothing: f32) -> f32 {
  let share = clamp(v / weight, -1.0, 1.0);
  return smoothing * (roots_timesLog(1.0 + share) + roots_timesLog(1.0 - share)) / (2.0 * LN2);
}

fn gauge(v: f32, weight: f32) -> f32 { return abs(v) / weight; }
