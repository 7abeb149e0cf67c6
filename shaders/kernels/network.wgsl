// A grid of conductances: (A·x)ᵢ = leakᵢ·xᵢ + Σ conductance·(xᵢ − x of the neighbour). The output is A·x, the residual,
// or x after a Jacobi step. An item is a node; one at the end of a line has no conductance onwards.

struct Params { count: u32, span: u32, strideY: u32, strideZ: u32, weight: f32 }
@group(0) @binding(0) var<uniform> params: Params;
@group(0) @binding(1) var<storage, read> input: array<f32>;
@group(0) @binding(2) var<storage, read_write> output: array<f32>;
@group(0) @binding(3) var<storage, read> leak: array<f32>;
@group(0) @binding(4) var<storage, read> linksX: array<f32>;
#if ${HAS_Y}
@group(0) @binding(5) var<storage, read> linksY: array<f32>;
#endif
#if ${HAS_Z}
@group(0) @binding(6) var<storage, read> linksZ: array<f32>;
#endif
#if ${RESIDUAL}
@group(0) @binding(7) var<storage, read> rightSide: array<f32>;
#endif
#if ${RELAX}
@group(0) @binding(8) var<storage, read> inverseDiagonal: array<f32>;
#endif

// The node before, or the node itself where there is none: then nothing flows.
fn before(index: u32, stride: u32) -> u32 { return select(index, index - stride, index >= stride); }

// What flows out of a node along one axis. Both ends of a link round its flow alike, so none is lost.
fn outflow(index: u32, stride: u32, centre: f32, onwards: f32, backwards: f32) -> f32 {
  let after = select(index, index + stride, index + stride < params.count);
  return onwards * (centre - input[after]) + backwards * (centre - input[before(index, stride)]);
}

fn item(index: u32) {
  let centre = input[index];
  var result = outflow(index, 1u, centre, linksX[index], linksX[before(index, 1u)]);
#if ${HAS_Y}
  result += outflow(index, params.strideY, centre, linksY[index], linksY[before(index, params.strideY)]);
#endif
#if ${HAS_Z}
  result += outflow(index, params.strideZ, centre, linksZ[index], linksZ[before(index, params.strideZ)]);
#endif
  result += leak[index] * centre;
#if ${RESIDUAL}
  result = rightSide[index] - result;
#endif
#if ${RELAX}
  let inverse = inverseDiagonal[index];
  result = select(0.0, centre + params.weight * inverse * result, inverse > 0.0);
#endif
  output[index] = result;
}
