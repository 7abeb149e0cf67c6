// The dual equation F₂ = v − prox(point), with point = v + ∇u, and functions of the prox's derivative H. That has one
// eigenvalue along `point`, and one across.

struct Spectrum { direction: Group, along: Group, across: Group }

fn spectrum(point: Group, weight: f32, smoothing: f32, curvature: f32, separate: bool) -> Spectrum {
  let by = shrinkage(1.0, weight, smoothing, curvature);
  let t = size(point, separate);
  let factor = shrinkFactor(t, by);
  let along = select(factor, 0.0 * t + by.far, factor < by.near);
  return Spectrum(point / max(t, TINY), along, select(factor, along, separate));
}

// The matrix with these directions and eigenvalues, times `change`.
fn times(of: Spectrum, along: Group, across: Group, change: Group, separate: bool) -> Group {
  return across * change + (along - across) * of.direction * inner(of.direction, change, separate);
}

struct Equation { point: Group, projected: Group, residual: Group, square: f32 }

fn equation(dual: Group, image: Group, weight: f32, smoothing: f32, curvature: f32, separate: bool) -> Equation {
  let point = dual + image;
  let projected = point * shrinkFactor(size(point, separate), shrinkage(1.0, weight, smoothing, curvature));
  return Equation(point, projected, dual - projected, dot(dual - projected, dual - projected));
}

// With W = ((1 + shift)·I − H)⁻¹: the tensor W·H, and W·F₂.
struct Reduced { scale: Group, a: Group, b: Group, pushed: Group }

fn reduce(point: Group, residual: Group, shift: f32, weight: f32, smoothing: f32, curvature: f32, separate: bool) -> Reduced {
  let h = spectrum(point, weight, smoothing, curvature, separate);
  let along = 1.0 / (1.0 - h.along + shift);
  let across = 1.0 / (1.0 - h.across + shift);
  let scale = across * h.across;
  return Reduced(scale, (scale - along * h.along) * h.direction, h.direction, times(h, along, across, residual, separate));
}

// v + W·(H·∇Δu − F₂)
fn recover(dual: Group, point: Group, residual: Group, change: Group, shift: f32, weight: f32, smoothing: f32, curvature: f32, separate: bool) -> Group {
  let h = spectrum(point, weight, smoothing, curvature, separate);
  let rest = times(h, h.along, h.across, change, separate) - residual;
  return dual + times(h, 1.0 / (1.0 - h.along + shift), 1.0 / (1.0 - h.across + shift), rest, separate);
}

// H·first + (keep·I − H)·second. The second row of the Jacobian and of its transpose are of this form.
fn mixed(point: Group, first: Group, second: Group, keep: f32, weight: f32, smoothing: f32, curvature: f32, separate: bool) -> Group {
  let h = spectrum(point, weight, smoothing, curvature, separate);
  return keep * second + times(h, h.along, h.across, first - second, separate);
}

// S = √(H + least) times `change`, plus the matrix with the eigenvalues (h − keep) times `second`. If `inverted`, S⁻¹.
fn rooted(point: Group, change: Group, second: Group, keep: f32, least: f32, inverted: bool, weight: f32, smoothing: f32, curvature: f32, separate: bool) -> Group {
  let h = spectrum(point, weight, smoothing, curvature, separate);
  let along = sqrt(h.along + least);
  let across = sqrt(h.across + least);
  if (inverted) { return times(h, 1.0 / along, 1.0 / across, change, separate); }
  return times(h, along, across, change, separate) + times(h, h.along - keep, h.across - keep, second, separate);
}

fn moved(dual: Group, change: Group, step: f32) -> Group { return dual + step * change; }
