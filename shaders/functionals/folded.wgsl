// f has the slope `weight` in |x| up to `start`; that falls linearly to 0 at `end`, and stays there. SCAD (Fan and Li, 2001)
// starts at the weight and MCP (Zhang, 2010) at 0; the capped L1 norm starts where it ends.

fn value(x: f32, weight: f32, start: f32, end: f32) -> f32 {
  let bent = clamp(abs(x), start, end) - start;
  return weight * (min(abs(x), end) - 0.5 * bent * bent / max(end - start, 1e-30));
}

// The best of the three pieces' minimisers. Where the middle one is concave, one of its ends is as good as it gets.
fn prox(x: f32, step: f32, weight: f32, start: f32, end: f32) -> f32 {
  let size = abs(x);
  let reach = step * weight;
  var best = clamp(size - reach, 0.0, start);
  let middle = start + (size - reach - start) * (end - start) / max(end - start - reach, 1e-30);
  let candidates = vec2f(select(end, clamp(middle, start, end), end - start > reach), max(size, end));
  for (var k = 0; k < 2; k++) {
    let z = candidates[k];
    if (0.5 * (z - best) * (z + best - 2.0 * size) + step * (value(z, weight, start, end) - value(best, weight, start, end)) < 0.0) { best = z; }
  }
  // Where the sum is convex the pieces say which holds, and no rounding of a comparison can pick a neighbour.
  if (end - start > reach) { best = select(select(size, middle, size < end), max(size - reach, 0.0), size < start + reach); }
  return sign(x) * best;
}
