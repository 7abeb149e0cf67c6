// A map that is affine on each of several polyhedra; see PiecewiseCall in host/backend.ts.
import { Real } from "./precision";
import { REAL_BYTES, sizeArgument } from "./simd";

/** The affine function number `index` of a table, at the point whose components lie `stride` bytes apart. */
function affine(table: usize, index: usize, point: usize, stride: usize, components: usize): Real {
  const row = table + index * (components + 1) * REAL_BYTES;
  let sum = load<Real>(row + components * REAL_BYTES);
  for (let k: usize = 0; k < components; k++) sum += load<Real>(row + k * REAL_BYTES) * load<Real>(point + k * stride);
  return sum;
}

/** An item is a node. */
export function piecewise(args: usize, begin: usize, end: usize, _scratch: usize): void {
  const starts = sizeArgument(args, 2);
  const tests = sizeArgument(args, 3);
  const stride = sizeArgument(args, 5) * REAL_BYTES;
  const components = sizeArgument(args, 6);
  const outputs = sizeArgument(args, 7);
  const regions = sizeArgument(args, 8);
  for (let node = begin; node < end; node++) {
    const point = sizeArgument(args, 0) + node * REAL_BYTES;
    let best: usize = 0;
    let least = f32.MAX_VALUE as Real;
    for (let region: usize = 0; region < regions && least > 0; region++) {
      const last = load<u32>(starts + 4 * region, 4) as usize;
      let largest: Real = 0;
      for (let test = load<u32>(starts + 4 * region) as usize; test < last && largest < least; test++) {
        const value = inline.always(affine(tests, test, point, stride, components));
        if (value > largest) largest = value;
      }
      if (largest < least) {
        least = largest;
        best = region;
      }
    }
    for (let k: usize = 0; k < outputs; k++) {
      const value = affine(sizeArgument(args, 4), best * outputs + k, point, stride, components);
      store<Real>(sizeArgument(args, 1) + k * stride + node * REAL_BYTES, value);
    }
  }
}
