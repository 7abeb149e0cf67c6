// Conjugate gradients on (shift + M)·solution = residual, from solution = 0. `applied` is M·direction.
// `overlap` is ⟨residual, preconditioned residual⟩, or the squared residual where there is no preconditioner.

struct Begin { solution: f32, square: f32 }

fn begin(residual: f32) -> Begin { return Begin(0.0, residual * residual); }

struct State { overlap: f32, goal: f32, carry: f32, descent: f32, done: f32, count: f32 }

// Sets the squared residual at which to stop.
fn aim(square: f32, reduction: f32, enough: f32, count: f32, preconditioned: bool) -> State {
  let goal = max(reduction * reduction * square, enough);
  return State(select(square, 0.0, preconditioned), goal, 0.0, 0.0, f32(square <= goal), count);
}

fn energy(direction: f32, weighted: f32, applied: f32, shift: f32) -> f32 { return weighted * (applied + shift * direction); }

fn quotient(top: f32, bottom: f32) -> f32 { return select(0.0, top / select(1.0, bottom, bottom > 0.0), bottom > 0.0); }

struct Update { solution: f32, residual: f32, square: f32 }

fn update(solution: f32, residual: f32, direction: f32, applied: f32, shift: f32, overlap: f32, energy: f32) -> Update {
  let length = quotient(overlap, energy);
  let next = residual - length * (applied + shift * direction);
  return Update(solution + length * direction, next, next * next);
}

// `descent` adds up to ⟨first residual, solution⟩. `overlap` and `carry` are right only without a preconditioner.
fn advance(overlap: f32, square: f32, energy: f32, goal: f32, descent: f32, count: f32) -> State {
  let done = square <= goal || !(energy > 0.0);
  return State(square, goal, quotient(square, overlap), descent + quotient(overlap, energy) * overlap, f32(done), count + 1.0);
}

struct Turn { overlap: f32, carry: f32 }

fn turn(overlap: f32, nextOverlap: f32) -> Turn { return Turn(nextOverlap, quotient(nextOverlap, overlap)); }
