// The response of Σ root²·(g(u) + (curvature/2)·|u|²) in x = root·u, for a control u of up to four components.
// The link `set` gives g as map(q, curvature): the minimiser `value` of g(u) + (curvature/2)·|u|² − ⟨q, u⟩, its
// derivative by the rows `first` to `fourth`, g there (`cost`), g's conjugate at q (`support`), and an `extra` figure.
// Where `root` is 0 there is no control.

fn slope(pullback: vec4f, root: f32) -> vec4f { return pullback * select(0.0, -1.0 / select(1.0, root, root > 0.0), root > 0.0); }

fn respond(pullback: vec4f, root: f32, curvature: f32) -> vec4f { return root * set_map(slope(pullback, root), curvature).value; }

struct Rows { first: vec4f, second: vec4f, third: vec4f, fourth: vec4f }

fn derivative(pullback: vec4f, root: f32, curvature: f32) -> Rows {
  let local = set_map(slope(pullback, root), curvature);
  let acts = f32(root > 0.0);
  return Rows(acts * local.first, acts * local.second, acts * local.third, acts * local.fourth);
}

fn applied(v: vec4f, first: vec4f, second: vec4f, third: vec4f, fourth: vec4f) -> vec4f {
  return vec4f(dot(first, v), dot(second, v), dot(third, v), dot(fourth, v));
}

struct Figures { cost: f32, square: f32, gap: f32, undecided: f32, control: vec4f, extra: f32 }

fn figures(pullback: vec4f, root: f32, curvature: f32) -> Figures {
  let q = slope(pullback, root);
  let local = set_map(q, curvature);
  let weight = root * root;
  let acts = f32(root > 0.0);
  let moves = local.first.x + local.second.y + local.third.z + local.fourth.w > 0.0;
  let gap = max(local.cost + local.support - dot(q, local.value), 0.0);
  return Figures(weight * local.cost, weight * dot(local.value, local.value), weight * gap, acts * f32(moves), acts * local.value, acts * local.extra);
}
