// f(x) = ½·max(1 − x, 0)².

fn value(x: f32) -> f32 { return 0.5 * max(1.0 - x, 0.0) * max(1.0 - x, 0.0); }

fn prox(x: f32, step: f32) -> f32 { return x + max(1.0 - x, 0.0) * (step / (1.0 + step)); }

fn conjugate(v: f32) -> f32 { return v + 0.5 * v * v; }
