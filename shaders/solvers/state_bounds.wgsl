// min f(x) + ½‖seen·state − goal‖² with bounds on the state. On given sets the penalty merges into the loss, which
// becomes ½‖root·state − center‖². `y` is that loss's gradient, and `scaled` is y over the root.

struct Model { root: f32, center: f32, scaled: f32 }

fn model(bound: f32, weight: f32, seen: f32, goal: f32, y: f32) -> Model {
  let root = sqrt(seen * seen + weight);
  let inverse = select(0.0, 1.0 / select(1.0, root, root > 0.0), root > 0.0);
  return Model(root, (seen * goal + weight * bound) * inverse, y * inverse);
}

struct Force { force: f32, misfit: f32, square: f32, goal: f32 }

// The part of y that the misfit does not account for.
fn force(state: f32, y: f32, seen: f32, goal: f32, sets: f32) -> Force {
  let miss = seen * state - goal;
  return Force(abs(sets) * (y - seen * miss), miss * miss, y * y, goal * goal);
}

// Twice the gap that is left once the bounds have taken their multiplier. Where the misfit has too little curvature,
// what is left counts as an error in the pullback, which `leastCurvature` turns into a gap.
fn mismatch(state: f32, y: f32, seen: f32, goal: f32, multiplier: f32, leastCurvature: f32) -> f32 {
  let rest = y - seen * (seen * state - goal) - multiplier;
  return rest * rest * select(2.0 / leastCurvature, 1.0 / max(seen * seen, leastCurvature), seen * seen >= leastCurvature);
}

struct Moves { largest: f32, square: f32, penalty: f32, violation: f32, size: f32, support: f32 }

// How far each bound has to move for the state and the multiplier to fit it.
fn moves(state: f32, multiplier: f32, lower: f32, upper: f32, share: f32, free: f32, softness: f32) -> Moves {
  let excess = max(max(state - upper, lower - state), 0.0);
  let bound = select(select(0.0, lower, multiplier < 0.0), upper, multiplier > 0.0);
  let moved = select(abs(state - bound - softness * multiplier / share), excess, multiplier == 0.0);
  return Moves(moved, share * moved * moved, share * excess * excess, excess, abs(state + free), multiplier * bound);
}

struct Reach { support: f32, open: f32, square: f32 }

// The most that a control within its bounds can do against a multiplier, and where nothing bounds it.
fn reach(pullback: f32, huge: f32) -> Reach {
  let support = f_support(-pullback);
  let unbounded = support >= huge;
  return Reach(select(support, 0.0, unbounded), select(0.0, pullback * pullback, unbounded), pullback * pullback);
}
