// A product with a matrix in compressed sparse rows. The sums are in f64 whatever the precision.
import { Real } from "./precision";
import { REAL_BYTES, sizeArgument } from "./simd";

function term(input: usize, columns: usize, values: usize, entry: usize): f64 {
  const column = load<u32>(columns + 4 * entry) as usize;
  return (load<Real>(values + entry * REAL_BYTES) as f64) * (load<Real>(input + column * REAL_BYTES) as f64);
}

/** An item is a row. */
export function sparse(args: usize, begin: usize, end: usize, _scratch: usize): void {
  const input = sizeArgument(args, 0);
  const output = sizeArgument(args, 1);
  const starts = sizeArgument(args, 2);
  const columns = sizeArgument(args, 3);
  const values = sizeArgument(args, 4);
  const addend = sizeArgument(args, 5);
  const first = sizeArgument(args, 6);
  for (let row = begin; row < end; row++) {
    const at = (first + row) * REAL_BYTES;
    const last = load<u32>(starts + 4 * row, 4) as usize;
    let entry = load<u32>(starts + 4 * row) as usize;
    // Two sums, because one would wait on its own additions.
    let even: f64 = addend === 0 ? 0 : (load<Real>(addend + at) as f64);
    let odd: f64 = 0;
    for (; entry + 1 < last; entry += 2) {
      even += inline.always(term(input, columns, values, entry));
      odd += inline.always(term(input, columns, values, entry + 1));
    }
    if (entry < last) even += inline.always(term(input, columns, values, entry));
    store<Real>(output + at, (even + odd) as Real);
  }
}
