// The terms that measure a primal-dual pair (x, y) of min f(x) + g(Kx). `image` is Kx and `pullback` is Kᵀy.
// The duality gap is the sum of both sides' `gap`, taken at y / max(gauge, 1).

struct Side { value: f32, gap: f32, square: f32, residual: f32, center: f32, support: f32, mapped: f32 }

fn primalSide(x: f32, pullback: f32, step: f32, gauge: f32, hasGap: bool) -> Side {
  let residual = x - f_minimizer(pullback, x, 1.0 / step);
  var gap = 0.0;
  if (hasGap) { gap = f_gap(x, -pullback * (1.0 / max(gauge, 1.0))); }
  return Side(f_value(x), gap, x * x, residual * residual, f_centerSquared(), f_support(-pullback), pullback * pullback);
}

fn dualSide(image: f32, y: f32, step: f32, gauge: f32, hasGap: bool) -> Side {
  let residual = y - g_conjugateProx(y + step * image, step);
  var gap = 0.0;
  if (hasGap) { gap = g_gap(image, y * (1.0 / max(gauge, 1.0))); }
  return Side(g_value(image), gap, y * y, residual * residual, g_centerSquared(), g_support(y), image * image);
}

fn primalGauge(x: f32, pullback: f32) -> f32 { return f_gauge(x, -pullback); }

// Zero if the minimiser stays at 0 however Kᵀy moves within the margin.
fn escape(pullback: f32, margin: f32) -> f32 {
  return abs(f_minimizer(pullback - margin, 0.0, 0.0)) + abs(f_minimizer(pullback + margin, 0.0, 0.0));
}
