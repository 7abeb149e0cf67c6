// Products of a dense matrix with a batch of vectors: output[vector][line] = Σ matrix(line, k)·input[vector][k]. A line is
// a row or, for the transpose, a column. One of dense_plain.wgsl, dense_rows.wgsl and dense_tiles.wgsl follows.

struct Params { count: u32, span: u32, lines: u32, length: u32, batch: u32, lineStride: u32, entryStride: u32 }
@group(0) @binding(0) var<uniform> params: Params;
@group(0) @binding(1) var<storage, read> matrix: array<f32>;
@group(0) @binding(2) var<storage, read> input: array<f32>;
@group(0) @binding(3) var<storage, read_write> output: array<f32>;

fn entry(line: u32, k: u32) -> f32 { return matrix[line * params.lineStride + k * params.entryStride]; }

// The results of one line for four vectors in a row.
fn storeFour(line: u32, first: u32, sums: vec4f) {
  for (var k = 0u; k < 4u; k++) {
    if (first + k < params.batch) { output[(first + k) * params.lines + line] = sums[k]; }
  }
}
