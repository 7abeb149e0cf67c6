// The equation as a user describes it, in a file or in code.
import * as z from "zod/mini";
import type { ShapedArray } from "../../base/arrays.ts";
import { axisList, type Grid, type TimeGrid, timeSchema } from "../../base/grid.ts";
import {
  described,
  flag,
  isArrayOfNumbers,
  isGpuBuffer,
  oneOf,
  positive,
  record,
  satisfying,
  text,
  wholeNumber,
} from "../../base/validation.ts";

export type { ShapedArray };

/**
 * A number, a formula in x, y, z and t, a function of them, an array, or a GPUBuffer of f32 with the usage STORAGE.
 * An array holds all nodes, boundary included, in C order [t][z][y][x] with the time levels 1…steps. One without the
 * time axis holds at all times.
 */
export type Field =
  | number
  | string
  | ArrayLike<number>
  | ShapedArray
  | GPUBuffer
  | ((x: number, y: number, z: number, t: number) => number);

/** The lower and the upper bound; `null` stands for none. */
export type FieldBounds = readonly [Field | null, Field | null] | null;

/**
 * "dirichlet": y = value. "neumann": diffusion·∂y/∂n = value, with n pointing outwards.
 * "robin": diffusion·∂y/∂n + coefficient·y = value.
 */
export interface SideCondition {
  type: "dirichlet" | "neumann" | "robin";
  /** The default is 0. */
  value?: Field;
  /** For "robin": 0 or more, and constant in time. */
  coefficient?: Field;
  /** The control is added to `value` here, and no longer acts inside the domain. */
  control?: boolean;
}

export interface Boundary {
  xMin?: SideCondition;
  xMax?: SideCondition;
  yMin?: SideCondition;
  yMax?: SideCondition;
  zMin?: SideCondition;
  zMax?: SideCondition;
  /** For the sides not named. The default is y = 0. */
  others?: SideCondition;
  /** Where the mask `domain` ends: y = 0 (the default), or no flux. */
  domainEdge?: "zero" | "insulated";
}

/** [∂ₜy] − div(diffusion·∇y) + reaction·y = source + u. */
export interface EquationDescription {
  /** Of the file format. */
  version?: 1;
  /** Heads the report. */
  title?: string;
  equation: "poisson" | "heat";
  /** Without `cells`, the shape of the target (or else of the source) sets them. */
  grid?: Partial<Grid>;
  /** For heat. */
  time?: TimeGrid;
  source?: Field;
  /** For heat: the state at time 0. */
  initial?: Field;
  /** Above 0, and constant in time. The default is 1. */
  diffusion?: Field;
  /** Constant in time. The default is 0. */
  reaction?: Field;
  /** Nonzero where the equation holds. Outside, y = 0. */
  domain?: Field;
  boundary?: Boundary;
}

function isField(value: unknown): boolean {
  if (["number", "string", "function"].includes(typeof value) || isArrayOfNumbers(value) || isGpuBuffer(value))
    return true;
  const { shape, data, file } = (value ?? {}) as Record<string, unknown>;
  return typeof file === "string" || (Array.isArray(shape) && isArrayOfNumbers(data));
}

/** @internal */
export const fieldSchema = satisfying<Field>("a number, a formula, a function, an array or a GPUBuffer", isField);

/**
 * What every problem may begin with.
 * @internal
 */
export const headerKeys = {
  version: described(
    z.optional(z.literal(1, { error: "must be 1, the newest format that this proxgpu reads" })),
    "Of the file format",
  ),
  title: described(z.optional(text), "Heads the report"),
};

/** @internal */
export function boundsSchema<F>(field: z.ZodMiniType<F>) {
  const bound = z.nullable(field);
  return z.nullish(z.tuple([bound, bound], { error: "must be [lower, upper] or null" }));
}

/**
 * Problem files and the library differ only in what a field may be.
 * @internal
 */
export function equationKeys<F>(field: z.ZodMiniType<F>) {
  const optionalField = (meaning: string): z.ZodMiniOptional<z.ZodMiniType<F>> => described(z.optional(field), meaning);
  const side = z.optional(
    record({
      type: described(
        oneOf(["dirichlet", "neumann", "robin"]),
        "y, diffusion·∂y/∂n, or diffusion·∂y/∂n + coefficient·y equals value",
      ),
      value: optionalField("The default is 0"),
      coefficient: optionalField("For robin"),
      control: described(z.optional(flag), "The control is added to value here, and no longer acts inside the domain"),
    }),
  );
  return {
    ...headerKeys,
    equation: oneOf(["poisson", "heat"]),
    grid: z.optional(
      record({
        cells: described(z.optional(axisList(wholeNumber(2))), "Cells per axis, x first"),
        size: described(z.optional(axisList(positive)), "The lengths of the sides, x first; the default is 1"),
      }),
    ),
    time: described(z.optional(timeSchema), "For heat"),
    source: optionalField("The right-hand side without the control"),
    initial: optionalField("For heat: the state at time 0"),
    diffusion: optionalField("Above 0; the default is 1"),
    reaction: optionalField("The default is 0"),
    domain: optionalField("Nonzero where the equation holds"),
    boundary: z.optional(
      record({
        ...{ xMin: side, xMax: side, yMin: side, yMax: side, zMin: side, zMax: side },
        others: side,
        domainEdge: described(z.optional(oneOf(["zero", "insulated"])), "The condition where the domain mask ends"),
      }),
    ),
  };
}
