// The passes of the monotone schemes for ½‖Ax − b‖² + weight·Σ|x|^exponent. `gradient` is Aᵀ(Ax − b).

struct Model { curvature: f32, residual: f32, miss: f32, inverse: f32, value: f32, singular: f32 }

// Below the threshold the power is continued by a parabola. `curvature` is that of the parabola above it that touches at x.
fn model(x: f32, gradient: f32, free: f32, square: f32, weight: f32, exponent: f32, threshold: f32) -> Model {
  let size = max(abs(x), threshold);
  let height = weight * pow(size, exponent);
  let curvature = exponent * (height / size) / size;
  let residual = -free * (gradient + curvature * x);
  let value = height * (1.0 + 0.5 * exponent * ((x / size) * (x / size) - 1.0));
  return Model(curvature, residual, abs(residual), free / (square + curvature), free * value, free * f32(abs(x) < threshold));
}

struct Choice { x: f32, free: f32, changed: f32 }

// An entry is worth keeping if its correlation, with itself left out, reaches the jump of the prox.
fn choose(x: f32, gradient: f32, square: f32, jump: f32) -> Choice {
  let free = square > 0.0 && abs(square * x - gradient) >= jump;
  return Choice(select(0.0, x, free), f32(free), abs(f32(free) - f32(x != 0.0)));
}

fn applied(product: f32, direction: f32, curvature: f32, free: f32) -> f32 { return free * (product + curvature * direction); }

struct Ridge { curvature: f32, inverse: f32 }

fn ridge(square: f32, weight: f32) -> Ridge { return Ridge(2.0 * weight, 1.0 / (square + 2.0 * weight)); }
