// A problem that the user composes from functionals and an operator.

import * as z from "zod/mini";
import { download, type Vector, type Workspace } from "../../host/backend.ts";
import { InputError } from "../../host/errors.ts";
import { type ArrayInput, arraySchema, type ShapedArray, shapedList, shapedOf } from "../base/arrays.ts";
import { type EngineCore, withEngine } from "../base/engine.ts";
import { largestOver } from "../base/lists.ts";
import { checkVector, record, validate } from "../base/validation.ts";
import { Functional, functionalSchema } from "../functionals/functional.ts";
import { placedTightly } from "../operators/norm.ts";
import { Operator, operatorSchema } from "../operators/operator.ts";
import { BoundProblem, type StartKind } from "../solvers/composite.ts";
import { type Attempt, solveInRisingPrecision } from "../solvers/hand-over.ts";
import type { SolveReport } from "../solvers/result.ts";
import { Run } from "../solvers/run.ts";
import { type SolveOptions, type SolverSettings, settingKeys, solveOptionKeys } from "../solvers/settings.ts";
import { compositeAttempt } from "../solvers/solve.ts";

/** Minimise loss(operator·x) + penalty(x). */
export interface MinimizeProblem {
  operator: Operator;
  loss: Functional;
  /** The default is none. */
  penalty?: Functional;
  solver?: SolverSettings;
}

export interface MinimizeOptions extends SolveOptions {
  /** Where to start; an earlier result will do. The default is zero. */
  start?: { readonly solution: ArrayInput; readonly dual?: ArrayInput };
}

export interface MinimizeResult extends SolveReport {
  readonly solution: ShapedArray<Float32Array | Float64Array>;
  /** At the optimum, a gradient of the loss at operator·solution. */
  readonly dual: ShapedArray<Float32Array | Float64Array>;
}

const problemSchema = record({
  operator: operatorSchema,
  loss: functionalSchema,
  penalty: z.optional(functionalSchema),
  solver: z.optional(record(settingKeys)),
});
const optionsSchema = record({
  ...solveOptionKeys,
  start: z.optional(z.object({ solution: z.unknown(), dual: z.optional(z.unknown()) }, { error: "must be an object" })),
});

/** Beyond this factor from 1, the sums of squares that measure an f32 solve can overflow or vanish. */
const F32_RANGE = 1e10;

/**
 * The precision asked for, or f64 if f32 cannot hold the problem. `data` are the sizes of what the operator's results are
 * compared with, and `others` any further ones.
 * @internal
 */
export function precisionFor(
  { normBound }: Operator,
  data: readonly number[],
  asked: SolverSettings["precision"],
  engine: SolveOptions["engine"],
  others: readonly number[] = [],
): SolverSettings["precision"] {
  const sizes = [normBound, ...others, ...data.flatMap((size) => [size, size * normBound, size / (normBound || 1)])];
  if (!sizes.some((size) => size > F32_RANGE || (size > 0 && size < 1 / F32_RANGE))) return asked;
  if (asked === "f32" || (asked !== "f64" && engine?.backend === "webgpu")) {
    throw new InputError(
      `solver.precision: f32 needs weights, centres and the operator's norm within ${F32_RANGE} of 1; rescale them, or ask for "f64" on the CPU`,
    );
  }
  return "f64";
}

const magnitudeOf = ({ form }: Functional): number =>
  largestOver(typeof form.center === "number" ? [form.center] : ((form.center as ArrayLike<number>) ?? []));

export async function minimize(problem: MinimizeProblem, options: MinimizeOptions = {}): Promise<MinimizeResult> {
  const { operator, loss, penalty = new Functional({ curvature: 0 }), solver = {} } = validate(problemSchema, problem);
  validate(optionsSchema, options, "options");
  const startOf = (given: unknown, length: number, name: string): ArrayLike<number> => {
    const { data } = shapedOf(validate(arraySchema, given, name), name);
    checkVector(data, length, name);
    return data;
  };
  const start = options.start && {
    solution: startOf(options.start.solution, operator.inputLength, "options.start.solution"),
    dual: options.start.dual && startOf(options.start.dual, operator.outputLength, "options.start.dual"),
  };
  const others = [loss.form.curvature, penalty.form.curvature, magnitudeOf(penalty)];
  solver.precision = precisionFor(operator, [magnitudeOf(loss)], solver.precision, options.engine, others);

  const run = new Run(solver, options);
  return withEngine(options.engine, (engine) => minimizeWithin(engine, run, { operator, loss, penalty }, start));
}

/**
 * As a part of a longer run.
 * @internal
 */
export function minimizeWithin(
  engine: EngineCore,
  run: Run,
  { operator, loss, penalty }: Required<Omit<MinimizeProblem, "solver">>,
  start?: { readonly solution: ArrayLike<number>; readonly dual?: ArrayLike<number> },
): Promise<MinimizeResult> {
  const attempt = async (space: Workspace): Promise<Attempt<Pick<MinimizeResult, "solution" | "dual">>> => {
    const tight = await placedTightly(space, operator);
    const pair = new BoundProblem(space, {
      operator: new Operator({ ...tight, normBound: tight.normBound || 1 }),
      loss,
      penalty,
    });
    const write = (vector: Vector, values: ArrayLike<number>): void =>
      space.write(vector, (target) => target.set(values));
    const writeStart = async (): Promise<StartKind> => {
      if (!start) return "cold";
      write(pair.x, start.solution);
      if (start.dual) write(pair.y, start.dual);
      return start.dual ? "both" : "primal";
    };
    const read = async (x: Vector, y: Vector) => ({
      solution: shapedList(await download(space, x)),
      dual: shapedList(await download(space, y)),
    });
    const separable = compositeAttempt({ problem: pair, start: writeStart, finish: () => read(pair.x, pair.y) }, run);
    if (!penalty.form.joint && !loss.form.joint && run.settings.method !== "nonmonotone") return separable;
    const joint = { pair, penalty, loss, smooth: !loss.form.joint && Number.isFinite(pair.lossLipschitz) };
    // A page that has no such functional never loads these.
    const { JointJudge, solveJoint } = await import("../solvers/joint/methods.ts");
    const judge = new JointJudge(joint, run.tolerance);
    return {
      carried: separable.carried,
      solve: async (resumed) => solveJoint(joint, judge, resumed ? "both" : await writeStart(), run),
      finish: () => read(judge.solution, judge.dual),
    };
  };
  return solveInRisingPrecision(engine, run, attempt, !operator.onlyF32);
}
