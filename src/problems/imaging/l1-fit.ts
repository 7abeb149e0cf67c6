// A smooth solution from data with outliers, with its weight and the noise found by the balancing principle.
import * as z from "zod/mini";
import { download, upload, type Workspace } from "../../../host/backend.ts";
import { InputError } from "../../../host/errors.ts";
import { type ArrayInput, arraySchema, checkedArray, type ShapedArray, shapedList } from "../../base/arrays.ts";
import { type EngineCore, withEngine } from "../../base/engine.ts";
import { described, oneOf, positive, record, validate } from "../../base/validation.ts";
import { type Operator, operatorSchema } from "../../operators/operator.ts";
import { checkDirection } from "../../solvers/continuation.ts";
import { type Attempt, solveInRisingPrecision } from "../../solvers/hand-over.ts";
import { L1FitSolver } from "../../solvers/l1-fit.ts";
import type { SolveReport } from "../../solvers/result.ts";
import { Run } from "../../solvers/run.ts";
import {
  type CommonSettings,
  type Continuation,
  commonKeys,
  continuationSchema,
  type SolveOptions,
  solveOptionKeys,
} from "../../solvers/settings.ts";
import { type Matrix, matrixSchema, operatorOf } from "../matrix.ts";
import { headerKeys } from "../pde/description.ts";
import { nearestPowerOfTwo } from "../pde/equation.ts";

/** Minimise mean|matrix·x − data| + (alpha/2)·mean x². */
export interface L1FitProblem {
  problem?: "l1Fit";
  /** Of the file format. */
  version?: 1;
  title?: string;
  matrix: Matrix | Operator;
  /** On a grid of one to three axes, in which neighbours are alike. */
  data: ArrayInput;
  /** The default balances the two terms. */
  alpha?: number;
  /** The continuation is in the weight of the dual's smoothness. */
  solver?: CommonSettings & { continuation?: Continuation };
}

export interface L1FitResult extends SolveReport {
  readonly solution: ShapedArray<Float64Array>;
  /** In the data's shape: 1 where they lie above the fit, −1 below it, and in between on it. */
  readonly dual: ShapedArray<Float64Array>;
  /** mean|matrix·x − data| */
  readonly misfit: number;
  /** The weight that was used. */
  readonly alpha: number;
  /** If the weight was chosen: the estimate of mean|noise|. */
  readonly noiseLevel?: number;
}

/** @internal */
export const l1FitKeys = <M, A>(matrix: z.ZodMiniType<M>, array: z.ZodMiniType<A>) => ({
  ...headerKeys,
  matrix,
  data: array,
  alpha: described(
    z.optional(positive),
    "The weight of the solution's mean square; the default balances the two terms",
  ),
  solver: z.optional(record({ ...commonKeys, continuation: continuationSchema })),
});

const schema = record({
  problem: z.optional(oneOf(["l1Fit"])),
  ...l1FitKeys(z.union([operatorSchema, matrixSchema], { error: "must be an operator or a matrix" }), arraySchema),
});

/** @internal */
export interface L1FitModel {
  readonly operator: Operator;
  readonly shape: readonly number[];
  readonly data: Float64Array;
}

/** @internal */
export function l1FitModel(problem: L1FitProblem): L1FitModel {
  const given = validate(schema, problem);
  checkDirection(given.solver?.continuation, "falls", "the dual's smoothness");
  const operator = operatorOf(given.matrix, "matrix");
  const { shape, data } = checkedArray(given.data, "data");
  if (data.length !== operator.outputLength)
    throw new InputError(`data: has ${data.length} entries, but the matrix has ${operator.outputLength} rows`);
  if (shape.length > 3) throw new InputError(`data: has ${shape.length} axes, but may have at most 3`);
  return { operator, shape, data: Float64Array.from(data) };
}

function fitAt(
  engine: EngineCore,
  { operator, shape, data }: L1FitModel,
  alpha: number,
  run: Run,
): Promise<L1FitResult> {
  const unit = nearestPowerOfTwo(data.reduce((most, value) => Math.max(most, Math.abs(value)), 0) || 1);
  const axes = shape.filter((length) => length > 1);
  let beta: number | undefined;
  const prepare = (space: Workspace): Attempt<Omit<L1FitResult, keyof SolveReport>> => {
    const solver = new L1FitSolver(space, {
      ...{ operator, shape: axes.length > 0 ? axes : [1], betaUnit: unit, objectiveUnit: unit / data.length },
      data: upload(
        space,
        data.map((value) => value / unit),
      ),
      alpha: (alpha * unit * data.length) / operator.inputLength,
    });
    return {
      carried: [{ vector: solver.p, unit: 1 }],
      async solve(resumed) {
        const outcome = await solver.solve(run, resumed && beta);
        beta = outcome.beta;
        return outcome;
      },
      finish: async () => ({
        solution: shapedList(Float64Array.from(await download(space, solver.x), (value) => value * unit)),
        dual: { shape: [...shape], data: Float64Array.from(await download(space, solver.dual)) },
        misfit: (solver.sums.scalars.misfit.get() * unit) / data.length,
        alpha,
      }),
    };
  };
  return solveInRisingPrecision(engine, run, prepare, !operator.onlyF32);
}

/** The principle makes the penalty this share of the misfit. */
const BALANCE = 0.05;
/** The first weight, over ‖K‖²/mean|data|. */
const FIRST_WEIGHT = 5e-3;
const LEAST_WEIGHT_SHARE = 1e-6;
const MAX_ROUNDS = 20;

/** Fits the model b + s/(t + alpha) to the optimal value and its slope, and takes the alpha that balances that. */
async function balanced(
  solveAt: (alpha: number) => Promise<L1FitResult>,
  { operator, data }: L1FitModel,
  run: Run,
): Promise<L1FitResult> {
  const whole = data.reduce((sum, value) => sum + Math.abs(value), 0) / data.length;
  const first = (FIRST_WEIGHT * operator.normBound ** 2 * operator.inputLength) / data.length / whole;
  for (let [alpha, round] = [first > 0 && Number.isFinite(first) ? first : 1, 1]; ; round++) {
    const result = await solveAt(alpha);
    const { misfit, solution, status } = result;
    const slope = solution.data.reduce((sum, value) => sum + value * value, 0) / solution.data.length / 2;
    const left = whole - misfit - alpha * slope;
    const [s, t] = [-(left ** 2) / slope, left / slope - alpha];
    const next = s / ((1 + BALANCE) * misfit - whole) - t;
    const found = { ...result, noiseLevel: t > 0 ? Math.max(0, whole + s / t) : misfit };
    const usable = status === "converged" || (status === "stalled" && result.error < 1e-2);
    if (!usable || whole === 0 || Math.abs(next - alpha) <= Math.max(1e-3, 10 * result.error) * alpha) return found;
    const exact = next < LEAST_WEIGHT_SHARE * first || misfit <= run.tolerance * whole;
    if ((1 + BALANCE) * misfit >= whole || !(slope > 0) || exact || round === MAX_ROUNDS) {
      const cause =
        exact && (1 + BALANCE) * misfit < whole ? "the data are fitted almost exactly" : "the data may be mostly noise";
      return {
        ...found,
        notes: [...found.notes, `No alpha balances the two terms, so the last one tried was kept: ${cause}.`],
      };
    }
    alpha = next;
  }
}

export async function solveL1Fit(problem: L1FitProblem, options: SolveOptions = {}): Promise<L1FitResult> {
  const model = l1FitModel(problem);
  validate(record(solveOptionKeys), options, "options");
  const run = new Run(problem.solver ?? {}, options);
  return withEngine(options.engine, (engine) => {
    const solveAt = (alpha: number): Promise<L1FitResult> => fitAt(engine, model, alpha, run);
    return problem.alpha === undefined ? balanced(solveAt, model, run) : solveAt(problem.alpha);
  });
}
