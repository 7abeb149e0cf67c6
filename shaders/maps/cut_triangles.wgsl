// Exact integrals of u = clamp(q, lower, upper) over one triangle, for q and bounds that are linear on it. Vectors hold
// the values at its corners.

// A symmetric 3 × 3 matrix. `across` holds the entries (0, 1), (1, 2) and (2, 0).
struct Mass { diagonal: vec3f, across: vec3f }

fn times(m: Mass, v: vec3f) -> vec3f { return m.diagonal * v + m.across * v.yzx + m.across.zxy * v.zxy; }

fn less(a: Mass, b: Mass) -> Mass { return Mass(a.diagonal - b.diagonal, a.across - b.across); }

fn whole(area: f32) -> Mass { return Mass(vec3f(area / 6.0), vec3f(area / 12.0)); }

// ∫ φᵢ·φⱼ over the part where f > 0. One corner is alone on its side of the cut, and the piece around it is a triangle.
fn above(f: vec3f, area: f32) -> Mass {
  let positive = select(vec3f(0.0), vec3f(1.0), f > vec3f(0.0));
  let count = dot(positive, vec3f(1.0));
  let alone = select(1.0 - positive, positive, count < 1.5);
  let cut = count > 0.5 && count < 2.5;
  let here = dot(alone, f);
  let first = here / select(1.0, here - dot(alone.zxy, f), cut);
  let second = here / select(1.0, here - dot(alone.yzx, f), cut);
  let a = mix(alone, alone.zxy, first);
  let b = mix(alone, alone.yzx, second);
  let sum = alone + a + b;
  let size = first * second * area / 12.0;
  let piece = Mass(size * (alone * alone + a * a + b * b + sum * sum), size * (a * a.yzx + b * b.yzx + sum * sum.yzx));
  if (count < 1.5) { return piece; }
  return less(whole(area), piece);
}

struct Integrals { load: vec3f, diagonal: vec3f, across: vec3f, square: f32, distance: f32 }

// `diagonal` and `across` are the mass matrix of the part where neither bound holds.
fn integrals(q: vec3f, lower: vec3f, upper: vec3f, center: vec3f, area: f32, hasLower: bool, hasUpper: bool) -> Integrals {
  var notLow = whole(area);
  var high = whole(0.0);
  if (hasLower) { notLow = above(q - lower, area); }
  if (hasUpper) { high = above(q - upper, area); }
  let low = less(whole(area), notLow);
  let free = less(notLow, high);
  let load = times(low, lower) + times(free, q) + times(high, upper);
  let square = dot(lower, times(low, lower)) + dot(q, times(free, q)) + dot(upper, times(high, upper));
  let distance = square - 2.0 * dot(center, load) + dot(center, times(whole(area), center));
  return Integrals(load, free.diagonal, free.across, square, distance);
}

fn applied(v: vec3f, diagonal: vec3f, across: vec3f, curvature: f32) -> vec3f { return times(Mass(diagonal, across), v) / curvature; }

fn unclamped(pullback: f32, center: f32, curvature: f32) -> f32 { return center - pullback / curvature; }

// The change of the pullback that leaves q as it was before the curvature dropped.
fn kept(pullback: f32, drop: f32, curvature: f32) -> f32 { return -pullback * drop / (curvature + drop); }
