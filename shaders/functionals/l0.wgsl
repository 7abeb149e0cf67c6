// f(x) is 0 at 0, and 1 elsewhere.

fn value(x: f32) -> f32 { return f32(x != 0.0); }

fn prox(x: f32, step: f32) -> f32 { return select(0.0, x, x * x > 2.0 * step); }
