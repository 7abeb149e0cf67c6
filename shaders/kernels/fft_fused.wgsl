// The whole transform in one dispatch, for hardware. A workgroup keeps params.pairs pairs of lines in its own memory;
// an item is one such group of pairs. PHASES is a loop and a barrier per phase.

var<workgroup> data: array<vec2f, ${CAPACITY}>;

@compute @workgroup_size(WORKGROUP)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) lane: u32) {
  if (halted != 0u) { return; }
  let end = min(params.count, (group.x + 1u) * params.span);
  for (var item = group.x * params.span; item < end; item++) {
    let firstPair = item * params.pairs;
    ${PHASES}
  }
}
