// Arrays of pixels, and a pixel's neighbours as operands of a map.
import * as z from "zod/mini";
import { constant, type Operand, partOf, type Vector, weightedSum } from "../../../host/backend.ts";
import { InputError } from "../../../host/errors.ts";
import { product } from "../../../host/shape.ts";
import { oneOf, wholeNumber } from "../../base/validation.ts";

/** What lies beyond an edge: the mirror image (d c b a | a b c d), the opposite edge, or zeros. */
export type Edges = "reflect" | "periodic" | "zero";

export interface LatticeOptions {
  /** The length of each axis of the input, which is in C order. */
  shape: readonly number[];
  /** The axes to work along. The default is all. */
  axes?: readonly number[];
}

/** @internal */
export const MOST_PIXELS = 2 ** 28;

/** @internal */
export const edgesSchema = z.optional(oneOf(["reflect", "periodic", "zero"]));

const shapeMessage = { error: "must be a list of 1 to 4 lengths" };

/** @internal */
export const shapeSchema = z
  .array(wholeNumber(1), shapeMessage)
  .check(z.minLength(1, shapeMessage), z.maxLength(4, shapeMessage))
  .check(z.refine((shape) => product(shape) <= MOST_PIXELS, { error: `must have at most ${MOST_PIXELS} entries` }));

/** @internal */
export const latticeKeys = {
  shape: shapeSchema,
  axes: z.optional(z.array(wholeNumber(0), { error: "must be a list of axes" })),
};

/** @internal */
export function axesOf({ shape, axes = shape.map((_, axis) => axis) }: LatticeOptions): readonly number[] {
  if (axes.length > 0 && axes.every((axis, at) => axis < shape.length && (at === 0 || axis > axes[at - 1])))
    return axes;
  throw new InputError(`axes: must rise, and lie from 0 to ${shape.length - 1}, not [${axes.join(", ")}]`);
}

/**
 * One axis of a C-order array.
 * @internal
 */
export class Axis {
  readonly length: number;
  readonly stride: number;

  constructor(shape: readonly number[], axis: number) {
    this.length = shape[axis];
    this.stride = product(shape.slice(axis + 1));
  }

  /** `inside`, except on the first `before` and the last `after` slices. */
  within(before: number, after: number, inside: Operand, outside: Operand = constant(0)): Operand {
    const { length, stride } = this;
    const band = {
      kind: "band",
      period: length * stride,
      from: before * stride,
      to: (length - after) * stride,
    } as const;
    return { kind: "banded", band, inside, outside };
  }

  /** The entries so many steps on, which are anything beyond an edge. */
  shifted(vector: Vector, steps: number): Vector {
    return partOf(vector, steps * this.stride);
  }

  /** The next entry less this one. */
  difference(vector: Vector, edges: Edges = "reflect"): Operand {
    const to = (next: Operand): Operand => weightedSum([1, next], [-1, vector]);
    const last = edges === "periodic" ? this.shifted(vector, 1 - this.length) : constant(0);
    return this.within(0, 1, to(this.shifted(vector, 1)), edges === "reflect" ? constant(0) : to(last));
  }

  /** The transpose of `difference`. With reflecting edges, `vector` must be 0 on the last slice. */
  differenceBack(vector: Vector, edges: Edges = "reflect"): Operand {
    const first = edges === "periodic" ? this.shifted(vector, this.length - 1) : constant(0);
    return weightedSum([1, this.within(1, 0, this.shifted(vector, -1), first)], [-1, vector]);
  }
}

/** @internal */
export function sumOf(operands: readonly Operand[]): Operand {
  return weightedSum(...operands.map((operand) => [1, operand] as const));
}
