// The constraint that x is a whole number.

fn value(x: f32) -> f32 { return 0.0; }

fn prox(x: f32, step: f32) -> f32 { return round(x); }
