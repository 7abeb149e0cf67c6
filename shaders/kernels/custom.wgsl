// Goes after a user's WGSL, and stores their function of each index.

struct Params { count: u32, span: u32 }
@group(0) @binding(0) var<uniform> params: Params;
@group(0) @binding(1) var<storage, read> input: array<f32>;
@group(0) @binding(2) var<storage, read_write> output: array<f32>;
${ARRAYS}

fn item(index: u32) { output[index] = ${ENTRY}(index); }
