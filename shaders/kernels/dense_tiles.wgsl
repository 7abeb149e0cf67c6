// A batch on hardware. An item is a tile of 32 lines by 16 vectors, whose factors pass through workgroup memory 16 entries
// at a time.

var<workgroup> ofMatrix: array<f32, 512>;
var<workgroup> ofInput: array<f32, 256>;

@compute @workgroup_size(WORKGROUP)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) lane: u32) {
  if (halted != 0u) { return; }
  let across = (params.lines + 31u) / 32u;
  let end = min(params.count, (group.x + 1u) * params.span);
  for (var tile = group.x * params.span; tile < end; tile++) {
    let firstLine = tile % across * 32u;
    let firstVector = tile / across * 16u;
    var sums = vec4f();
    for (var start = 0u; start < params.length; start += 16u) {
      for (var at = lane; at < 512u; at += WORKGROUP) {
        // (line, k), such that neighbours read neighbouring entries.
        let place = select(vec2u(at % 32u, at / 32u), vec2u(at / 16u, at % 16u), params.entryStride == 1u);
        let inside = firstLine + place.x < params.lines && start + place.y < params.length;
        ofMatrix[place.y * 32u + place.x] = select(0.0, entry(firstLine + place.x, start + place.y), inside);
      }
      for (var at = lane; at < 256u; at += WORKGROUP) {
        let inside = firstVector + at / 16u < params.batch && start + at % 16u < params.length;
        ofInput[at % 16u * 16u + at / 16u] = select(0.0, input[(firstVector + at / 16u) * params.length + start + at % 16u], inside);
      }
      workgroupBarrier();
      for (var k = 0u; k < 16u; k++) {
        let at = k * 16u + lane / 32u * 4u;
        sums += ofMatrix[k * 32u + lane % 32u] * vec4f(ofInput[at], ofInput[at + 1u], ofInput[at + 2u], ofInput[at + 3u]);
      }
      workgroupBarrier();
    }
    if (firstLine + lane % 32u < params.lines) { storeFour(firstLine + lane % 32u, firstVector + lane / 32u * 4u, sums); }
  }
}
