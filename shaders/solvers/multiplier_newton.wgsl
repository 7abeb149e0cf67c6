// Newton's method for a control in a ball, with beta = curvature + multiplier as an unknown of its own.
// `pull` is q − curvature·center, and the control is center + pull/beta.

fn pullOf(pullback: vec4f, root: f32, center: vec4f, curvature: f32) -> vec4f {
  return pullback * select(0.0, -1.0 / select(1.0, root, root > 0.0), root > 0.0) - curvature * center;
}

// The gradient of max(curvature, |pull|/radius).
fn normalOf(pull: vec4f, radius: f32, curvature: f32) -> vec4f {
  let outside = length(pull) > radius * curvature;
  return pull * select(0.0, 1.0 / select(1.0, radius * length(pull), outside), outside);
}

fn firstBeta(pullback: vec4f, root: f32, center: vec4f, radius: f32, curvature: f32) -> f32 {
  return max(curvature, length(pullOf(pullback, root, center, curvature)) / radius);
}

struct Model { x: vec4f, normal: vec4f, first: vec4f, second: vec4f, third: vec4f, fourth: vec4f }

// The linearised control at this pullback, and its derivative, which is indefinite where beta is too small.
fn model(pullback: vec4f, beta: f32, root: f32, center: vec4f, radius: f32, curvature: f32) -> Model {
  let pull = pullOf(pullback, root, center, curvature);
  let normal = normalOf(pull, radius, curvature);
  let give = f32(root > 0.0) / beta;
  let control = center + pull * (give * (2.0 - max(curvature, length(pull) / radius) * give));
  let bend = pull * (give * give);
  return Model(
    root * control, normal,
    vec4f(give, 0.0, 0.0, 0.0) - bend.x * normal, vec4f(0.0, give, 0.0, 0.0) - bend.y * normal,
    vec4f(0.0, 0.0, give, 0.0) - bend.z * normal, vec4f(0.0, 0.0, 0.0, give) - bend.w * normal,
  );
}

fn nextBeta(pullback: vec4f, normal: vec4f, root: f32, center: vec4f, curvature: f32) -> f32 {
  return max(curvature, dot(normal, pullOf(pullback, root, center, curvature)));
}

fn distance(x: f32, linear: f32) -> f32 { return (x - linear) * (x - linear); }
