// Parallel-beam projections, or with BACKWARDS their transpose. An item is an entry of the output.

struct Params { count: u32, span: u32, rows: u32, columns: u32, views: u32, bins: u32 }
@group(0) @binding(0) var<uniform> params: Params;
@group(0) @binding(1) var<storage, read> input: array<f32>;
@group(0) @binding(2) var<storage, read_write> output: array<f32>;
// Per view: the steps on the detector per column and per row, the place of the first pixel, and 1/width.
@group(0) @binding(3) var<storage, read> table: array<vec4f>;

fn place(view: vec4f, pixel: vec2f) -> f32 { return view.z + view.y * pixel.y + view.x * pixel.x; }
fn weight(view: vec4f, distance: f32) -> f32 { return max(view.w - view.w * view.w * abs(distance), 0.0); }

#if ${BACKWARDS}
fn item(index: u32) {
  let pixel = vec2f(f32(index % params.columns), f32(index / params.columns % params.rows));
  let first = index / (params.columns * params.rows) * params.views;
  var sum = 0.0;
  for (var k = 0u; k < params.views; k++) {
    let view = table[k];
    let at = place(view, pixel);
    for (var side = 0.0; side < 2.0; side += 1.0) {
      let bin = floor(at) + side;
      if (bin >= 0.0 && bin < f32(params.bins)) { sum += weight(view, at - bin) * input[(first + k) * params.bins + u32(bin)]; }
    }
  }
  output[index] = sum;
}
#else
// The ray takes one step per row or per column, whichever it crosses more steeply, and meets two pixels at each.
fn item(index: u32) {
  let bin = f32(index % params.bins);
  let view = table[index / params.bins % params.views];
  let first = index / (params.bins * params.views) * params.rows;
  let byRows = abs(view.x) >= abs(view.y);
  let counts = select(vec2u(params.rows, params.columns), vec2u(params.columns, params.rows), byRows);
  let steps = select(view.yx, view.xy, byRows);
  var sum = 0.0;
  for (var k = 0u; k < counts.y; k++) {
    let crossing = floor((bin - view.z - steps.y * f32(k)) / steps.x);
    for (var side = 0.0; side < 2.0; side += 1.0) {
      let other = crossing + side;
      let pixel = select(vec2f(f32(k), other), vec2f(other, f32(k)), byRows);
      if (other >= 0.0 && other < f32(counts.x)) {
        sum += weight(view, place(view, pixel) - bin) * input[(first + u32(pixel.y)) * params.columns + u32(pixel.x)];
      }
    }
  }
  output[index] = sum;
}
#endif
