// Without barriers. An item is a line, for four vectors if BATCHED.

fn item(index: u32) {
  let line = index % params.lines;
  let first = index / params.lines * 4u;
  let starts = min(vec4u(first) + vec4u(0u, 1u, 2u, 3u), vec4u(params.batch - 1u)) * params.length;
  var sums = vec4f();
  for (var k = 0u; k < params.length; k++) {
#if ${BATCHED}
    sums += entry(line, k) * vec4f(input[starts.x + k], input[starts.y + k], input[starts.z + k], input[starts.w + k]);
#else
    sums.x += entry(line, k) * input[k];
#endif
  }
  storeFour(line, first, sums);
}
