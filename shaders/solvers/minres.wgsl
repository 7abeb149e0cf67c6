// MINRES on (shift + M)·solution = right side. `direction` is the Lanczos vector, `applied` is M times it, and alpha and
// beta are the entries of the tridiagonal matrix. Givens rotations reduce that, and |eta| is the residual's norm.

fn inverse(x: f32) -> f32 { return select(0.0, 1.0 / select(1.0, x, x > 0.0), x > 0.0); }

struct State {
  beta: f32, eta: f32, cosine: f32, sine: f32, oldCosine: f32, oldSine: f32, square: f32, goal: f32, done: f32, count: f32,
}

fn begin(square: f32, reduction: f32, enough: f32, count: f32) -> State {
  let goal = max(reduction * reduction * square, enough);
  return State(0.0, sqrt(square), 1.0, 0.0, 1.0, 0.0, square, goal, f32(square <= goal), count);
}

struct Turn { direction: f32, before: f32 }

fn turn(direction: f32, next: f32, size: f32) -> Turn { return Turn(next * inverse(size), direction); }

fn diagonal(direction: f32, applied: f32, shift: f32) -> f32 { return direction * (applied + shift * direction); }

struct Lanczos { next: f32, square: f32 }

fn lanczos(direction: f32, before: f32, applied: f32, shift: f32, alpha: f32, beta: f32) -> Lanczos {
  let next = applied + (shift - alpha) * direction - beta * before;
  return Lanczos(next, next * next);
}

// The cosine and sine of the new rotation, and one over the pivot that it leaves.
fn rotation(alpha: f32, beta: f32, nextSquare: f32, cosine: f32, sine: f32, oldCosine: f32) -> vec3f {
  let delta = cosine * alpha - oldCosine * sine * beta;
  return vec3f(delta, sqrt(nextSquare), 1.0) * inverse(sqrt(delta * delta + nextSquare));
}

struct Weights { own: f32, ofSearch: f32, ofOldSearch: f32, length: f32 }

fn weigh(alpha: f32, beta: f32, nextSquare: f32, eta: f32, cosine: f32, sine: f32, oldCosine: f32, oldSine: f32) -> Weights {
  let turned = rotation(alpha, beta, nextSquare, cosine, sine, oldCosine);
  return Weights(turned.z, turned.z * (sine * alpha + oldCosine * cosine * beta), turned.z * oldSine * beta, turned.x * eta);
}

fn rotate(alpha: f32, beta: f32, nextSquare: f32, eta: f32, cosine: f32, sine: f32, oldCosine: f32, goal: f32, count: f32) -> State {
  let turned = rotation(alpha, beta, nextSquare, cosine, sine, oldCosine);
  let left = -turned.y * eta;
  return State(sqrt(nextSquare), left, turned.x, turned.y, cosine, sine, left * left, goal, f32(left * left <= goal), count + 1.0);
}

struct Update { solution: f32, search: f32, oldSearch: f32 }

fn update(
  solution: f32, direction: f32, search: f32, oldSearch: f32, own: f32, ofSearch: f32, ofOldSearch: f32, length: f32,
) -> Update {
  let next = own * direction - ofSearch * search - ofOldSearch * oldSearch;
  return Update(solution + length * next, next, search);
}
