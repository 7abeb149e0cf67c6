// Sparse and low-rank recovery, as a user gives it.
import * as z from "zod/mini";
import type { ArrayInput, ShapedArray } from "../../base/arrays.ts";
import {
  described,
  finite,
  flag,
  fraction,
  nonNegative,
  oneOf,
  positive,
  record,
  wholeNumber,
} from "../../base/validation.ts";
import { matrixShapeSchema } from "../../functionals/joint/spectral.ts";
import type { Operator } from "../../operators/operator.ts";
import type { SolveReport } from "../../solvers/result.ts";
import { type CommonSettings, commonKeys, type SolveOptions } from "../../solvers/settings.ts";
import type { Matrix } from "../matrix.ts";
import { headerKeys } from "../pde/description.ts";

export type SparsePenalty =
  | "l1"
  | "group"
  | "logCosh"
  | "nuclear"
  | "l0"
  | "lp"
  | "scad"
  | "mcp"
  | "logSum"
  | "l1MinusL2"
  | "l1OverL2"
  | "schatten";

export interface SparseSettings extends CommonSettings {
  /** docs/sparse.md says which go with each penalty. */
  method?:
    | "auto"
    | "workingSet"
    | "newton"
    | "fista"
    | "primalDual"
    | "admm"
    | "reweighting"
    | "nonmonotone"
    | "monotone"
    | "activeSet"
    | "epigraphAdmm"
    | "matchingPursuit"
    | "rescaledDescent"
    | "dualDescent"
    | "dualAscent";
  /** admm, epigraphAdmm: one over the penalty ρ of the splitting, which then stays fixed. For "l1OverL2" it is the first one. */
  primalStep?: number;
  /** For "l1OverL2": how many times the least convex ρ to take. */
  convexity?: number;
  /** For "l1OverL2": solve for the part in the null space exactly. */
  exactStep?: boolean;
  /** For "l1OverL2": "change" bounds the relative change of x in an iteration. */
  stopping?: "auto" | "change";
  /** For "l1MinusL2": start again from so many random points, and keep the best. The default proposal is "sparse". */
  annealing?: { rounds: number; proposal?: "sparse" | "gaussian"; seed?: number };
}

/** What a single solve and a path have in common. */
export interface SparseModel {
  /** Of the file format. */
  version?: 1;
  title?: string;
  matrix: Matrix | Operator;
  /** One value per row of the matrix. Each column of a table is a problem of its own. */
  data: ArrayInput;
  /** The default is "l1". */
  penalty?: SparsePenalty;
  /** Adds (alpha/2)·‖x‖². With "l1" that is the elastic net. */
  alpha?: number;
  nonnegative?: boolean;
  /** A factor on each entry's share of the penalty. For "l0", what the correlations are divided by. */
  entryWeights?: ArrayLike<number>;
  /** For "group": entries with the same number make a group. */
  groups?: ArrayLike<number>;
  /** For "nuclear" and "schatten": x is a matrix of this shape in C order. */
  shape?: readonly [number, number];
  /** The penalty is that of the matrix of `shape` with the entries x[row + column]. */
  hankel?: boolean;
  /** For "lp" and "schatten": between 0 and 1. The default is 0.5. */
  exponent?: number;
  /** For "scad" and "mcp": the penalty is constant beyond ratio·weight. The defaults are 3.7 and 3. */
  ratio?: number;
  /** For "logSum" and "logCosh", and for "lp" by the method "monotone". */
  smoothing?: number;
  solver?: SparseSettings;
}

/** Minimise ½‖matrix·x − data‖² + weight·penalty(x), or the penalty within ‖matrix·x − data‖ ≤ radius. */
export interface SparseProblem extends SparseModel {
  problem?: "sparse";
  /** Give this or `radius`. */
  weight?: number;
  /** 0 asks for matrix·x = data. */
  radius?: number;
}

export interface SparseOptions extends SolveOptions {
  /** Where to start; an earlier result will do. */
  start?: { readonly solution: ArrayInput };
}

export interface SparseResult extends SolveReport {
  /** In `shape` if there is one. For a table of data, the last axis counts its columns. */
  readonly solution: ShapedArray<Float64Array>;
  /** ‖matrix·solution − data‖ */
  readonly misfit: number;
  readonly nonzeros: number;
  /** For "nuclear" and "schatten": the singular values above the tolerance times the largest. */
  readonly rank?: number;
  /** From the splitting methods: the point next to the solution that fits the data exactly. */
  readonly projected?: ShapedArray<Float64Array>;
  /** With a radius, from the methods that work in the dual: the multiplier of the data. */
  readonly dual?: ShapedArray<Float64Array>;
}

const PENALTIES = [
  ...(["l1", "group", "logCosh", "nuclear", "l0", "lp", "scad", "mcp", "logSum"] as const),
  ...(["l1MinusL2", "l1OverL2", "schatten"] as const),
] as const;

const METHODS = [
  ...([
    "auto",
    "workingSet",
    "newton",
    "fista",
    "primalDual",
    "admm",
    "reweighting",
    "nonmonotone",
    "monotone",
  ] as const),
  ...(["activeSet", "epigraphAdmm", "matchingPursuit", "rescaledDescent", "dualDescent", "dualAscent"] as const),
] as const;

/** @internal */
export const sparseSolverSchema = z.optional(
  record({
    ...commonKeys,
    method: z.optional(oneOf(METHODS)),
    primalStep: z.optional(positive),
    convexity: z.optional(finite.check(z.gt(1, { error: "must be above 1" }))),
    exactStep: z.optional(flag),
    stopping: z.optional(oneOf(["auto", "change"])),
    annealing: z.optional(
      record({
        rounds: wholeNumber(0),
        proposal: z.optional(oneOf(["sparse", "gaussian"])),
        seed: z.optional(wholeNumber(0)),
      }),
    ),
  }),
);

/** @internal */
export const formKeys = {
  weight: described(z.optional(nonNegative), "The weight of the penalty beside half the squared misfit"),
  radius: described(z.optional(nonNegative), "In place of a weight: the largest misfit allowed; 0 for an exact fit"),
};

/** @internal */
export const exponentSchema = described(z.optional(fraction), "For lp and schatten; the default is 0.5");

/** @internal */
export const modelKeys = <M, A, L>(matrix: z.ZodMiniType<M>, array: z.ZodMiniType<A>, list: z.ZodMiniType<L>) => ({
  ...headerKeys,
  matrix,
  data: array,
  penalty: z.optional(oneOf(PENALTIES)),
  alpha: described(z.optional(nonNegative), "The weight of the solution's squared norm"),
  nonnegative: z.optional(flag),
  entryWeights: z.optional(list),
  groups: z.optional(list),
  shape: described(z.optional(matrixShapeSchema), "For nuclear and schatten: the rows and columns of the solution"),
  hankel: described(z.optional(flag), "Whether the penalty is that of the solution's Hankel matrix"),
  exponent: exponentSchema,
  ratio: described(z.optional(positive), "For scad and mcp: the penalty is constant beyond ratio times weight"),
  smoothing: described(z.optional(positive), "For logSum and logCosh, and for lp by the method monotone"),
  solver: sparseSolverSchema,
});
