// f(x) = weight·term(x − shift).

fn value(x: f32, weight: f32, shift: f32) -> f32 { return weight * term_value(x - shift); }

fn prox(x: f32, step: f32, weight: f32, shift: f32) -> f32 { return shift + term_prox(x - shift, weight * step); }

fn conjugate(v: f32, weight: f32, shift: f32) -> f32 { return weight * term_conjugate(v / weight) + v * shift; }

fn gauge(v: f32, weight: f32) -> f32 { return term_gauge(v / weight); }
