// Sums and maxima in a fixed order, for map.wgsl and reduce.wgsl.

const LOWEST = -3.0e38;

fn combine(a: f32, b: f32, isMax: bool) -> f32 { return select(a + b, max(a, b), isMax); }

#if ${TREE}
var<workgroup> tree: array<f32, WORKGROUP>;

// Only lane 0 gets the result.
fn combineWorkgroup(own: f32, isMax: bool, lane: u32) -> f32 {
  tree[lane] = own;
  for (var reach = WORKGROUP / 2u; reach > 0u; reach /= 2u) {
    workgroupBarrier();
    if (lane < reach) { tree[lane] = combine(tree[lane], tree[lane + reach], isMax); }
  }
  workgroupBarrier();
  return tree[lane];
}
#endif
