// The methods that keep a few columns on the host, for all right sides at once.
import type { Outcome } from "../../solvers/driver.ts";
import { dualDescent, matchingPursuit } from "../../solvers/sparse/greedy.ts";
import { Lasso } from "../../solvers/sparse/lasso.ts";
import { anneal, reweight } from "../../solvers/sparse/reweighting.ts";
import type { Fit, Form, Setting } from "../../solvers/sparse/setting.ts";
import { type Asking, runTasks, type Task } from "../../solvers/sparse/sweeps.ts";
import { stationary } from "../../solvers/steps.ts";
import { byWholeArrays, costsFunctional } from "./composite.ts";
import { concavePenalty, costsOf, type Shaping, type SparseMethod } from "./penalties.ts";

/** One right side, with the forms to solve it in, each from the result of the one before. */
export interface Case {
  readonly data: Float64Array;
  readonly forms: readonly Form[];
  readonly start?: Float64Array;
  /** Receives the fit of each form that was begun. */
  readonly fits: Fit[];
}

export const BY_COLUMNS: readonly SparseMethod[] = [
  "workingSet",
  "reweighting",
  "matchingPursuit",
  "rescaledDescent",
  "dualDescent",
];

export async function solveByColumns(
  setting: Setting,
  model: Shaping,
  method: SparseMethod,
  cases: readonly Case[],
): Promise<Outcome> {
  const { run, width, dictionary } = setting;
  const { alpha = 0, nonnegative = false, entryWeights, penalty, solver } = model;
  const ones = new Float64Array(width).fill(1);
  const bounds = entryWeights ? Float64Array.from(entryWeights) : (penalty === "l0" && dictionary.norms) || ones;
  const unbegun: Fit = { x: new Float64Array(width), standing: stationary(0, Number.POSITIVE_INFINITY) };
  const running = new Set<() => void>();

  const taskOf = (index: number): Task => {
    const { data, forms, start, fits } = cases[index];
    const lasso = new Lasso(setting, data, alpha, (costs, form, from) =>
      byWholeArrays(setting, {
        data,
        form,
        alpha,
        penalty: costsFunctional(costs, form.weight ?? 1),
        start: from,
        method: "auto",
      }),
    );
    let latest = (): Fit => unbegun;
    let place = 0;
    const keep = (): void => {
      fits[place] = latest();
    };
    const tell = (fit: Fit): void => {
      latest = () => fit;
    };
    async function* solve(form: Form): Asking<unknown> {
      const pursuit = { setting, data, form, bounds, nonnegative, tell };
      if (method === "matchingPursuit") return yield* matchingPursuit(pursuit);
      if (method === "rescaledDescent" || method === "dualDescent")
        return yield* dualDescent(pursuit, method === "dualDescent");
      if (method === "workingSet") {
        latest = () => lasso.latest;
        return yield* lasso.minimise(costsOf(model, ones), form, run.tolerance);
      }
      const from = fits[place - 1]?.x ?? start ?? unbegun.x;
      const problem = {
        lasso,
        penalty: concavePenalty(model, form.weight ?? 1),
        form,
        alpha,
        tolerance: run.tolerance,
        tell,
      };
      tell({
        x: from,
        standing: {
          ...lasso.latest.standing,
          ...stationary(lasso.latest.standing.objective, Number.POSITIVE_INFINITY),
          gap: undefined,
        },
      });
      return yield* solver?.annealing ? anneal(problem, from, solver.annealing) : reweight(problem, from);
    }
    async function* work(): Asking {
      running.add(keep);
      if (start && method === "workingSet") await lasso.startFrom(start);
      for (; place < forms.length; place++) {
        yield* solve(forms[place]);
        keep();
      }
      running.delete(keep);
    }
    return {
      work: work(),
      standing: () => ({ ...latest().standing, ...(forms.length > 1 && { stage: forms[place]?.weight }) }),
    };
  };

  const factors = bounds.map((bound) => (bound > 0 ? 1 / bound : 0));
  const scoring = method === "matchingPursuit" ? { factors, oneSided: nonnegative } : undefined;
  const outcome = await runTasks(setting, method, cases.length, taskOf, scoring);
  for (const keep of running) keep();
  return outcome;
}
