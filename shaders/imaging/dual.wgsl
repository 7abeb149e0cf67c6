// The dual step of a convex regulariser, and its share of the duality gap.

fn ascend(dual: Group, image: Group, step: f32, relaxation: f32, weight: f32, smoothing: f32, curvature: f32, separate: bool) -> Group {
  let point = dual + step * image;
  let factor = shrinkFactor(size(point, separate), shrinkage(step, weight, smoothing, curvature));
  return (relaxation * factor) * point + (1.0 - relaxation) * dual;
}

// Dividing the dual by the largest of these, where that is above 1, makes it feasible.
fn gauge(dual: Group, weight: f32, separate: bool) -> f32 {
  let sizes = size(dual, separate);
  return largest(sizes) / weight;
}

struct Figures { value: f32, gap: f32, dualSquare: f32 }

// The Fenchel-Young term of the dual times `scale`. `best` is the size at which φ has the dual's slope.
fn figures(image: Group, dual: Group, scale: f32, weight: f32, smoothing: f32, curvature: f32, curved: bool, separate: bool) -> Figures {
  let s = size(image, separate);
  let slope = scale * size(dual, separate);
  var best = slope * smoothing / max(curvature * smoothing + weight, TINY);
  if (curved) { best = max(best, (slope - weight) / curvature); }
  let value = potential(s, weight, smoothing, curvature);
  let gap = value + slope * best - potential(best, weight, smoothing, curvature) - scale * inner(dual, image, separate);
  return Figures(total(value, separate), total(max(gap, 0.0), separate), dot(dual, dual));
}
