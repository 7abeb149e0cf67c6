// The symmetric matrix T = diag(scale) − (a·bᵀ + b·aᵀ)/2 of a group.

fn flux(change: Group, scale: Group, a: Group, b: Group, separate: bool) -> Group {
  return scale * change - 0.5 * (a * inner(b, change, separate) + b * inner(a, change, separate));
}

fn diagonal(scale: Group, a: Group, b: Group) -> Group { return scale - a * b; }
