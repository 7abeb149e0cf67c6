// The ends of the sine transform: two lines become the real and imaginary part of one, whose odd extension goes through
// the FFT. After the roots, the tables hold a weight per frequency and, with CHIRP, a weight per entry.

// size / 2 items per pair.
fn load(index: u32, firstPair: u32) {
  let place = pairAndEntry(index, params.size / 2u);
  let j = place.y;
  var value = vec2f();
  if (j > 0u && j <= params.length) {
    value = readPair(firstPair + place.x, j - 1u);
#if ${CHIRP}
    value = times(value, tables[params.size + params.length + j - 1u]);
#endif
  }
  data[place.x * params.size + j] = value;
  data[place.x * params.size + select(params.size - j, params.size / 2u, j == 0u)] = -value;
}

// `length` items per pair.
fn store(index: u32, firstPair: u32) {
  let place = pairAndEntry(index, params.length);
  writePair(firstPair + place.x, place.y, times(result(place.x, positions[place.y]), tables[params.size + place.y]));
}
