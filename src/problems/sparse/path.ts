// The solutions of sparse recovery over a range of weights, each started from the one before.
import * as z from "zod/mini";
import { InputError } from "../../../host/errors.ts";
import { arraySchema, type ShapedArray } from "../../base/arrays.ts";
import { matrixOf, singularSpectrum } from "../../base/dense/decompositions.ts";
import { countNonzeros, largestOver } from "../../base/lists.ts";
import {
  checkedRange,
  described,
  fraction,
  numbers,
  oneOf,
  record,
  validate,
  wholeNumber,
} from "../../base/validation.ts";
import type { SolveReport } from "../../solvers/result.ts";
import { type SolveOptions, solveOptionKeys } from "../../solvers/settings.ts";
import { powerThresholds } from "../../solvers/sparse/monotone.ts";
import type { Setting } from "../../solvers/sparse/setting.ts";
import { modelKeys, type SparseModel } from "./description.ts";
import { type Plan, planOf, sourceSchema } from "./plan.ts";
import { rankOf, solveCases } from "./solve.ts";

export interface SparsePathProblem extends SparseModel {
  problem?: "sparsePath";
  /** In the order in which to solve. The default falls geometrically from about the least weight that gives 0. */
  weights?: ArrayLike<number>;
  /** Of the default weights: how many, and the last over the first. The defaults are 50 and 0.01. */
  count?: number;
  leastShare?: number;
}

/** The status and the error are the worst of the path, and the objective and the gap are those of its end. */
export interface SparsePathResult extends SolveReport {
  /** Those that were reached. All other arrays have an entry, or a row, for each. */
  readonly weights: Float64Array;
  readonly solutions: ShapedArray<Float64Array>;
  readonly objectives: Float64Array;
  readonly misfits: Float64Array;
  /** The nonzeros, or for "nuclear" and "schatten" the rank. */
  readonly sizes: Float64Array;
}

/** @internal */
export const pathKeys = <M, A, L>(matrix: z.ZodMiniType<M>, array: z.ZodMiniType<A>, list: z.ZodMiniType<L>) => ({
  ...modelKeys(matrix, array, list),
  weights: z.optional(list),
  count: described(
    z.optional(wholeNumber(2).check(z.lte(1e4, { error: "must be at most 10000" }))),
    "Of the weights; the default is 50",
  ),
  leastShare: described(z.optional(fraction), "The last weight over the first; the default is 0.01"),
});

const schema = record({ problem: z.optional(oneOf(["sparsePath"])), ...pathKeys(sourceSchema, arraySchema, numbers) });

/** @internal */
export function pathPlan(problem: SparsePathProblem): Plan {
  const { weights, count, leastShare, penalty } = validate(schema, problem);
  if (weights && (count ?? leastShare))
    throw new InputError(`${count ? "count" : "leastShare"}: cannot go with weights`);
  if (weights && checkedRange(weights, "weights")[0] < 0) throw new InputError("weights: must be 0 or more");
  if (penalty === "l1OverL2") throw new InputError('penalty: "l1OverL2" has no weight, and so no path');
  const plan = planOf(problem, undefined);
  if (plan.sides.length > 1) throw new InputError("data: a path takes one list, not a table");
  return plan;
}

/** The weight from which no single entry, group or singular value is worth its penalty. */
async function firstWeight({ model, sides }: Plan, setting: Setting): Promise<number> {
  const { penalty, shape, groups, exponent, hankel } = model;
  const pulls = await setting.host.transposeTimes(sides[0]);
  const weightFor = (pull: number, length: number): number => {
    if (!(pull > 0)) return 0;
    if (penalty === "l0") return (pull / length) ** 2 / 2;
    if (penalty === "lp" || penalty === "schatten")
      return (pull / powerThresholds(length ** 2, 1, exponent).jump) ** (2 - exponent);
    return penalty === "logSum" ? pull * Math.max(model.smoothing, pull / length ** 2 / 4) : pull;
  };
  if (penalty === "nuclear" || penalty === "schatten") {
    const [rows, columns] = shape;
    const spread = (at: number): number => pulls[at] / Math.min(at + 1, pulls.length - at, rows, columns);
    const entries = hankel
      ? new Float64Array(rows * columns).map((_, at) => spread(Math.floor(at / columns) + (at % columns)))
      : pulls;
    return weightFor(singularSpectrum(matrixOf(rows, entries)).values[0], setting.dictionary.operator.normBound);
  }
  if (penalty === "group") {
    const squares = new Map<number, number>();
    for (const [at, pull] of pulls.entries()) squares.set(groups[at], (squares.get(groups[at]) ?? 0) + pull * pull);
    return Math.sqrt(largestOver([...squares.values()]));
  }
  return largestOver(pulls, (pull, at) => {
    const factor = penalty === "l0" ? 1 : (model.entryWeights?.[at] ?? 1);
    return factor && weightFor(model.nonnegative ? pull : Math.abs(pull), setting.normOf(at)) / factor;
  });
}

export async function solveSparsePath(
  problem: SparsePathProblem,
  options: SolveOptions = {},
): Promise<SparsePathResult> {
  const began = performance.now();
  const plan = pathPlan(problem);
  validate(record(solveOptionKeys), options, "options");
  const { weights: given, count = given?.length ?? 50, leastShare = 0.01 } = problem;
  const formsOf = async (setting: Setting) => {
    const first = given ? 0 : (await firstWeight(plan, setting)) || 1;
    return Array.from({ length: count }, (_, at) => ({
      weight: given?.[at] ?? first * leastShare ** (at / (count - 1)),
    }));
  };
  const { cases, report } = await solveCases(plan, { forms: count, began }, formsOf, options);
  const [{ fits, forms }] = cases;
  const { length: width } = fits[0].x;
  const data = new Float64Array(fits.length * width);
  for (const [at, { x }] of fits.entries()) data.set(x, at * width);
  const { objective, gap } = fits[fits.length - 1].standing;
  return {
    ...{ ...report, objective, gap, solutions: { shape: [fits.length, ...plan.shape], data } },
    weights: Float64Array.from(fits, (_, at) => forms[at].weight ?? 0),
    objectives: Float64Array.from(fits, ({ standing }) => standing.objective),
    misfits: Float64Array.from(fits, ({ misfit = 0 }) => misfit),
    sizes: Float64Array.from(fits, (fit) => rankOf(plan, fit, report.tolerance) ?? countNonzeros(fit.x)),
  };
}
