// A frequency response by back substitution; see ResponseCall in host/backend.ts. An item is one column at one point.

struct Params { count: u32, span: u32, states: u32, rows: u32, columns: u32 }
@group(0) @binding(0) var<uniform> params: Params;
@group(0) @binding(1) var<storage, read> system: array<vec2f>;
@group(0) @binding(2) var<storage, read> points: array<f32>;
@group(0) @binding(3) var<storage, read_write> output: array<f32>;
// [state][item]
@group(0) @binding(4) var<storage, read_write> scratch: array<vec2f>;

fn product(a: vec2f, b: vec2f) -> vec2f { return vec2f(a.x * b.x - a.y * b.y, a.x * b.y + a.y * b.x); }

// The system's row times the states from `first` on, plus its entry for the input.
fn rowSum(row: u32, first: u32, column: u32, index: u32) -> vec2f {
  let start = row * (params.states + params.columns);
  var sum = system[start + params.states + column];
  for (var k = first; k < params.states; k++) { sum += product(system[start + k], scratch[k * params.count + index]); }
  return sum;
}

fn item(index: u32) {
  let length = params.count / params.columns;
  let point = index % length;
  let column = index / length;
  for (var left = params.states; left > 0u; left--) {
    let row = left - 1u;
    let pivot = vec2f(points[point], points[length + point]) - system[row * (params.states + params.columns + 1u)];
    scratch[row * params.count + index] = product(rowSum(row, left, column, index), vec2f(pivot.x, -pivot.y) / dot(pivot, pivot));
  }
  for (var row = 0u; row < params.rows; row++) {
    let value = rowSum(params.states + row, 0u, column, index);
    let at = 2u * (row * params.columns + column) * length + point;
    output[at] = value.x;
    output[at + length] = value.y;
  }
}
