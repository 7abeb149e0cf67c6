// The projection onto the simplex is max(x − level, 0) for the level at which that sums to the radius. For the L1 ball,
// which is `signed`, it is the same for |x|, with a level of 0 or more.

struct Above { sum: f32, count: f32 }

fn above(x: f32, level: f32, signed: bool) -> Above {
  let size = select(x, abs(x), signed);
  return Above(select(0.0, size, size > level), f32(size > level));
}

struct Level { level: f32, done: f32 }

fn begin(signed: bool) -> Level { return Level(select(-1e30, 0.0, signed), 0.0); }

// Newton's method (Michelot, 1986) rises to the level, and ends there.
fn rise(level: f32, sum: f32, count: f32, radius: f32) -> Level {
  let next = select(level, (sum - radius) / max(count, 1.0), count > 0.0);
  return Level(max(next, level), f32(next <= level));
}

fn side(x: f32, level: f32, signed: bool) -> f32 { return select(f32(x > level), sign(x) * f32(abs(x) > level), signed); }

fn project(x: f32, level: f32, signed: bool) -> f32 { return abs(side(x, level, signed)) * x - side(x, level, signed) * level; }

fn along(direction: f32, x: f32, level: f32, signed: bool) -> f32 { return side(x, level, signed) * direction; }

fn derive(direction: f32, x: f32, level: f32, total: f32, count: f32, signed: bool) -> f32 {
  let own = side(x, level, signed);
  return select(abs(own) * direction - own * total / max(count, 1.0), direction, signed && level == 0.0);
}
