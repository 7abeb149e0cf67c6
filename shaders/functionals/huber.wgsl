// f(x) = weight·h(x − center), where h(r) is r²/(2·threshold) up to the threshold and |r| − threshold/2 beyond.
// A threshold of 0 gives the absolute value.

fn value(x: f32, center: f32, weight: f32, threshold: f32) -> f32 {
  let size = abs(x - center);
  let near = min(size, threshold);
  return weight * (size - near + 0.5 * near * near / max(threshold, 1e-30));
}

fn prox(x: f32, step: f32, center: f32, weight: f32, threshold: f32) -> f32 {
  let reach = step * weight;
  let miss = x - center;
  if (abs(miss) < threshold + reach) { return center + miss * (threshold / max(threshold + reach, 1e-30)); }
  return x - reach * sign(miss);
}

fn conjugate(v: f32, center: f32, weight: f32, threshold: f32) -> f32 { return v * (center + 0.5 * threshold * v / weight); }

fn gauge(v: f32, weight: f32) -> f32 { return abs(v) / weight; }
