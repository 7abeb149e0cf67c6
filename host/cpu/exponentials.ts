// exp and tanh in Wasm SIMD, to about two units in the last place. With x = n·ln 2 + r, exp(r) − 1 is its Taylor series.
import type { Precision } from "../backend.ts";
import { type Code, type LanewiseOperation, lanewise, op } from "./wasm-encoding.ts";

/** ln 2 is split so that n times its first part is exact. Beyond `reach`, exp is 0 or infinite. */
const FORMATS = {
  f32: { bits: 23, bias: 127, terms: 7, reach: 105, ln2: [0.693359375, -2.1219444005469057e-4] },
  f64: { bits: 52, bias: 1023, terms: 13, reach: 747, ln2: [0.6931471803691238, 1.9082149292705877e-10] },
};
/** Beyond this, tanh is ±1. */
const TANH_REACH = 20;

/** Code that leaves the function of `x` on the stack. `local` reserves a vector. */
export function exponential(
  name: "exp" | "tanh",
  x: Code,
  precision: Precision,
  splat: (value: number) => Code,
  local: () => number,
): Code {
  const { bits, bias, terms, reach, ln2 } = FORMATS[precision];
  const of = (operation: LanewiseOperation, ...args: Code[]): Code => [args, lanewise(operation, precision)];
  const [n, r, half] = [local(), local(), local()];
  const limit = name === "exp" ? reach : 2 * TANH_REACH;
  // Adding 2^bits moves the whole number into the lowest bits, from where a shift makes it the exponent.
  const power = (whole: Code): Code => [
    of("add", whole, splat(2 ** bits + bias)),
    op.i32(bits),
    op.shiftLanes[precision],
  ];
  const factorial = (k: number): number => (k > 1 ? k * factorial(k - 1) : 1);
  let series = of("mul", splat(1 / factorial(terms)), op.get(r));
  for (let k = terms - 1; k > 0; k--) series = of("mul", of("add", series, splat(1 / factorial(k))), op.get(r));
  const reduce = [
    [of("min", of("max", name === "exp" ? x : of("add", x, x), splat(-limit)), splat(limit)), op.set(r)],
    [of("round", of("mul", op.get(r), splat(Math.LOG2E))), op.set(n)],
    ln2.map((part) => [of("sub", op.get(r), of("mul", op.get(n), splat(part))), op.set(r)]),
  ];
  if (name === "exp") {
    // Two factors, because 2ⁿ alone can be out of range.
    const first = [of("floor", of("mul", op.get(n), splat(0.5))), op.set(half), power(op.get(half))];
    return [
      reduce,
      of("mul", of("mul", of("add", series, splat(1)), first), power(of("sub", op.get(n), op.get(half)))),
    ];
  }
  // With e = exp(2x) − 1, tanh x = e/(e + 2).
  const lessOne = [
    power(op.get(n)),
    op.set(half),
    of("add", of("mul", series, op.get(half)), of("sub", op.get(half), splat(1))),
    op.set(r),
  ];
  return [reduce, lessOne, of("div", op.get(r), of("add", op.get(r), splat(2)))];
}
