// output = diagonal·input + Σ weight·(2·input − both neighbours), with zeros outside the array.
// An item walks STRIP rows up one column, so each entry on the way is loaded once.

const STRIP = ${STRIP};

struct Params {
  count: u32, span: u32, planes: u32, rows: u32, columns: u32,
  weightZ: f32, weightY: f32, weightX: f32, diagonal: f32,
}
@group(0) @binding(0) var<uniform> params: Params;
@group(0) @binding(1) var<storage, read> input: array<f32>;
@group(0) @binding(2) var<storage, read_write> output: array<f32>;

// Differences of neighbours come first: on a smooth field they are exact.
fn bend(centre: f32, before: f32, after: f32) -> f32 { return (centre - before) + (centre - after); }

fn neighbour(at: u32, offset: u32, exists: bool) -> f32 { return select(0.0, input[select(at, at + offset, exists)], exists); }

fn item(index: u32) {
  let p = params;
  let strips = (p.rows + STRIP - 1u) / STRIP;
  let x = index % p.columns;
  let z = index / p.columns / strips;
  let firstRow = (index / p.columns - z * strips) * STRIP;
  let lastRow = min(firstRow + STRIP, p.rows);
  var at = (z * p.rows + firstRow) * p.columns + x;
  var south = neighbour(at, 0u - p.columns, firstRow > 0u);
  var centre = input[at];
  for (var y = firstRow; y < lastRow; y++) {
    let north = neighbour(at, p.columns, y + 1u < p.rows);
    let alongX = bend(centre, neighbour(at, 0xffffffffu, x > 0u), neighbour(at, 1u, x + 1u < p.columns));
#if ${SOLID}
    let plane = p.rows * p.columns;
    let alongZ = bend(centre, neighbour(at, 0u - plane, z > 0u), neighbour(at, plane, z + 1u < p.planes));
#else
    let alongZ = 2.0 * centre;
#endif
    output[at] = p.weightX * alongX + p.weightY * bend(centre, south, north) + p.weightZ * alongZ + p.diagonal * centre;
    south = centre;
    centre = north;
    at += p.columns;
  }
}
