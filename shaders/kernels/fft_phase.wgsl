// One phase of the transform as a dispatch without barriers, for software adapters and for lines that do not fit
// into workgroup memory.

@group(0) @binding(5) var<storage, read_write> data: array<vec2f>;

fn item(index: u32) {
  let firstPair = params.firstPair;
  let stride = params.stride;
  ${PHASE};
}
