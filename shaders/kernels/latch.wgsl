// Decides whether a loop has ended: by its own flag, or because the loop around it has.

struct Params { until: u32, ended: u32 }
@group(0) @binding(0) var<uniform> params: Params;
@group(0) @binding(1) var<storage, read_write> scalars: array<f32>;
@group(0) @binding(2) var<storage, read_write> innerHalted: u32;

@compute @workgroup_size(1)
fn main() {
  let ended = halted != 0u || scalars[params.until] != 0.0;
  innerHalted = u32(ended);
  scalars[params.ended] = f32(ended);
}
