// The regulariser weight·φ(|z|) + (curvature/2)·|z|², where φ(s) is s^exponent/exponent above `threshold` and continues as
// a parabola below it (Hintermüller and Wu, 2014).

// φ′(m)/m for m at or above the threshold.
fn coefficient(m: Group, exponent: f32, convex: bool) -> Group {
  if (convex) { return 1.0 / m; }
  return pow(m, exponent - 2.0);
}

fn smoothed(s: Group, threshold: f32, exponent: f32, convex: bool, weight: f32, curvature: f32) -> Group {
  let m = max(s, threshold);
  let c = coefficient(m, exponent, convex);
  let above = c * m * m / exponent - (1.0 / exponent - 0.5) * pow(threshold, exponent);
  return weight * select(0.5 * c * s * s, above, s > threshold) + 0.5 * curvature * s * s;
}

struct Figures { flux: Group, value: f32, fluxSquare: f32, stiffness: f32 }

fn figures(image: Group, threshold: f32, exponent: f32, convex: bool, weight: f32, curvature: f32, separate: bool) -> Figures {
  let s = size(image, separate);
  let scale = curvature + weight * coefficient(max(s, threshold), exponent, convex);
  let flux = scale * image;
  return Figures(flux, total(smoothed(s, threshold, exponent, convex, weight, curvature), separate), dot(flux, flux), dot(scale, scale));
}

fn unsmoothed(image: Group, exponent: f32, weight: f32, curvature: f32, separate: bool) -> f32 {
  let s = size(image, separate);
  return total(weight * pow(max(s, TINY), exponent) / exponent + 0.5 * curvature * s * s, separate);
}

// Shrinking the multiplier to the length of φ′ keeps the tensor positive semidefinite.
struct Tensor { scale: Group, a: Group, b: Group }

fn linearise(image: Group, multiplier: Group, threshold: f32, exponent: f32, convex: bool, weight: f32, curvature: f32, separate: bool) -> Tensor {
  let s = size(image, separate);
  let m = max(s, threshold);
  let c = weight * coefficient(m, exponent, convex);
  let shrunk = multiplier * min(1.0, c * m / max(size(multiplier, separate), TINY));
  return Tensor(curvature + c, select(0.0 * s, shrunk / (m * m), s > threshold), image);
}

// The change of the value along a step. It is summed per pixel, because two totals would cancel.
fn rise(b: Group, change: Group, step: f32, threshold: f32, exponent: f32, convex: bool, weight: f32, curvature: f32, separate: bool) -> f32 {
  let after = smoothed(size(b + step * change, separate), threshold, exponent, convex, weight, curvature);
  return total(after - smoothed(size(b, separate), threshold, exponent, convex, weight, curvature), separate);
}

fn follow(multiplier: Group, change: Group, scale: Group, a: Group, b: Group, step: f32, curvature: f32, separate: bool) -> Group {
  return multiplier + step * ((scale - curvature) * (b + change) - a * inner(b, change, separate) - multiplier);
}
