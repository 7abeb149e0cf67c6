// f(x) = exp(x).

fn value(x: f32) -> f32 { return exp(x); }

fn prox(x: f32, step: f32) -> f32 { return roots_expPlusLinear(x + log(step)) - log(step); }
