// A product with a matrix in compressed sparse rows. An item is a row.

struct Params { count: u32, span: u32, first: u32 }
@group(0) @binding(0) var<uniform> params: Params;
#if ${OWN_INPUT}
@group(0) @binding(1) var<storage, read> input: array<f32>;
#endif
@group(0) @binding(2) var<storage, read_write> output: array<f32>;
@group(0) @binding(3) var<storage, read> starts: array<u32>;
@group(0) @binding(4) var<storage, read> columns: array<u32>;
@group(0) @binding(5) var<storage, read> values: array<f32>;
#if ${OWN_ADDEND}
@group(0) @binding(6) var<storage, read> addend: array<f32>;
#endif

fn item(row: u32) {
  var sum = 0.0;
  let last = starts[row + 1u];
  for (var entry = starts[row]; entry < last; entry++) { sum += values[entry] * ${INPUT}[columns[entry]]; }
  output[params.first + row] = sum + ${ADDEND};
}
