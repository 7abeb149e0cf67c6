// f(x) = weight·|x|. Its conjugate is 0 where |v| ≤ weight and infinite elsewhere.

fn value(x: f32, weight: f32) -> f32 { return weight * abs(x); }

fn prox(x: f32, step: f32, weight: f32) -> f32 { return x - clamp(x, -step * weight, step * weight); }

fn conjugate(v: f32) -> f32 { return 0.0; }

fn gauge(v: f32, weight: f32) -> f32 { return abs(v) / weight; }
