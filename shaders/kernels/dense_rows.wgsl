// One vector on hardware. A workgroup shares a row, so that neighbours read neighbouring entries.

@compute @workgroup_size(WORKGROUP)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) lane: u32) {
  if (halted != 0u) { return; }
  let end = min(params.count, (group.x + 1u) * params.span);
  for (var line = group.x * params.span; line < end; line++) {
    var sum = 0.0;
    for (var k = lane; k < params.length; k += WORKGROUP) { sum += entry(line, k) * input[k]; }
    let total = combineWorkgroup(sum, false, lane);
    if (lane == 0u) { output[line] = total; }
    workgroupBarrier();
  }
}
