// The points (±1, ±1) and (±2, ±2), at the cost (weight/2)·|v|² (Clason, Tameling and Wirth, 2021).

fn map(slope: vec4f, curvature: f32, weight: f32) -> Local {
  let q = slope.xy;
  let size = abs(q);
  let sum = size.x + size.y;
  let step = 3.0 * weight;
  let signs = select(vec2f(0.0), sign(q), size > clamp(size.yx - step, vec2f(curvature), vec2f(2.0 * curvature)));
  let inner = max(size.x, size.y) < step + curvature && sum < step + 2.0 * curvature;
  let outer = max(size.x, size.y) > step + 2.0 * curvature || sum > step + 4.0 * curvature;

  var value = (q - step * signs) / curvature;
  var slopes = vec3f(1.0, 0.0, 1.0);
  if (inner || outer) {
    value = select(q / curvature, signs * select(2.0, 1.0, inner), signs != vec2f(0.0));
    slopes = vec3f(f32(signs.x == 0.0), 0.0, f32(signs.y == 0.0));
  } else if (signs.x * signs.y != 0.0) {
    value = signs * ((sum - step) / (2.0 * curvature));
    slopes = 0.5 * signs.xxy * signs.xyy;
  }
  let cost = weight * max(1.0, 3.0 * max(abs(value.x), abs(value.y)) - 2.0);
  return planar(value, slopes / curvature, cost, max(sum - weight, 2.0 * sum - 4.0 * weight));
}
