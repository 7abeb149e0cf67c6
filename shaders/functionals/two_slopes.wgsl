// f is 0 from `left` to `right`, and rises outwards with the slopes `down` and `up`.

fn value(x: f32, left: f32, right: f32, down: f32, up: f32) -> f32 { return down * max(left - x, 0.0) + up * max(x - right, 0.0); }

fn prox(x: f32, step: f32, left: f32, right: f32, down: f32, up: f32) -> f32 {
  return clamp(clamp(x, left, right), x - step * up, x + step * down);
}

fn conjugate(v: f32, left: f32, right: f32) -> f32 { return v * select(right, left, v < 0.0); }

fn gauge(v: f32, down: f32, up: f32) -> f32 { return max(v / up, -v / down); }
