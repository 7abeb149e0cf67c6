// Simpler GMRES on (shift + M)·solution = residual. `applied` is the matrix times `direction` throughout.

struct State { before: f32, fresh: f32, goal: f32, done: f32, count: f32 }

fn begin(square: f32, reduction: f32, enough: f32, count: f32) -> State {
  let goal = max(reduction * reduction * square, enough);
  return State(square, 1.0, goal, f32(square <= goal), count);
}

// The residual extends the space well only if the last step shrank it. Otherwise the latest basis vector does.
fn choose(residual: f32, latest: f32, fresh: f32, square: f32, first: bool) -> f32 {
  return select(latest, residual * inverseSqrt(square), first || fresh != 0.0);
}

fn shifted(direction: f32, applied: f32, shift: f32) -> f32 { return applied + shift * direction; }

struct Projected { direction: f32, applied: f32 }

fn project(direction: f32, applied: f32, image: f32, preimage: f32, overlap: f32) -> Projected {
  return Projected(direction - overlap * preimage, applied - overlap * image);
}

struct Measure { size: f32, along: f32 }

fn measure(applied: f32, residual: f32) -> Measure { return Measure(applied * applied, applied * residual); }

// A new vector whose squared `size` is no more than `noise` adds nothing to the space, and ends the solve.
struct Update { solution: f32, residual: f32, image: f32, preimage: f32, square: f32 }

fn update(solution: f32, residual: f32, direction: f32, applied: f32, size: f32, along: f32, noise: f32) -> Update {
  let scale = select(0.0, inverseSqrt(max(size, noise)), size > noise);
  let length = along * scale;
  let next = residual - length * (scale * applied);
  return Update(solution + length * (scale * direction), next, scale * applied, scale * direction, next * next);
}

fn advance(before: f32, goal: f32, count: f32, square: f32, size: f32, noise: f32) -> State {
  return State(square, f32(square <= 0.8 * before), goal, f32(square <= goal || !(size > noise)), count + 1.0);
}
