// f(x) = inside·scale²·g(x / scale), for a convex g that is linear between its knots. Piece i has slopes[i] and meets
// the axis u = 0 at heights[i]. A box keeps x within the first and the last knot.

fn value(x: f32, slopes: array<f32, PIECES>, heights: array<f32, PIECES>, scale: f32, inside: f32) -> f32 {
  let u = x / scale;
  var highest = slopes[0] * u + heights[0];
  for (var i = 1; i < PIECES; i++) { highest = max(highest, slopes[i] * u + heights[i]); }
  return inside * scale * scale * highest;
}

// A staircase: a plateau at each knot, and a ramp of slope 1 between two of them.
fn prox(x: f32, step: f32, starts: array<f32, PIECES>, ends: array<f32, PIECES>, slopes: array<f32, PIECES>, scale: f32) -> f32 {
  var u = starts[0];
  for (var i = 0; i < PIECES; i++) {
    let ramp = x / scale - step * slopes[i];
    if (ramp > starts[i]) { u = min(ramp, ends[i]); }
  }
  return scale * u;
}
