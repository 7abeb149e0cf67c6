// The phases of a transform along one axis, for fft_fused.wgsl and fft_phase.wgsl.
//
// `load` fills params.size complex entries of `data` per pair, an FFT works on them in place, and `store` takes the result
// out. With CHIRP the FFT is the first half of a convolution; fourier.ts has the formulas.

struct Params {
  count: u32, span: u32,
  length: u32, inner: u32, lines: u32, // the array is [lines / inner][length][inner]
  size: u32, firstPair: u32, pairs: u32, stride: u32,
}
@group(0) @binding(0) var<uniform> params: Params;
// The roots of unity, 2·TERMS weights per entry for `load` and `store`, and with CHIRP the filter's spectrum.
@group(0) @binding(1) var<storage, read> tables: array<vec2f>;
@group(0) @binding(2) var<storage, read> positions: array<u32>;
@group(0) @binding(3) var<storage, read_write> output: array<f32>;
#if ${APART}
@group(0) @binding(4) var<storage, read> input: array<f32>;
#endif

fn times(a: vec2f, b: vec2f) -> vec2f { return vec2f(a.x * b.x - a.y * b.y, a.x * b.y + a.y * b.x); }
fn timesMinusI(a: vec2f) -> vec2f { return vec2f(a.y, -a.x); }
fn conjugate(a: vec2f) -> vec2f { return vec2f(a.x, -a.y); }

fn address(line: u32, entry: u32) -> u32 {
  return (line / params.inner * params.length + entry) * params.inner + line % params.inner;
}

// (pair, entry), such that neighbouring items touch neighbouring addresses.
fn pairAndEntry(index: u32, entries: u32) -> vec2u {
  return select(vec2u(index % params.pairs, index / params.pairs), vec2u(index / entries, index % entries), params.inner == 1u);
}

// A pair is a complex line, or two real ones.
fn readPair(pair: u32, entry: u32) -> vec2f {
  var value = vec2f();
#if ${COMPLEX}
  let at = address(pair, entry);
  if (pair < params.lines) { value = vec2f(${INPUT}[at], ${INPUT}[at + params.lines * params.length]); }
#else
  if (2u * pair < params.lines) { value.x = ${INPUT}[address(2u * pair, entry)]; }
  if (2u * pair + 1u < params.lines) { value.y = ${INPUT}[address(2u * pair + 1u, entry)]; }
#endif
  return value;
}

fn writePair(pair: u32, entry: u32, value: vec2f) {
#if ${COMPLEX}
  if (pair >= params.lines) { return; }
  output[address(pair, entry)] = value.x;
  output[address(pair, entry) + params.lines * params.length] = value.y;
#else
  if (2u * pair < params.lines) { output[address(2u * pair, entry)] = value.x; }
  if (2u * pair + 1u < params.lines) { output[address(2u * pair + 1u, entry)] = value.y; }
#endif
}

fn result(pair: u32, position: u32) -> vec2f {
#if ${CHIRP}
  return conjugate(data[pair * params.size + position]);
#else
  return data[pair * params.size + position];
#endif
}

// `size` items per pair. The conjugate turns the forward FFT that follows into an inverse one.
fn multiplySpectrum(index: u32) {
  data[index] = conjugate(times(data[index], tables[params.size + 2u * ${TERMS} * params.length + index % params.size]));
}

// Where the legs of one butterfly lie. Decimation in frequency twiddles after it, and its transpose before.
struct Legs { first: u32, stride: u32, root: u32, transposed: bool }

// size / radix items per pair.
fn legs(index: u32, radix: u32, stride: u32, transposed: bool) -> Legs {
  let offset = index % stride;
  return Legs((index - offset) * radix + offset, stride, offset * (params.size / (radix * stride)), transposed);
}

fn take(at: Legs, leg: u32) -> vec2f {
  let value = data[at.first + leg * at.stride];
  if (at.transposed && leg > 0u) { return times(value, tables[leg * at.root]); }
  return value;
}

fn give(at: Legs, leg: u32, value: vec2f) {
  var twiddled = value;
  if (!at.transposed && leg > 0u) { twiddled = times(value, tables[leg * at.root]); }
  data[at.first + leg * at.stride] = twiddled;
}

fn butterfly2(at: Legs) {
  let a = take(at, 0u);
  let b = take(at, 1u);
  give(at, 0u, a + b);
  give(at, 1u, a - b);
}

fn butterfly3(at: Legs) {
  let a = take(at, 0u);
  let b = take(at, 1u);
  let c = take(at, 2u);
  let middle = a - 0.5 * (b + c);
  let turn = 0.8660254037844386 * timesMinusI(b - c);
  give(at, 0u, a + b + c);
  give(at, 1u, middle + turn);
  give(at, 2u, middle - turn);
}

fn butterfly4(at: Legs) {
  let a = take(at, 0u);
  let b = take(at, 1u);
  let c = take(at, 2u);
  let d = take(at, 3u);
  let turn = timesMinusI(b - d);
  give(at, 0u, (a + c) + (b + d));
  give(at, 1u, (a - c) + turn);
  give(at, 2u, (a + c) - (b + d));
  give(at, 3u, (a - c) - turn);
}

fn butterfly5(at: Legs) {
  let a = take(at, 0u);
  let b = take(at, 1u);
  let c = take(at, 2u);
  let d = take(at, 3u);
  let e = take(at, 4u);
  // The cosines and sines of 72° and 144°.
  let middle1 = a + 0.30901699437494745 * (b + e) - 0.8090169943749475 * (c + d);
  let middle2 = a - 0.8090169943749475 * (b + e) + 0.30901699437494745 * (c + d);
  let turn1 = timesMinusI(0.9510565162951535 * (b - e) + 0.5877852522924731 * (c - d));
  let turn2 = timesMinusI(0.5877852522924731 * (b - e) - 0.9510565162951535 * (c - d));
  give(at, 0u, a + (b + e) + (c + d));
  give(at, 1u, middle1 + turn1);
  give(at, 2u, middle2 + turn2);
  give(at, 3u, middle2 - turn2);
  give(at, 4u, middle1 - turn1);
}
