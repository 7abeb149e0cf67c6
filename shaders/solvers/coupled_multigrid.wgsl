// The system A·p + weight·s = first, A·s − slope·p = second, in which `inverse` is one over A's diagonal.

struct Two { p: f32, s: f32 }

// Solves a node's own two equations for the residuals a and b.
fn solved(a: f32, b: f32, weight: f32, slope: f32, inverse: f32) -> Two {
  let w = weight * inverse;
  let d = slope * inverse;
  let gain = inverse / (1.0 + w * d);
  return Two(gain * (a - w * b), gain * (b + d * a));
}

fn firstStep(a: f32, b: f32, weight: f32, slope: f32, inverse: f32, damping: f32) -> Two {
  let step = solved(a, b, weight, slope, inverse);
  return Two(damping * step.p, damping * step.s);
}

// `a` and `b` are the right sides less A·p and A·s.
fn residuals(a: f32, b: f32, p: f32, s: f32, weight: f32, slope: f32) -> Two { return Two(a - weight * s, b + slope * p); }

// A Jacobi step on both unknowns of a node at once. It is stable for any weight and slope.
fn relax(a: f32, b: f32, p: f32, s: f32, weight: f32, slope: f32, inverse: f32, damping: f32) -> Two {
  let step = solved(a - weight * s, b + slope * p, weight, slope, inverse);
  let live = f32(inverse > 0.0);
  return Two(live * (p + damping * step.p), live * (s + damping * step.s));
}

// Each equation is divided by the size at which its residual counts in the energy of the step.
fn size(root: f32, least: f32) -> f32 { return max(root, least); }

fn rightSide(residual: f32, root: f32, least: f32) -> Two { return Two(residual * root / size(root, least), 0.0); }

fn unscaled(a: f32, b: f32, root: f32, least: f32, curvature: f32) -> Two { return Two(a * size(root, least), b * inverseSqrt(curvature)); }

fn applied(a: f32, b: f32, p: f32, s: f32, root: f32, slope: f32, least: f32, curvature: f32) -> Two {
  return Two((a + root * root * s) / size(root, least), (b - slope * p) * sqrt(curvature));
}

fn coefficients(root: f32, slopes: f32, share: f32) -> Two { return Two(root * root, slopes * share); }

// `a` is A·p.
fn step(residual: f32, a: f32, root: f32) -> f32 { return select(residual, a / select(1.0, root, root > 0.0), root > 0.0); }

fn met(square: f32, goal: f32) -> f32 { return f32(square <= goal); }
