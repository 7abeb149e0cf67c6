// The scalar steps of the line searches.

struct Search { length: f32, low: f32, lowSlope: f32, high: f32, highSlope: f32, tries: f32, done: f32 }

fn beginSearch(descent: f32) -> Search { return Search(1.0, 0.0, -descent, 1.0, 0.0, 0.0, 0.0); }

// Brackets the zero of a slope, which rises with the step length.
fn search(
  length: f32, low: f32, lowSlope: f32, high: f32, highSlope: f32, tries: f32,
  descent: f32, square: f32, gain: f32, weight: f32, maxTries: f32,
) -> Search {
  let slope = length * square / weight + gain - descent;
  let flat = slope <= 0.1 * descent && (slope >= -0.1 * descent || tries == 0.0);
  var next = Search(length, low, lowSlope, high, highSlope, tries + 1.0, f32(flat));
  if (flat) { return next; }
  if (slope > 0.0) {
    next.high = length;
    next.highSlope = slope;
  } else {
    next.low = length;
    next.lowSlope = slope;
  }
  // A secant step, kept away from the ends. The last try falls back to a length that is known to descend.
  let rise = next.highSlope - next.lowSlope;
  // Where x soon hits its bounds the slope levels off, and secants would never get back to its zero.
  let most = select(0.9, 0.1, next.low == 0.0 && next.tries >= 3.0);
  let fraction = clamp(-next.lowSlope / select(1.0, rise, rise > 0.0), 0.1, most);
  next.length = select(mix(next.low, next.high, fraction), next.low, next.tries >= maxTries);
  return next;
}

struct Halving { length: f32, change: f32, done: f32 }

fn beginHalving() -> Halving { return Halving(1.0, 1.0, 0.0); }

fn halve(length: f32, merit: f32, before: f32, shortest: f32) -> Halving {
  if (merit < before || length <= shortest) { return Halving(length, 0.0, 1.0); }
  return Halving(0.5 * length, -0.5 * length, 0.0);
}
