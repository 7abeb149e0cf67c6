import { Real } from "./precision";
import { add, mul, REAL_BYTES, realArgument, sizeArgument, splat, sub } from "./simd";

/** Differences of neighbours come first: on a smooth field they are exact. */
function bend(centre: v128, before: v128, after: v128): v128 {
  return add(sub(centre, before), sub(centre, after));
}

function inPlane(at: usize, south: usize, north: usize, weightX: v128, weightY: v128, diagonal: v128): v128 {
  const centre = v128.load(at);
  const alongX = mul(weightX, bend(centre, v128.load(at - REAL_BYTES), v128.load(at, REAL_BYTES)));
  const alongY = mul(weightY, bend(centre, v128.load(south), v128.load(north)));
  return add(add(alongX, alongY), mul(diagonal, centre));
}

/** The seven-point stencil, with zeros outside the array. An item is a row along x. */
export function stencil(args: usize, begin: usize, end: usize, _scratch: usize): void {
  const input = sizeArgument(args, 0);
  const output = sizeArgument(args, 1);
  const zeroRow = sizeArgument(args, 2);
  const planes = sizeArgument(args, 3);
  const rows = sizeArgument(args, 4);
  const rowBytes = sizeArgument(args, 5) * REAL_BYTES;
  const planeBytes = rows * rowBytes;
  const flat = planes === 1;
  const weightZ = splat(realArgument(args, 6));
  const weightY = splat(realArgument(args, 7));
  const weightX = splat(realArgument(args, 8));
  const diagonal = splat(realArgument(args, 9) + (flat ? 2 * realArgument(args, 6) : 0));
  const zero = splat(0);

  for (let item = begin; item < end; item++) {
    const from = input + item * rowBytes;
    const to = output + item * rowBytes;
    const south = item % rows === 0 ? zeroRow : from - rowBytes;
    const north = item % rows === rows - 1 ? zeroRow : from + rowBytes;
    const below = item < rows ? zeroRow : from - planeBytes;
    const above = item / rows === planes - 1 ? zeroRow : from + planeBytes;

    let at: usize = 0;
    while (at < rowBytes) {
      // The first entry and the last few are done singly, the ones between a SIMD vector at a time.
      const vectorEnd = at > 0 && rowBytes > 16 ? rowBytes - 16 : 0;
      for (const end = flat ? vectorEnd : 0; at < end; at += 16) {
        v128.store(to + at, inPlane(from + at, south + at, north + at, weightX, weightY, diagonal));
      }
      for (; at < vectorEnd; at += 16) {
        const alongZ = mul(weightZ, bend(v128.load(from + at), v128.load(below + at), v128.load(above + at)));
        v128.store(to + at, add(inPlane(from + at, south + at, north + at, weightX, weightY, diagonal), alongZ));
      }
      const centre = single(from + at);
      const west = at === 0 ? zero : single(from + at - REAL_BYTES);
      const east = at + REAL_BYTES === rowBytes ? zero : single(from + at + REAL_BYTES);
      const alongY = mul(weightY, bend(centre, single(south + at), single(north + at)));
      let sum = add(add(mul(weightX, bend(centre, west, east)), alongY), mul(diagonal, centre));
      if (!flat) sum = add(sum, mul(weightZ, bend(centre, single(below + at), single(above + at))));
      v128.store_lane<Real>(to + at, sum, 0);
      at += REAL_BYTES;
    }
  }
}

function single(address: usize): v128 {
  return v128.load_splat<Real>(address);
}
