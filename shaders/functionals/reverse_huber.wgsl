// f(x) = |x| up to the threshold, and (x² + threshold²)/(2·threshold) beyond (Owen, 2007).

fn value(x: f32, threshold: f32) -> f32 {
  let beyond = max(abs(x) - threshold, 0.0);
  return abs(x) + 0.5 * beyond * beyond / threshold;
}

fn prox(x: f32, step: f32, threshold: f32) -> f32 {
  return select(x - clamp(x, -step, step), x * (threshold / (threshold + step)), abs(x) > threshold + step);
}

fn conjugate(v: f32, threshold: f32) -> f32 { return 0.5 * threshold * max(v * v - 1.0, 0.0); }
