// Conjugate gradients on (shift + M)·solution = residual, from solution = 0. `applied` is M·direction.

struct Begin { solution: f32, direction: f32, square: f32 }

fn begin(residual: f32) -> Begin { return Begin(0.0, residual, residual * residual); }

struct State { square: f32, goal: f32, carry: f32, descent: f32, done: f32, count: f32 }

// Sets the squared residual at which to stop.
fn aim(square: f32, reduction: f32, enough: f32, count: f32) -> State {
  let goal = max(reduction * reduction * square, enough);
  return State(square, goal, 0.0, 0.0, f32(square <= goal), count);
}

fn energy(direction: f32, applied: f32, shift: f32) -> f32 { return direction * (applied + shift * direction); }

fn quotient(top: f32, bottom: f32) -> f32 { return select(0.0, top / select(1.0, bottom, bottom > 0.0), bottom > 0.0); }

struct Update { solution: f32, residual: f32, square: f32 }

fn update(solution: f32, residual: f32, direction: f32, applied: f32, shift: f32, square: f32, energy: f32) -> Update {
  let length = quotient(square, energy);
  let next = residual - length * (applied + shift * direction);
  return Update(solution + length * direction, next, next * next);
}

// `descent` adds up to ⟨first residual, solution⟩.
fn advance(square: f32, nextSquare: f32, energy: f32, goal: f32, descent: f32, count: f32) -> State {
  let done = nextSquare <= goal || !(energy > 0.0);
  let gained = quotient(square, energy) * square;
  return State(nextSquare, goal, quotient(nextSquare, square), descent + gained, f32(done), count + 1.0);
}
