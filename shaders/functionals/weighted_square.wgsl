// f(x) = (weight/2)·(x − center)², with a weight that may be 0.

fn value(x: f32, center: f32, weight: f32) -> f32 { return 0.5 * weight * (x - center) * (x - center); }

fn prox(x: f32, step: f32, center: f32, weight: f32) -> f32 { return center + (x - center) / (1.0 + step * weight); }
