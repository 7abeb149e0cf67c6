// A box cut into equal cells.
import * as z from "zod/mini";
import { InputError } from "../../host/errors.ts";
import { product } from "../../host/shape.ts";
import { positive, record, wholeNumber } from "./validation.ts";

export interface Grid {
  /** Cells along x, y and z: one to three numbers, each 2 or more. */
  cells: readonly number[];
  /** The lengths of the sides, x first. The default is 1 for each. */
  size?: readonly number[];
}

export interface TimeGrid {
  end: number;
  steps: number;
}

/** A grid in the order of its arrays, slowest axis first. */
export interface Mesh {
  /** Interior nodes per axis. */
  readonly shape: readonly number[];
  readonly size: readonly number[];
  readonly spacing: readonly number[];
}

/** 1 GiB per array in f32, of which WebAssembly's address space holds fewer than a solve needs. */
const MAX_UNKNOWNS = 2 ** 28;

/** @internal */
export const axisList = <T>(entry: z.ZodMiniType<T>): z.ZodMiniType<T[]> => {
  const message = { error: "must be a list of 1 to 3 numbers, x first" };
  return z.array(entry, message).check(z.minLength(1, message), z.maxLength(3, message));
};

/** @internal */
export const gridSchema = record({ cells: axisList(wholeNumber(2)), size: z.optional(axisList(positive)) });
/** @internal */
export const timeSchema = record({ end: positive, steps: wholeNumber(1) });

export function meshOf({ cells, size = cells.map(() => 1) }: Grid, time?: TimeGrid): Mesh {
  if (size.length !== cells.length) {
    throw new InputError(`grid.size: has ${size.length} entries, but grid.cells has ${cells.length}`);
  }
  const shape = cells.map((count) => count - 1).reverse();
  const unknowns = product(shape) * (time?.steps ?? 1);
  if (unknowns > MAX_UNKNOWNS) {
    throw new InputError(
      `grid.cells${time ? " and time.steps" : ""}: ${unknowns} unknowns are more than the limit of ${MAX_UNKNOWNS}`,
    );
  }
  return { shape, size: size.toReversed(), spacing: cells.map((count, axis) => size[axis] / count).reverse() };
}
