// The ends of a transform by a recipe of fourier.ts. Each is a sum of TERMS gathers, whose sources and weights follow
// each other in `positions` and, after the roots, in the tables.

// `size` items per pair.
fn load(index: u32, firstPair: u32) {
  let place = pairAndEntry(index, params.size);
  var value = vec2f();
  if (place.y < params.length) {
    for (var at = place.y; at < ${TERMS} * params.length; at += params.length) {
      value += times(readPair(firstPair + place.x, positions[at]), tables[params.size + at]);
    }
  }
  data[place.x * params.size + place.y] = value;
}

// `length` items per pair.
fn store(index: u32, firstPair: u32) {
  let place = pairAndEntry(index, params.length);
  var value = vec2f();
  for (var term = 0u; term < ${TERMS}; term++) {
    let at = (${TERMS} + term) * params.length + place.y;
    value += times(result(place.x, positions[at]), tables[params.size + at]);
  }
  writePair(firstPair + place.x, place.y, value);
}
