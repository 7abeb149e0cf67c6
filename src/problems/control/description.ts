// The control problem as a user describes it, in a file or in code, and what they get back.
import * as z from "zod/mini";
import { type Grid, gridSchema, type TimeGrid, timeSchema } from "../../base/grid.ts";
import { isArrayOfNumbers, nonNegative, oneOf, positive, record, satisfying, text } from "../../base/validation.ts";
import type { SolveReport } from "../../solvers/result.ts";
import { type SolveOptions, type SolverSettings, settingKeys } from "../../solvers/settings.ts";

/** Values in C order, with the length of each axis, slowest first. */
export interface ShapedArray<Data extends ArrayLike<number> = ArrayLike<number>> {
  readonly shape: readonly number[];
  readonly data: Data;
}

/**
 * A number, a formula in x, y, z and t, a function of them, or an array. An array holds all nodes, boundary included,
 * in C order [t][z][y][x] with the time levels 1…steps. One without the time axis holds at all times.
 */
export type Field =
  number | string | ArrayLike<number> | ShapedArray | ((x: number, y: number, z: number, t: number) => number);

/**
 * Minimise ½‖y − target‖² + (alpha/2)‖u‖² + sparsity·‖u‖₁ over the controls u within the bounds, where
 * [∂ₜy] − diffusion·Δy + reaction·y = source + u, and y = 0 on the boundary.
 */
export interface ControlProblem {
  problem?: "control";
  /** Heads the report. */
  title?: string;
  equation: "poisson" | "heat";
  grid: Grid;
  /** For heat. */
  time?: TimeGrid;
  target: Field;
  source?: Field;
  /** For heat: the state at time 0. */
  initial?: Field;
  /** A constant above 0. The default is 1. */
  diffusion?: number | string;
  /** A constant. The default is 0. */
  reaction?: number | string;
  alpha: number;
  sparsity?: number;
  /** The lower and the upper bound; `null` stands for none. */
  bounds?: readonly [Field | null, Field | null] | null;
  solver?: SolverSettings & {
    /** proximalGradient, fista: solve Poisson's equation by conjugate gradients, at first only to this relative residual. */
    inexact?: number;
  };
}

export interface ControlOptions extends SolveOptions {
  /** The control to start from; an earlier result will do. */
  start?: { readonly control: Field };
}

/** The arrays hold all nodes, as a field's do. */
export interface ControlResult extends SolveReport {
  readonly control: ShapedArray<Float32Array | Float64Array>;
  readonly state: ShapedArray<Float32Array | Float64Array>;
  /** The gradient of the misfit ½‖y − target‖² with respect to the control. */
  readonly adjoint: ShapedArray<Float32Array | Float64Array>;
}

function isField(value: unknown): boolean {
  if (["number", "string", "function"].includes(typeof value) || isArrayOfNumbers(value)) return true;
  const { shape, data, file } = (value ?? {}) as Record<string, unknown>;
  return typeof file === "string" || (Array.isArray(shape) && isArrayOfNumbers(data));
}

/** @internal */
export const fieldSchema = satisfying<Field>('a number, a formula, an array or {"file": "name"}', isField);
const coefficient = satisfying<number | string>("a number", (value) => ["number", "string"].includes(typeof value));

/** @internal */
export const controlSchema = record({
  problem: z.optional(oneOf(["control"])),
  title: z.optional(text),
  equation: oneOf(["poisson", "heat"]),
  grid: gridSchema,
  time: z.optional(timeSchema),
  target: fieldSchema,
  source: z.optional(fieldSchema),
  initial: z.optional(fieldSchema),
  diffusion: z.optional(coefficient),
  reaction: z.optional(coefficient),
  alpha: nonNegative,
  sparsity: z.optional(nonNegative),
  bounds: z.nullish(
    z.tuple([z.nullable(fieldSchema), z.nullable(fieldSchema)], { error: "must be [lower, upper] or null" }),
  ),
  solver: z.optional(record({ ...settingKeys, inexact: z.optional(positive) })),
});
