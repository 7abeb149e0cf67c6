// f(x) = slope·x.

fn value(x: f32, slope: f32) -> f32 { return slope * x; }

fn prox(x: f32, step: f32, slope: f32) -> f32 { return x - step * slope; }
