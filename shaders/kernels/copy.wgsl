// Copies a block of four axes. An item is an entry.

struct Params {
  count: u32, span: u32, middles: u32, inners: u32, columns: u32,
  from0: u32, from1: u32, from2: u32, from3: u32, // the block's first index, and three strides
  to0: u32, to1: u32, to2: u32, to3: u32,
}
@group(0) @binding(0) var<uniform> params: Params;
@group(0) @binding(1) var<storage, read> input: array<f32>;
@group(0) @binding(2) var<storage, read_write> output: array<f32>;

fn item(index: u32) {
  let p = params;
  let row = index / p.columns;
  let place = vec4u(1u, row / p.inners / p.middles, row / p.inners % p.middles, row % p.inners);
  let column = index % p.columns;
  output[dot(place, vec4u(p.to0, p.to1, p.to2, p.to3)) + column] = input[dot(place, vec4u(p.from0, p.from1, p.from2, p.from3)) + column];
}
