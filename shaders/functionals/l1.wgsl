// f(x) = weight·scale·|x|. Its conjugate is 0 where |v| ≤ weight·scale and infinite elsewhere.

fn value(x: f32, weight: f32, scale: f32) -> f32 { return weight * scale * abs(x); }

fn prox(x: f32, step: f32, weight: f32, scale: f32) -> f32 {
  let reach = step * weight * scale;
  return x - clamp(x, -reach, reach);
}

fn conjugate(v: f32) -> f32 { return 0.0; }

fn gauge(v: f32, weight: f32, scale: f32) -> f32 { return abs(v) / (weight * scale); }
