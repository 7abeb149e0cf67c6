// How much a column has to offer a greedy method.

fn score(pull: f32, factor: f32, oneSided: bool) -> f32 { return factor * select(abs(pull), max(pull, 0.0), oneSided); }
