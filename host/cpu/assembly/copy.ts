import { ARGUMENT_BYTES, REAL_BYTES, sizeArgument } from "./simd";

/** `layout` holds an array's address, the block's first index and three strides. */
function rowAddress(layout: usize, outer: usize, middle: usize, inner: usize): usize {
  const index = outer * sizeArgument(layout, 2) + middle * sizeArgument(layout, 3) + inner * sizeArgument(layout, 4);
  return sizeArgument(layout, 0) + (sizeArgument(layout, 1) + index) * REAL_BYTES;
}

/** Copies a block of four axes. An item is a row along the last. */
export function copy(args: usize, begin: usize, end: usize, _scratch: usize): void {
  const middles = sizeArgument(args, 0);
  const inners = sizeArgument(args, 1);
  const rowBytes = sizeArgument(args, 2) * REAL_BYTES;
  for (let row = begin; row < end; row++) {
    const inner = row % inners;
    const middle = (row / inners) % middles;
    const outer = row / inners / middles;
    memory.copy(
      rowAddress(args + 8 * ARGUMENT_BYTES, outer, middle, inner),
      rowAddress(args + 3 * ARGUMENT_BYTES, outer, middle, inner),
      rowBytes,
    );
  }
}
