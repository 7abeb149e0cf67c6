// Vector arithmetic.

fn combination(a: f32, x: f32, b: f32, y: f32) -> f32 { return a * x + b * y; }

fn product(x: f32, y: f32) -> f32 { return x * y; }
