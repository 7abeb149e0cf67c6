// A map that is affine on each of several polyhedra; see PiecewiseCall in host/backend.ts. An item is a node.

struct Params { count: u32, span: u32, components: u32, outputs: u32, regions: u32 }
@group(0) @binding(0) var<uniform> params: Params;
@group(0) @binding(1) var<storage, read> input: array<f32>;
@group(0) @binding(2) var<storage, read_write> output: array<f32>;
@group(0) @binding(3) var<storage, read> starts: array<u32>;
@group(0) @binding(4) var<storage, read> tests: array<f32>;
@group(0) @binding(5) var<storage, read> pieces: array<f32>;

fn item(node: u32) {
  let width = params.components + 1u;
  var point = vec4f();
  for (var k = 0u; k < params.components; k++) { point[k] = input[k * params.count + node]; }

  var best = 0u;
  var least = 3e38;
  for (var region = 0u; region < params.regions && least > 0.0; region++) {
    var largest = 0.0;
    for (var test = starts[region]; test < starts[region + 1u] && largest < least; test++) {
      var value = tests[test * width + params.components];
      for (var k = 0u; k < params.components; k++) { value += tests[test * width + k] * point[k]; }
      largest = max(largest, value);
    }
    if (largest < least) {
      least = largest;
      best = region;
    }
  }

  for (var component = 0u; component < params.outputs; component++) {
    let row = (best * params.outputs + component) * width;
    var value = pieces[row + params.components];
    for (var k = 0u; k < params.components; k++) { value += pieces[row + k] * point[k]; }
    output[component * params.count + node] = value;
  }
}
