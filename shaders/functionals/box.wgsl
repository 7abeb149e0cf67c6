// The link `term`, restricted to lower ≤ x ≤ upper. In one variable, clamping a convex term's prox is exact.

fn value(x: f32) -> f32 { return term_value(x); }

fn prox(x: f32, step: f32, lower: f32, upper: f32, hasLower: bool, hasUpper: bool) -> f32 {
  var point = term_prox(x, step);
  if (hasLower) { point = max(point, lower); }
  if (hasUpper) { point = min(point, upper); }
  return point;
}

fn width(lower: f32, upper: f32) -> f32 { return upper - lower; }

// The largest v·x on the box. `huge` stands for infinity.
fn support(v: f32, lower: f32, upper: f32, huge: f32) -> f32 {
  let side = select(lower, upper, v > 0.0);
  return select(v * clamp(side, -0.5 * huge, 0.5 * huge), huge, v != 0.0 && abs(side) > 0.5 * huge);
}

// The part of the slope v that the term has to supply at x, after a bound that x touches has taken its share.
fn termSlope(x: f32, v: f32, lower: f32, upper: f32, hasLower: bool, hasUpper: bool) -> f32 {
  let own = term_value_derivative(x);
  return select(v, own, (hasLower && x <= lower && v < own) || (hasUpper && x >= upper && v > own));
}
