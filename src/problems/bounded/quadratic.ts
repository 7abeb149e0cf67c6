// A quadratic program with bounds, for any symmetric positive definite matrix.

import * as z from "zod/mini";
import { download, upload, type Vector, type Workspace } from "../../../host/backend.ts";
import { InputError } from "../../../host/errors.ts";
import source from "../../../shaders/maps/vectors.wgsl";
import { type ShapedArray, shapedList } from "../../base/arrays.ts";
import { withEngine } from "../../base/engine.ts";
import { checkedRange, described, oneOf, record, validate } from "../../base/validation.ts";
import { mapsOf } from "../../base/vectors.ts";
import { representableBound } from "../../functionals/bind.ts";
import { parameterSchema } from "../../functionals/catalogue.ts";
import type { Parameter } from "../../functionals/functional.ts";
import { forEachEntry, placeMatrix, type SparseMatrix, sparseMatrix } from "../../operators/sparse-matrix.ts";
import type { BoundMethod } from "../../solvers/bounds/penalty-path.ts";
import type { Quadratic } from "../../solvers/bounds/quadratic.ts";
import { type Attempt, solveInRisingPrecision } from "../../solvers/hand-over.ts";
import type { Contact, SolveReport } from "../../solvers/result.ts";
import { Run } from "../../solvers/run.ts";
import { type SolveOptions, solveOptionKeys } from "../../solvers/settings.ts";
import { type Matrix, matrixSchema, sparseOf } from "../matrix.ts";
import { boundsSchema, headerKeys } from "../pde/description.ts";
import { nearestPowerOfTwo } from "../pde/equation.ts";
import { type BoundSettings, boundKeys, checkedBoundMethod, quadraticAttempt } from "./attempt.ts";

/** Minimise ½⟨x, matrix·x⟩ − ⟨rightSide, x⟩ within the bounds. */
export interface QuadraticProblem {
  problem?: "quadratic";
  /** Of the file format. */
  version?: 1;
  title?: string;
  /** Symmetric and positive definite. */
  matrix: Matrix;
  rightSide: Parameter;
  /** The lower and the upper bound; `null` stands for none. */
  bounds?: readonly [Parameter | null, Parameter | null] | null;
  /** Makes the bounds soft: the objective gains (boundPenalty/2)·‖excess‖². */
  boundPenalty?: number;
  solver?: BoundSettings;
}

export interface QuadraticResult extends SolveReport, Contact<ShapedArray<Float64Array>> {
  readonly solution: ShapedArray<Float64Array>;
}

/** @internal */
export function quadraticKeys<M, V>(matrix: z.ZodMiniType<M>, vector: z.ZodMiniType<V>) {
  return {
    ...headerKeys,
    matrix: described(z.nonoptional(matrix), "Symmetric and positive definite"),
    rightSide: described(z.nonoptional(vector), "The objective is ½⟨x, matrix·x⟩ − ⟨rightSide, x⟩"),
    bounds: described(boundsSchema(vector), "The lower and the upper bound; null for none"),
    ...boundKeys,
  };
}

const schema = record({ problem: z.optional(oneOf(["quadratic"])), ...quadraticKeys(matrixSchema, parameterSchema) });

/**
 * The solver works on x times `roots`, for which the matrix has a unit diagonal.
 * @internal
 */
export interface QuadraticModel extends Readonly<Record<"roots" | "rightSide" | "lower" | "upper", Float64Array>> {
  readonly scaled: SparseMatrix;
  readonly boundPenalty?: number;
  readonly method: BoundMethod;
}

/** Rounding in a file may leave this much between an entry of the scaled matrix and its mirror image. */
const ASYMMETRY = 1e-6;

function entriesOf(parameter: Parameter, length: number, name: string, allowInfinite: boolean): Float64Array {
  const entries = typeof parameter === "number" ? new Float64Array(length).fill(parameter) : parameter;
  if (entries.length !== length)
    throw new InputError(`${name}: has ${entries.length} entries, but the matrix has ${length} rows`);
  checkedRange(entries, name, allowInfinite);
  return Float64Array.from(entries);
}

function scaledMatrix(matrix: SparseMatrix): { scaled: SparseMatrix; roots: Float64Array } {
  const { rows, width } = matrix;
  if (rows !== width) throw new InputError(`matrix: must be square, not ${rows} × ${width}`);
  const diagonal = new Float64Array(rows);
  forEachEntry(matrix, (row, column, value) => {
    if (row === column) diagonal[row] = value;
  });
  const flat = diagonal.findIndex((value) => !(value > 0));
  if (flat >= 0)
    throw new InputError(`matrix: is not positive definite: its diagonal entry ${flat} is ${diagonal[flat]}`);
  const roots = diagonal.map(Math.sqrt);
  const withMirror = (sign: number): SparseMatrix =>
    sparseMatrix(rows, rows, (add) =>
      forEachEntry(matrix, (row, column, value) => {
        const half = value / (2 * roots[row] * roots[column]);
        add(row, column, half);
        add(column, row, sign * half);
      }),
    );
  forEachEntry(withMirror(-1), (row, column, value) => {
    if (Math.abs(value) > ASYMMETRY)
      throw new InputError(
        `matrix: is not symmetric: the entries (${row}, ${column}) and (${column}, ${row}), counted from 0, differ`,
      );
  });
  return { scaled: withMirror(1), roots };
}

/** @internal */
export function quadraticModel(given: QuadraticProblem): QuadraticModel {
  const { scaled, roots } = scaledMatrix(sparseOf(given.matrix, "matrix"));
  const { length } = roots;
  const [lower, upper] = [Number.NEGATIVE_INFINITY, Number.POSITIVE_INFINITY].map((open, side) =>
    entriesOf(given.bounds?.[side] ?? open, length, `bounds[${side}]`, true),
  );
  const empty = lower.findIndex(
    (low, at) => !(low <= upper[at] && low < Number.POSITIVE_INFINITY && upper[at] > Number.NEGATIVE_INFINITY),
  );
  if (empty >= 0)
    throw new InputError(
      `bounds: no number lies between the lower bound ${lower[empty]} and the upper bound ${upper[empty]} of entry ${empty}`,
    );
  const finite = [lower, upper]
    .filter((bound) => bound.some(Number.isFinite))
    .map((bound) => bound.every(Number.isFinite));
  const rightSide = entriesOf(given.rightSide, length, "rightSide", false);
  return {
    scaled,
    roots,
    rightSide,
    lower,
    upper,
    boundPenalty: given.boundPenalty,
    method: checkedBoundMethod(given, finite),
  };
}

function programAttempt(
  space: Workspace,
  model: QuadraticModel,
  run: Run,
): Attempt<Omit<QuadraticResult, keyof SolveReport>> {
  const { scaled, roots, rightSide, lower, upper, boundPenalty, method } = model;
  const size = roots.reduce(
    (most, root, at) => Math.max(most, Math.abs(rightSide[at]) / root, lower[at] * root, -upper[at] * root),
    0,
  );
  const unit = nearestPowerOfTwo(size || 1);
  // A soft bound weighs all entries alike. For a rigid one, the scaling that suits the matrix suits the penalty too.
  const typical = roots.reduce((sum, root) => sum + root ** 2, 0) / roots.length;
  const alike = boundPenalty !== undefined || run.settings.continuation !== undefined;
  const share = roots.map((root) => (alike ? typical / root ** 2 : 1));
  const placeBound = (side: "lower" | "upper"): Vector =>
    upload(
      space,
      model[side].map((value, at) => representableBound((value * roots[at]) / unit, side, space)),
    );
  const matrix = placeMatrix(space, scaled);
  const problem: Quadratic = {
    ...{ lower: placeBound("lower"), upper: placeBound("upper"), share: upload(space, share), stiffness: 1 },
    apply: (input, output) => space.sparse({ matrix, input, output }),
    linear: upload(
      space,
      rightSide.map((value, at) => value / (roots[at] * unit)),
    ),
    precondition: (weight) => ({
      prepare: undefined,
      apply: (top, result) => mapsOf(space, source)("overOnePlus", { top, weight }, { result }),
    }),
    finiteSides: (["lower", "upper"] as const).filter((side) => model[side].every(Number.isFinite)),
    ownPenalty: (boundPenalty ?? Number.POSITIVE_INFINITY) / typical,
    penaltyUnit: typical,
    objectiveUnit: unit ** 2,
  };
  return quadraticAttempt(space, problem, unit, method, run, async (vectors) => {
    const [x, multiplier, contact] = [
      await download(space, vectors.x),
      await download(space, vectors.multiplier),
      Float64Array.from(await download(space, vectors.contact)),
    ];
    // Undoing the scaling must not round an entry off its bound.
    const solution = roots.map((root, at) => {
      const value = (x[at] * unit) / root;
      return boundPenalty
        ? value
        : contact[at] === 0
          ? Math.min(Math.max(value, lower[at]), upper[at])
          : contact[at] > 0
            ? upper[at]
            : lower[at];
    });
    return {
      solution: shapedList(solution),
      contact: shapedList(contact),
      multiplier: shapedList(roots.map((root, at) => multiplier[at] * share[at] * unit * root)),
      violation: solution.reduce((most, value, at) => Math.max(most, value - upper[at], lower[at] - value), 0),
    };
  });
}

/** Solves a quadratic program with bounds. Bad input throws an InputError; a solve that falls short is a result with a status. */
export async function solveQuadratic(problem: QuadraticProblem, options: SolveOptions = {}): Promise<QuadraticResult> {
  const given = validate(schema, problem);
  validate(record(solveOptionKeys), options, "options");
  const run = new Run(given.solver ?? {}, options);
  const model = quadraticModel(given);
  return withEngine(options.engine, (engine) =>
    solveInRisingPrecision(engine, run, (space) => programAttempt(space, model, run)),
  );
}
