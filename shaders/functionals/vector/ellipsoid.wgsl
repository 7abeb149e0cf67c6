// The ellipsoid Σ sharpnessᵢ·⟨axisᵢ, u − center⟩² ≤ 1 (Kunisch and Lu, 2012). `extra` is the multiplier λ in
// q = curvature·u + λ·BᵀB·(u − center).

fn along(v: vec4f, a: vec4f, b: vec4f, c: vec4f, d: vec4f) -> vec4f { return vec4f(dot(a, v), dot(b, v), dot(c, v), dot(d, v)); }

fn back(w: vec4f, a: vec4f, b: vec4f, c: vec4f, d: vec4f) -> vec4f { return w.x * a + w.y * b + w.z * c + w.w * d; }

fn safe(x: f32) -> f32 { return select(1.0, x, x > 0.0); }

fn map(q: vec4f, curvature: f32, center: vec4f, sharpness: vec4f, a: vec4f, b: vec4f, c: vec4f, d: vec4f) -> Local {
  let pull = along(q - curvature * center, a, b, c, d);
  // Each axis alone gives a lower bound. From there Newton's method on 1/|B(u − center)| = 1 rises to the root.
  var multiplier = 0.0;
  for (var i = 0; i < 4; i++) {
    multiplier = max(multiplier, (sqrt(sharpness[i]) * abs(pull[i]) - curvature) / safe(sharpness[i]));
  }
  for (var i = 0; i < STEPS; i++) {
    let give = 1.0 / (curvature + multiplier * sharpness);
    let normal = sharpness * pull * give;
    let square = dot(normal, pull * give);
    multiplier = max(multiplier + (sqrt(square) - 1.0) * square / safe(dot(normal, normal * give)), 0.0);
  }

  let give = 1.0 / (curvature + multiplier * sharpness);
  let normal = sharpness * pull * give;
  // On the surface, the derivative lacks its part along the normal.
  let lost = back(normal * give, a, b, c, d) * (f32(multiplier > 0.0) * inverseSqrt(safe(dot(normal, normal * give))));
  let first = back(give * vec4f(a.x, b.x, c.x, d.x), a, b, c, d) - lost.x * lost;
  let second = back(give * vec4f(a.y, b.y, c.y, d.y), a, b, c, d) - lost.y * lost;
  let third = back(give * vec4f(a.z, b.z, c.z, d.z), a, b, c, d) - lost.z * lost;
  let fourth = back(give * vec4f(a.w, b.w, c.w, d.w), a, b, c, d) - lost.w * lost;
  let support = dot(q, center) + length(along(q, a, b, c, d) * inverseSqrt(select(vec4f(1.0), sharpness, sharpness > vec4f(0.0))));
  return Local(center + back(pull * give, a, b, c, d), first, second, third, fourth, 0.0, support, multiplier);
}
