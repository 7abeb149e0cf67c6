// Goes after a kernel that defines item(index), and calls that for each index below params.count.
// A workgroup takes params.span consecutive items, which folds any count into the limit on workgroups.

@compute @workgroup_size(WORKGROUP)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) lane: u32) {
  if (halted != 0u) { return; }
  let end = min(params.count, (group.x + 1u) * params.span);
  for (var index = group.x * params.span + lane; index < end; index += WORKGROUP) { item(index); }
}
