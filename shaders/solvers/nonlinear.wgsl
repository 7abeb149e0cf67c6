// The steps of min f(x) + F(x) for a smooth F. `response` is the minimiser of f plus a linear model of F.

// The pullback that moves a stiffness from the regulariser's centre to x.
fn anchored(gradient: f32, x: f32, center: f32, stiffness: f32) -> f32 { return gradient - stiffness * (x - center); }

struct Comparison { distance: f32, rise: f32, residual: f32 }

fn compare(x: f32, response: f32, gradient: f32) -> Comparison {
  let step = response - x;
  return Comparison(step * step, gradient * step, step);
}

fn ahead(x: f32, previous: f32, momentum: f32) -> f32 { return x + momentum * (x - previous); }

fn bend(x: f32, ahead: f32, gradient: f32, gradientAhead: f32) -> f32 { return (gradient - gradientAhead) * (x - ahead); }

fn noiseSquare(tolerance: f32, rounding: f32, scale: f32) -> f32 {
  let noise = (tolerance + rounding) * scale;
  return noise * noise;
}
