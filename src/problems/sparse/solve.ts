// A sparse vector or a matrix of low rank from linear measurements.
import * as z from "zod/mini";
import { InputError } from "../../../host/errors.ts";
import { arraySchema } from "../../base/arrays.ts";
import { matrixOf, singularSpectrum } from "../../base/dense/decompositions.ts";
import { withEngine } from "../../base/engine.ts";
import { countNonzeros, distance, largestOver, norm } from "../../base/lists.ts";
import { numbers, oneOf, record, validate } from "../../base/validation.ts";
import { reportOn } from "../../solvers/driver.ts";
import type { Progress, SolveReport } from "../../solvers/result.ts";
import { Run } from "../../solvers/run.ts";
import { DEFAULT_MAX_ITERATIONS, type SolveOptions, solveOptionKeys } from "../../solvers/settings.ts";
import { type Fit, type Form, Setting } from "../../solvers/sparse/setting.ts";
import { MOST_TASKS } from "../../solvers/sparse/sweeps.ts";
import { stationary, together } from "../../solvers/steps.ts";
import { precisionFor } from "../minimize.ts";
import { BY_COLUMNS, type Case, solveByColumns } from "./by-columns.ts";
import { formKeys, modelKeys, type SparseOptions, type SparseProblem, type SparseResult } from "./description.ts";
import { OneByOne } from "./one-by-one.ts";
import { type Plan, planOf, sourceSchema, stacked, startsOf } from "./plan.ts";

/** @internal */
export const sparseKeys = <M, A, L>(matrix: z.ZodMiniType<M>, array: z.ZodMiniType<A>, list: z.ZodMiniType<L>) => ({
  ...modelKeys(matrix, array, list),
  ...formKeys,
});

const schema = record({ problem: z.optional(oneOf(["sparse"])), ...sparseKeys(sourceSchema, arraySchema, numbers) });

/** @internal */
export const optionsSchema = record({
  ...solveOptionKeys,
  start: z.optional(z.object({ solution: arraySchema }, { error: "must be an object with a solution" })),
});

/** @internal */
export function sparsePlan(problem: SparseProblem): Plan {
  const { weight, radius } = validate(schema, problem);
  if (weight === undefined && radius === undefined)
    throw new InputError("weight: is missing; give it, or a radius for the misfit, which is 0 for an exact fit");
  if (weight !== undefined && radius !== undefined) throw new InputError("radius: cannot go with a weight");
  return planOf(problem, radius);
}

/**
 * Fills the cases' fits, each with its misfit, and reports on them as a whole. `formsOf` may use the matrix.
 * @internal
 */
export function solveCases(
  { model, method, dictionary, sides }: Plan,
  { forms: count, began, starts }: { forms: number; began: number; starts?: readonly Float64Array[] },
  formsOf: (setting: Setting) => Promise<readonly Form[]>,
  options: SolveOptions,
): Promise<{ cases: Case[]; report: SolveReport }> {
  const byColumns = BY_COLUMNS.includes(method);
  const maxIterations = DEFAULT_MAX_ITERATIONS * count * Math.ceil(sides.length / (byColumns ? MOST_TASKS : 1));
  const sizes = sides.flatMap((data) => (byColumns ? [] : [largestOver(data)]));
  const precision = precisionFor(dictionary.operator, sizes, model.solver?.precision, options.engine);
  const run = new Run(
    { ...model.solver, maxIterations: model.solver?.maxIterations ?? maxIterations, method, precision },
    options,
    began,
  );
  return withEngine(options.engine, async (engine) => {
    const setting = new Setting(engine, run, dictionary);
    try {
      const forms = await formsOf(setting);
      const cases = sides.map((data, at): Case => ({ data, forms, start: starts?.[at], fits: [] }));
      const solver = new OneByOne(setting, model, method);
      if (byColumns) await solveByColumns(setting, model, method, cases);
      const stop = () => run.interruption() ?? (run.iterationsLeft <= 0 ? ("iterationLimit" as const) : undefined);
      for (const { data, start, fits } of cases) {
        for (const form of byColumns ? [] : forms)
          if (fits.length === 0 || !stop()) fits.push(await solver.solve(data, form, fits.at(-1)?.x ?? start));
        if (fits.length === 0)
          fits.push({ x: new Float64Array(setting.width), standing: stationary(0, Number.POSITIVE_INFINITY) });
        for (const [at, fit] of fits.entries()) {
          const ended =
            (at + 1 < fits.length || fits.length === forms.length ? fit.standing.ended : undefined) ?? stop();
          fits[at] = {
            ...fit,
            standing: { ...fit.standing, ended },
            misfit: fit.misfit ?? distance(await setting.host.times(fit.x), data),
          };
        }
      }
      const { ended, ...standing } = cases.flatMap(({ fits }) => fits.map((fit) => fit.standing)).reduce(together);
      const { backend = "cpu", precision = "f64", method: last = method } = run.history.at(-1) ?? {};
      const progress: Progress = {
        iterations: run.iterations,
        seconds: run.seconds,
        ...standing,
        method: byColumns ? method : last,
        backend,
        precision,
        coarse: false,
      };
      if (ended === "infeasible" && byColumns)
        run.notes.add("No solution fits the data that closely; the misfit shows about how near one gets.");
      return { cases, report: reportOn({ status: ended ?? "iterationLimit", progress }, run) };
    } finally {
      setting.dispose();
    }
  });
}

/** @internal */
export function rankOf({ model: { penalty, shape, hankel } }: Plan, { x }: Fit, tolerance: number): number | undefined {
  if (penalty !== "nuclear" && penalty !== "schatten") return undefined;
  const [rows, columns] = shape;
  const entries = hankel
    ? new Float64Array(rows * columns).map((_, at) => x[Math.floor(at / columns) + (at % columns)])
    : x;
  if (!Number.isFinite(norm(entries))) return undefined;
  const { values } = singularSpectrum(matrixOf(rows, entries));
  return values.filter((value) => value > Math.max(tolerance, 1e-6) * values[0]).length;
}

export async function solveSparse(problem: SparseProblem, options: SparseOptions = {}): Promise<SparseResult> {
  const began = performance.now();
  const plan = sparsePlan(problem);
  validate(optionsSchema, options, "options");
  const starts = options.start && startsOf(plan, options.start.solution);
  const form: Form = problem.weight === undefined ? { radius: problem.radius ?? 0 } : { weight: problem.weight };
  const { cases, report } = await solveCases(plan, { forms: 1, began, starts }, async () => [form], options);
  const fits = cases.map(({ fits: [fit] }) => fit);
  const field = (name: "projected" | "dual", shape: readonly number[]) =>
    fits.every((fit) => fit[name]) && {
      [name]: stacked(
        fits.map((fit) => fit[name] as Float64Array),
        [...shape, ...plan.batch],
      ),
    };
  const solution = stacked(
    fits.map(({ x }) => x),
    [...plan.shape, ...plan.batch],
  );
  const ranks = fits.flatMap((fit) => rankOf(plan, fit, report.tolerance) ?? []);
  return {
    ...{
      ...report,
      solution,
      misfit: norm(fits.map(({ misfit = 0 }) => misfit)),
      nonzeros: countNonzeros(solution.data),
    },
    ...(ranks.length > 0 && { rank: largestOver(ranks) }),
    ...field("projected", plan.shape),
    ...field("dual", [plan.sides[0].length]),
    seconds: (performance.now() - began) / 1000,
  };
}
