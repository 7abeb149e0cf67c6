// The largest singular value and its vector; see TopSingularCall in host/backend.ts. An item is a SIMD vector of matrices.
// In the scratch, an entry is a vector of real parts and one of imaginary parts.
import { Real } from "./precision";
import { add, mul, REAL_BYTES, sizeArgument, splat, sub } from "./simd";

const ENTRY: usize = 32;
const SQUARINGS = sizeof<Real>() === 4 ? 24 : 50;
const TINY = sizeof<Real>() === 4 ? 1e-30 : 1e-300;
const RANK_ONE = sizeof<Real>() === 4 ? 1 - 1e-6 : 1 - 1e-14;

/** Stores (factor·from)*·(factor·from), and gives its trace. */
function gram(from: usize, rows: usize, size: usize, factor: v128, to: usize): v128 {
  let trace = splat(TINY);
  for (let at = from; at < from + rows * size * ENTRY; at += 16) v128.store(at, mul(factor, v128.load(at)));
  for (let i: usize = 0; i < size; i++) {
    for (let j = i; j < size; j++) {
      let re = splat(0);
      let im = re;
      for (let row = from; row < from + rows * size * ENTRY; row += size * ENTRY) {
        const a = v128.load(row + i * ENTRY);
        const b = v128.load(row + i * ENTRY, 16);
        re = add(re, add(mul(a, v128.load(row + j * ENTRY)), mul(b, v128.load(row + j * ENTRY, 16))));
        im = add(im, sub(mul(a, v128.load(row + j * ENTRY, 16)), mul(b, v128.load(row + j * ENTRY))));
      }
      v128.store(to + (i * size + j) * ENTRY, re);
      v128.store(to + (i * size + j) * ENTRY, im, 16);
      v128.store(to + (j * size + i) * ENTRY, re);
      v128.store(to + (j * size + i) * ENTRY, v128.neg<Real>(im), 16);
      if (i === j) trace = add(trace, re);
    }
  }
  return trace;
}

export function topSingular(args: usize, begin: usize, end: usize, scratch: usize): void {
  const rows = sizeArgument(args, 2);
  const size = sizeArgument(args, 3);
  const plane = sizeArgument(args, 4) * REAL_BYTES;
  const one = splat(1);
  for (let item = begin; item < end; item++) {
    const input = sizeArgument(args, 0) + 16 * item;
    const output = sizeArgument(args, 1) + 16 * item;
    let unit = splat(TINY);
    for (let k: usize = 0; k < 2 * rows * size; k++) {
      v128.store(scratch + 16 * k, v128.load(input + k * plane));
      unit = v128.pmax<Real>(unit, v128.abs<Real>(v128.load(scratch + 16 * k)));
    }
    let power = scratch + rows * size * ENTRY;
    let spare = power + size * size * ENTRY;
    let trace = gram(scratch, rows, size, v128.div<Real>(one, unit), power);
    for (let round = 0; round < SQUARINGS; round++) {
      trace = gram(power, size, size, v128.div<Real>(one, trace), spare);
      const spent = power;
      power = spare;
      spare = spent;
      if (!v128.any_true(v128.lt<Real>(trace, splat(RANK_ONE)))) break;
    }

    // Each lane takes the column with the largest diagonal entry.
    let most = splat(-1);
    for (let column: usize = 0; column < size; column++) {
      const own = v128.load(power + column * (size + 1) * ENTRY);
      const better = v128.gt<Real>(own, most);
      most = v128.pmax<Real>(most, own);
      for (let k: usize = 0; k < 2 * size; k++) {
        const value = v128.load(power + ((k >> 1) * size + column) * ENTRY + 16 * (k & 1));
        v128.store(spare + 16 * k, v128.bitselect(value, v128.load(spare + 16 * k), better));
      }
    }
    const length = v128.sqrt<Real>(gram(spare, size, 1, one, power));
    for (let k: usize = 0; k < 2 * size; k++)
      v128.store(output + (1 + k) * plane, v128.div<Real>(v128.load(spare + 16 * k), length));
    let square = splat(0);
    for (let row: usize = 0; row < rows; row++) {
      let re = splat(0);
      let im = re;
      for (let k: usize = 0; k < size; k++) {
        const a = v128.load(scratch + (row * size + k) * ENTRY);
        const b = v128.load(scratch + (row * size + k) * ENTRY, 16);
        re = add(re, sub(mul(a, v128.load(spare + k * ENTRY)), mul(b, v128.load(spare + k * ENTRY, 16))));
        im = add(im, add(mul(a, v128.load(spare + k * ENTRY, 16)), mul(b, v128.load(spare + k * ENTRY))));
      }
      square = add(square, add(mul(re, re), mul(im, im)));
    }
    v128.store(output, mul(unit, v128.div<Real>(v128.sqrt<Real>(square), length)));
  }
}
