// The origin and COUNT points on a circle, at the cost (weight/2)·|v|² (Clason, Tameling and Wirth, 2021).

fn turned(v: vec2f, cosine: f32, sine: f32) -> vec2f { return vec2f(cosine * v.x - sine * v.y, sine * v.x + cosine * v.y); }

fn map(slope: vec4f, curvature: f32, radius: f32, weight: f32, angle: f32, spacing: f32) -> Local {
  let q = slope.xy;
  var direction = vec2f(cos(angle), sin(angle));
  for (var i = 1; i < COUNT; i++) {
    let other = vec2f(cos(angle + f32(i) * spacing), sin(angle + f32(i) * spacing));
    if (dot(q, other) > dot(q, direction)) { direction = other; }
  }
  // The nearest point, and its neighbour on the side of q.
  let near = radius * direction;
  let neighbour = turned(near, cos(spacing), select(-sin(spacing), sin(spacing), near.x * q.y >= near.y * q.x));
  let sum = near + neighbour;
  let edge = near - neighbour;
  let full = 0.5 * weight * radius * radius;
  let support = max(dot(q, near) - full, 0.0);

  let along = (dot(q, near) - full) / (curvature * radius * radius);
  let share = saturate(along);
  if (along <= 0.0 || dot(q - curvature * share * near, edge) >= 0.0) {
    return planar(share * near, projector(direction) * (f32(along > 0.0 && along < 1.0) / curvature), share * full, support);
  }
  if (dot(q - 0.5 * curvature * sum, sum) > 2.0 * full) {
    return planar(0.5 * sum + edge * (dot(q, edge) / (curvature * dot(edge, edge))), projector(edge) / curvature, full, support);
  }
  let tilt = sum * (2.0 * full / dot(sum, sum));
  let value = (q - tilt) / curvature;
  return planar(value, vec3f(1.0, 0.0, 1.0) / curvature, dot(tilt, value), support);
}
