import { Real } from "./precision";
import { add, mul, REAL_BYTES, realArgument, sizeArgument, splat, sub } from "./simd";

/** y ← y + (input − rate·y) / (inertia + rate), level by level. An item is a row, through all levels. */
export function recurrence(args: usize, begin: usize, end: usize, _scratch: usize): void {
  const input = sizeArgument(args, 0);
  const output = sizeArgument(args, 1);
  const rowRates = sizeArgument(args, 2);
  const columnRates = sizeArgument(args, 3);
  const zeroRow = sizeArgument(args, 4);
  const levels = sizeArgument(args, 5);
  const rowBytes = sizeArgument(args, 7) * REAL_BYTES;
  const levelBytes = sizeArgument(args, 6) * rowBytes;
  const inertia = splat(realArgument(args, 8));
  const reverse = sizeArgument(args, 9) !== 0;

  for (let step: usize = 0; step < levels; step++) {
    const level = reverse ? levels - 1 - step : step;
    for (let row = begin; row < end; row++) {
      const from = input + level * levelBytes + row * rowBytes;
      const to = output + level * levelBytes + row * rowBytes;
      const before = step === 0 ? zeroRow : reverse ? to + levelBytes : to - levelBytes;
      const rowRate = v128.load_splat<Real>(rowRates + row * REAL_BYTES);
      let at: usize = 0;
      for (; at + 16 <= rowBytes; at += 16) {
        const rate = add(rowRate, v128.load(columnRates + at));
        v128.store(to + at, advance(v128.load(before + at), v128.load(from + at), rate, inertia));
      }
      for (; at < rowBytes; at += REAL_BYTES) {
        const rate = add(rowRate, v128.load_splat<Real>(columnRates + at));
        const force = v128.load_splat<Real>(from + at);
        v128.store_lane<Real>(to + at, advance(v128.load_splat<Real>(before + at), force, rate, inertia), 0);
      }
    }
  }
}

function advance(y: v128, force: v128, rate: v128, inertia: v128): v128 {
  return add(y, v128.div<Real>(sub(force, mul(rate, y)), add(inertia, rate)));
}
