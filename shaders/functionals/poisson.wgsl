// f(x) = weight·(x − center + center·log(center/x)) for x ≥ 0: the Kullback-Leibler divergence from the counts `center`.

// t − log(1 + t). Near 0 that cancels, so the series of the logarithm in s = t/(2 + t) stands in.
fn beyondTangent(t: f32, onePlus: f32) -> f32 {
  let s = t / (2.0 + t);
  let q = s * s;
  let series = t * s - 2.0 * s * q * (1.0 / 3.0 + q * (0.2 + q * (1.0 / 7.0 + q * (1.0 / 9.0 + q * (1.0 / 11.0 + q / 13.0)))));
  return select(t - log(max(onePlus, 1e-30)), series, abs(t) < 0.15);
}

fn value(x: f32, center: f32, weight: f32) -> f32 {
  let counts = select(1.0, center, center > 0.0);
  return weight * select(x, center * beyondTangent((x - center) / counts, x / counts), center > 0.0);
}

// The larger root of z² − (x − reach)·z − reach·center, in the form that does not cancel.
fn prox(x: f32, step: f32, center: f32, weight: f32) -> f32 {
  let reach = step * weight;
  let b = x - reach;
  let root = sqrt(b * b + 4.0 * reach * center);
  return select(2.0 * reach * center / max(root - b, 1e-30), 0.5 * (b + root), b > 0.0);
}

fn conjugate(v: f32, center: f32, weight: f32) -> f32 {
  return center * (v + weight * beyondTangent(-v / weight, 1.0 - v / weight));
}

fn gauge(v: f32, weight: f32) -> f32 { return v / weight; }
