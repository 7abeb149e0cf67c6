import type { Block } from "./backend.ts";

export function product(factors: readonly number[]): number {
  return factors.reduce((total, factor) => total * factor, 1);
}

/** Extends a list at its front to `rank` entries. */
export function padFront(values: readonly number[], rank: number, filler: number): number[] {
  return [...new Array<number>(rank - values.length).fill(filler), ...values];
}

/** An array seen as [outer][length][inner] around one axis. */
export function splitAtAxis(shape: readonly number[], axis: number): { outer: number; length: number; inner: number } {
  return { outer: product(shape.slice(0, axis)), length: shape[axis], inner: product(shape.slice(axis + 1)) };
}

/** The index of a block's first entry, followed by the strides of the three slower of its four axes. */
export function blockLayout(block: Block): number[] {
  const shape = padFront(block.shape, 4, 1);
  const strides = shape.map((_, axis) => product(shape.slice(axis + 1)));
  const start = padFront(block.offset ?? [], 4, 0).reduce((sum, index, axis) => sum + index * strides[axis], 0);
  return [start, ...strides.slice(0, 3).map((stride, axis) => (shape[axis] === 1 ? 0 : stride))];
}
