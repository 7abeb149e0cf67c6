// Finishes the reductions of a map. Workgroup r combines the partial results of reduction r.

struct Params { partials: u32, maxBits: u32, ${SLOTS} }
@group(0) @binding(0) var<uniform> params: Params;
@group(0) @binding(1) var<storage, read_write> scalars: array<f32>;

// Every WORKGROUP-th partial result from `lane` on. Two short sums round less than one long one.
fn strand(reduction: u32, lane: u32, isMax: bool) -> f32 {
  let first = ${PARTIALS} + reduction * ${PARTIALS_PER_REDUCTION};
  var total = select(0.0, LOWEST, isMax);
  for (var k = lane; k < params.partials; k += WORKGROUP) { total = combine(total, scalars[first + k], isMax); }
  return total;
}

#if ${TREE}
@compute @workgroup_size(WORKGROUP)
#else
@compute @workgroup_size(1)
#endif
fn main(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) lane: u32) {
  if (halted != 0u) { return; }
  let isMax = ((params.maxBits >> group.x) & 1u) != 0u;
  var total = strand(group.x, lane, isMax);
#if ${TREE}
  total = combineWorkgroup(total, isMax, lane);
#else
  for (var other = 1u; other < WORKGROUP; other++) { total = combine(total, strand(group.x, other, isMax), isMax); }
#endif
  var slots = array(${DESTINATIONS});
  if (lane == 0u) { scalars[slots[group.x]] = total; }
}
