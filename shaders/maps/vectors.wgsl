// Vector arithmetic.

fn combination(a: f32, x: f32, b: f32, y: f32) -> f32 { return a * x + b * y; }

fn product(x: f32, y: f32) -> f32 { return x * y; }

fn scaledProduct(a: f32, x: f32, y: f32) -> f32 { return a * x * y; }

fn quotient(top: f32, bottom: f32) -> f32 { return top / bottom; }

fn kept(x: f32, mask: f32) -> f32 { return select(x, 0.0, mask == 0.0); }

// Its largest value is minus the first index at which x is `most`.
fn negatedPlace(x: f32, most: f32, index: f32) -> f32 { return select(-1e30, -index, x == most); }

fn signOf(x: f32) -> f32 { return sign(x); }

fn excess(x: f32, lower: f32, upper: f32) -> f32 { return max(max(x - upper, lower - x), 0.0); }

fn overOnePlus(top: f32, weight: f32) -> f32 { return top / (1.0 + weight); }
