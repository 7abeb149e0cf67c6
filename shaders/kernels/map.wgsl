// The frame of a fused pointwise map; emit-wgsl.ts fills it in. An item is four entries.
// Reductions leave partial results in `scalars`, from index PARTIALS on, for reduce.wgsl to finish.

struct Params { count: u32, span: u32, entries: u32, ${SLOTS} }
@group(0) @binding(0) var<uniform> params: Params;
@group(0) @binding(1) var<storage, read_write> scalars: array<f32>;
${VECTORS}

fn inBand(index: u32, period: u32, low: u32, high: u32) -> vec4<bool> {
  let phase = (vec4u(4u * index) + vec4u(0u, 1u, 2u, 3u)) % period;
  return (phase >= vec4u(low)) & (phase < vec4u(high));
}

fn keepPartial(lanes: vec4f, isMax: bool, reduction: u32, group: u32, lane: u32) {
  let own = combine(combine(lanes.x, lanes.y, isMax), combine(lanes.z, lanes.w, isMax), isMax);
  let first = ${PARTIALS} + reduction * ${PARTIALS_PER_REDUCTION};
#if ${TREE}
  let total = combineWorkgroup(own, isMax, lane);
  if (lane == 0u) { scalars[first + group] = total; }
#else
  scalars[first + group * WORKGROUP + lane] = own;
#endif
}

@compute @workgroup_size(WORKGROUP)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) lane: u32) {
  if (halted != 0u) { return; }
  ${BEFORE}
  let end = min(params.count, (group.x + 1u) * params.span);
  for (var index = group.x * params.span + lane; index < end; index += WORKGROUP) {
    let inside = vec4u(4u * index) + vec4u(0u, 1u, 2u, 3u) < vec4u(params.entries);
    ${EACH}
  }
  ${AFTER}
}
