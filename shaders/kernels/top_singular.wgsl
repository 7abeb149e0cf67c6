// The largest singular value and its vector; see TopSingularCall in host/backend.ts. An item is a matrix.

struct Params { count: u32, span: u32, rows: u32, columns: u32 }
@group(0) @binding(0) var<uniform> params: Params;
@group(0) @binding(1) var<storage, read> input: array<f32>;
@group(0) @binding(2) var<storage, read_write> output: array<f32>;
// Two square matrices, [entry][item].
@group(0) @binding(3) var<storage, read_write> scratch: array<vec2f>;

const SQUARINGS = 24u;

// conj(a)·b
fn against(a: vec2f, b: vec2f) -> vec2f { return vec2f(dot(a, b), a.x * b.y - a.y * b.x); }

fn entry(row: u32, column: u32, index: u32) -> vec2f {
  let at = 2u * (row * params.columns + column) * params.count + index;
  return vec2f(input[at], input[at + params.count]);
}

fn place(side: u32, row: u32, column: u32, index: u32) -> u32 {
  return ((side * params.columns + row) * params.columns + column) * params.count + index;
}

fn item(index: u32) {
  let size = params.columns;
  var unit = 1e-30;
  for (var k = 0u; k < 2u * params.rows * size; k++) { unit = max(unit, abs(input[k * params.count + index])); }

  // The Gram matrix, and then its squares. Each is divided by the trace of the one before.
  var side = 1u;
  var trace = 1.0;
  for (var round = 0u; round <= SQUARINGS; round++) {
    let factor = 1.0 / select(trace, unit, round == 0u);
    trace = 1e-30;
    for (var i = 0u; i < size; i++) {
      for (var j = 0u; j < size; j++) {
        var sum = vec2f();
        if (round == 0u) {
          for (var k = 0u; k < params.rows; k++) { sum += against(factor * entry(k, i, index), factor * entry(k, j, index)); }
        } else {
          for (var k = 0u; k < size; k++) { sum += against(factor * scratch[place(side, k, i, index)], factor * scratch[place(side, k, j, index)]); }
        }
        scratch[place(1u - side, i, j, index)] = sum;
        trace += select(0.0, sum.x, i == j);
      }
    }
    side = 1u - side;
    if (round > 0u && trace > 1.0 - 1e-6) { break; }
  }

  var best = 0u;
  for (var k = 1u; k < size; k++) {
    if (scratch[place(side, k, k, index)].x > scratch[place(side, best, best, index)].x) { best = k; }
  }
  var square = 1e-30;
  for (var k = 0u; k < size; k++) { square += dot(scratch[place(side, k, best, index)], scratch[place(side, k, best, index)]); }
  var gain = 0.0;
  for (var row = 0u; row < params.rows; row++) {
    var sum = vec2f();
    for (var k = 0u; k < size; k++) { sum += against(scratch[place(side, best, k, index)], entry(row, k, index) / unit); }
    gain += dot(sum, sum);
  }
  output[index] = unit * sqrt(gain / square);
  for (var k = 0u; k < size; k++) {
    let value = scratch[place(side, k, best, index)] * inverseSqrt(square);
    output[(1u + 2u * k) * params.count + index] = value.x;
    output[(2u + 2u * k) * params.count + index] = value.y;
  }
}
