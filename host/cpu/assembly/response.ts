// A frequency response by back substitution; see ResponseCall in host/backend.ts. An item is a SIMD vector of points.
import { Real } from "./precision";
import { add, mul, REAL_BYTES, sizeArgument, sub } from "./simd";

export function response(args: usize, begin: usize, end: usize, scratch: usize): void {
  const system = sizeArgument(args, 0);
  const points = sizeArgument(args, 1);
  const output = sizeArgument(args, 2);
  const states = sizeArgument(args, 3);
  const rows = sizeArgument(args, 4);
  const columns = sizeArgument(args, 5);
  const plane = sizeArgument(args, 6) * REAL_BYTES;
  const entryBytes = 2 * REAL_BYTES;
  for (let at = 16 * begin; at < 16 * end; at += 16) {
    for (let column: usize = 0; column < columns; column++) {
      // The states from the last to the first, and then the outputs.
      for (let step: usize = 0; step < states + rows; step++) {
        const row = step < states ? states - 1 - step : step;
        const start = system + row * (states + columns) * entryBytes;
        let re = v128.load_splat<Real>(start + (states + column) * entryBytes);
        let im = v128.load_splat<Real>(start + (states + column) * entryBytes + REAL_BYTES);
        for (let k: usize = row < states ? row + 1 : 0; k < states; k++) {
          const a = v128.load_splat<Real>(start + k * entryBytes);
          const b = v128.load_splat<Real>(start + k * entryBytes + REAL_BYTES);
          const x = v128.load(scratch + 32 * k);
          const y = v128.load(scratch + 32 * k, 16);
          re = add(re, sub(mul(a, x), mul(b, y)));
          im = add(im, add(mul(a, y), mul(b, x)));
        }
        if (row < states) {
          const a = sub(v128.load(points + at), v128.load_splat<Real>(start + row * entryBytes));
          const b = sub(v128.load(points + plane + at), v128.load_splat<Real>(start + row * entryBytes + REAL_BYTES));
          const square = add(mul(a, a), mul(b, b));
          v128.store(scratch + 32 * row, v128.div<Real>(add(mul(re, a), mul(im, b)), square));
          v128.store(scratch + 32 * row, v128.div<Real>(sub(mul(im, a), mul(re, b)), square), 16);
        } else {
          const to = output + 2 * ((row - states) * columns + column) * plane + at;
          v128.store(to, re);
          v128.store(to + plane, im);
        }
      }
    }
  }
}
