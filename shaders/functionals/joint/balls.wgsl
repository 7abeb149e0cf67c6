// Projections that need a squared length: of the entry's group, or of the cone's tail.

fn ball(x: f32, square: f32, radius: f32) -> f32 { return select(x, x * radius / sqrt(max(square, 1e-37)), square > radius * radius); }

// `along` is ⟨x, direction⟩ over the group.
fn deriveBall(direction: f32, x: f32, square: f32, along: f32, radius: f32) -> f32 {
  let safe = max(square, 1e-37);
  return select(direction, (direction - x * along / safe) * radius / sqrt(safe), square > radius * radius);
}

fn lengthOver(square: f32, radius: f32) -> f32 { return sqrt(square) / radius; }

// The cone ‖tail‖ ≤ head. `first` is 1 at the head.
struct Cone { head: f32, tail: f32 }

fn coneSums(x: f32, direction: f32, first: f32) -> Cone { return Cone(first * direction, (1.0 - first) * x * direction); }

fn cone(x: f32, first: f32, head: f32, square: f32) -> f32 {
  let size = sqrt(square);
  if (size <= head) { return x; }
  return max(0.5 * (head + size), 0.0) * select(x / max(size, 1e-30), 1.0, first > 0.0);
}

fn deriveCone(direction: f32, x: f32, first: f32, head: f32, square: f32, headChange: f32, along: f32) -> f32 {
  let size = max(sqrt(square), 1e-30);
  if (size <= head) { return direction; }
  if (size <= -head) { return 0.0; }
  let growth = 0.5 * (headChange + along / size);
  return select(growth * x / size + 0.5 * (head + size) * (direction - x / size * along / size) / size, growth, first > 0.0);
}

// For a `normal` of length 1, with `height` = ⟨normal, x⟩.
fn plane(x: f32, normal: f32, height: f32, offset: f32, half: bool) -> f32 { return select(x - (height - offset) * normal, x, half && height <= offset); }

fn derivePlane(direction: f32, normal: f32, height: f32, along: f32, offset: f32, half: bool) -> f32 {
  return select(direction - along * normal, direction, half && height <= offset);
}
