// Between a grid and a coarser one whose nodes each gather up to two fine nodes per axis. An item is a node of the
// output: a coarse one is set to the sum of its fine ones, and a fine one gains its coarse one.

struct Params { count: u32, span: u32, planes: u32, rows: u32, columns: u32, halvedZ: u32, halvedY: u32, halvedX: u32 }
@group(0) @binding(0) var<uniform> params: Params;
@group(0) @binding(1) var<storage, read> input: array<f32>;
@group(0) @binding(2) var<storage, read_write> output: array<f32>;

fn placeOf(index: u32, shape: vec3u) -> vec3u { return vec3u(index % shape.x, index / shape.x % shape.y, index / shape.x / shape.y); }
fn indexOf(place: vec3u, shape: vec3u) -> u32 { return (place.z * shape.y + place.y) * shape.x + place.x; }

fn item(index: u32) {
  let halved = vec3u(params.halvedX, params.halvedY, params.halvedZ);
  let fine = vec3u(params.columns, params.rows, params.planes);
  let coarse = (fine + halved) >> halved;
#if ${TO_COARSE}
  let first = placeOf(index, coarse) << halved;
  let last = min(first + halved, fine - 1u);
  var sum = 0.0;
  for (var z = first.z; z <= last.z; z++) {
    for (var y = first.y; y <= last.y; y++) {
      for (var x = first.x; x <= last.x; x++) { sum += input[indexOf(vec3u(x, y, z), fine)]; }
    }
  }
  output[index] = sum;
#else
  output[index] += input[indexOf(placeOf(index, fine) >> halved, coarse)];
#endif
}
