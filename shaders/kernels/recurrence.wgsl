// y ← y + (input − rate·y) / (inertia + rate), level by level. An item is one entry, through all levels.

struct Params { count: u32, span: u32, levels: u32, columns: u32, reverse: u32, inertia: f32 }
@group(0) @binding(0) var<uniform> params: Params;
@group(0) @binding(1) var<storage, read> rowRates: array<f32>;
@group(0) @binding(2) var<storage, read> columnRates: array<f32>;
@group(0) @binding(3) var<storage, read_write> output: array<f32>;
#if ${APART}
@group(0) @binding(4) var<storage, read> input: array<f32>;
#endif

fn item(index: u32) {
  let rate = rowRates[index / params.columns] + columnRates[index % params.columns];
  var y = 0.0;
  for (var step = 0u; step < params.levels; step++) {
    let at = select(step, params.levels - 1u - step, params.reverse != 0u) * params.count + index;
    y += (${INPUT}[at] - rate * y) / (params.inertia + rate);
    output[at] = y;
  }
}
