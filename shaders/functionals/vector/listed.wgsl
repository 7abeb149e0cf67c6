// Any finite set of points. The piecewise affine kernel has found the face, and left its results in the parameters.
// `points` holds four coordinates and the cost of each point.

fn map(
  q: vec4f, curvature: f32, value: vec4f, first: vec4f, second: vec4f, third: vec4f, fourth: vec4f, cost: f32,
  weight: f32, points: array<f32, ENTRIES>,
) -> Local {
  var support = -3e38;
  for (var i = 0; i < ENTRIES; i += 5) {
    support = max(support, dot(q, vec4f(points[i], points[i + 1], points[i + 2], points[i + 3])) - weight * points[i + 4]);
  }
  return Local(value, first, second, third, fourth, cost, support, 0.0);
}
