// Goes before the maps of a regulariser Σ φ(|z|). `Group` stands for the type of the components of z at a pixel. If they
// are `separate`, each has a φ of its own. A figure of the whole group is repeated in every component.

const TINY = 1e-30;

fn inner(a: Group, b: Group, separate: bool) -> Group {
  if (separate) { return a * b; }
  return 0.0 * a + dot(a, b);
}

fn size(z: Group, separate: bool) -> Group {
  if (separate) { return abs(z); }
  return 0.0 * z + length(z);
}

fn total(figure: Group, separate: bool) -> f32 {
  return dot(figure, 1.0) * select(1.0 / dot(0.0 * figure + 1.0, 1.0), 1.0, separate);
}

// The convex φ(s) = weight·huber(s) + (curvature/2)·s², with Huber's threshold `smoothing`.
fn potential(s: Group, weight: f32, smoothing: f32, curvature: f32) -> Group {
  let near = min(s, smoothing);
  return weight * (s - near + 0.5 * near * near / max(smoothing, TINY)) + 0.5 * curvature * s * s;
}

// The prox of step·φ* multiplies a point of the size t by min(near, far + reach/t).
struct Shrinkage { near: f32, far: f32, reach: f32 }

fn shrinkage(step: f32, weight: f32, smoothing: f32, curvature: f32) -> Shrinkage {
  let far = curvature / (step + curvature);
  return Shrinkage(1.0 - step * smoothing / max(weight + (curvature + step) * smoothing, TINY), far, weight * (1.0 - far));
}

fn shrinkFactor(t: Group, by: Shrinkage) -> Group { return min(by.far + by.reach / max(t, TINY), by.near); }
