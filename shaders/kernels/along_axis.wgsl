// A matrix in compressed sparse rows, applied along one axis. An item is an entry of the output.

struct Params { count: u32, span: u32, rows: u32, length: u32, inner: u32 }
@group(0) @binding(0) var<uniform> params: Params;
@group(0) @binding(1) var<storage, read> input: array<f32>;
@group(0) @binding(2) var<storage, read_write> output: array<f32>;
@group(0) @binding(3) var<storage, read> starts: array<u32>;
@group(0) @binding(4) var<storage, read> columns: array<u32>;
@group(0) @binding(5) var<storage, read> values: array<f32>;

fn item(index: u32) {
  let row = index / params.inner % params.rows;
  let line = index / params.inner / params.rows * params.length * params.inner + index % params.inner;
  var sum = 0.0;
  let last = starts[row + 1u];
  for (var entry = starts[row]; entry < last; entry++) { sum += values[entry] * input[line + columns[entry] * params.inner]; }
  output[index] = sum;
}
