// Sparse recovery as a composite problem, for the general methods on whole arrays.
import twoSlopesSource from "../../../shaders/functionals/two_slopes.wgsl";
import { norm } from "../../base/lists.ts";
import { translated } from "../../functionals/calculus.ts";
import { box, squaredL2, sum } from "../../functionals/catalogue.ts";
import { Functional } from "../../functionals/functional.ts";
import { l2Ball } from "../../functionals/joint/sets.ts";
import type { Method, SolveReport } from "../../solvers/result.ts";
import type { Costs } from "../../solvers/sparse/coordinate-descent.ts";
import { leastMisfit } from "../../solvers/sparse/row-space.ts";
import type { Fit, Form, Setting } from "../../solvers/sparse/setting.ts";
import { type Standing, stationary } from "../../solvers/steps.ts";
import { minimizeWithin } from "../minimize.ts";

export interface WholeProblem {
  readonly data: Float64Array;
  readonly form: Form;
  /** With its weight. */
  readonly penalty: Functional;
  readonly alpha: number;
  readonly start?: Float64Array;
  readonly method: "auto" | Method;
}

export function costsFunctional(costs: Costs, weight: number): Functional {
  const sides = [costs.up, costs.down];
  const [up, down] = sides.map((slopes) => slopes.map((slope) => weight * (Number.isFinite(slope) ? slope : 1)));
  const gauged = [up, down].every((slopes) => slopes.every((slope) => slope > 0));
  const traits = { convex: true, smoothness: Number.POSITIVE_INFINITY, hasConjugate: gauged, hasGauge: gauged };
  const term = { source: twoSlopesSource, parameters: { left: 0, right: 0, up, down }, ...traits };
  const [upper, lower] = sides.map((slopes, side) =>
    slopes.map((slope) => (Number.isFinite(slope) ? (0.5 - side) / 0 : 0)),
  );
  return sum(new Functional({ curvature: 0, term }), box(lower, upper));
}

export function standingOf({
  objective,
  error,
  criterion,
  gap,
  errorBound,
  stationarity,
  step,
  status,
}: SolveReport): Standing {
  return { objective, error, criterion, gap, errorBound, stationarity, step, ended: status };
}

/** The answer where the data settle it: 0 lies within the radius, or nothing does. `least` is the least misfit. */
export function settledFit(
  { run, width }: Setting,
  data: Float64Array,
  radius: number,
  least: number,
): Fit | undefined {
  const [x, misfit] = [new Float64Array(width), norm(data)];
  if (misfit <= radius) return { x, misfit, standing: stationary(0, 0, "converged") };
  if (least <= radius + run.tolerance * misfit) return undefined;
  run.notes.add(`No solution has a misfit below ${least.toPrecision(4)}.`);
  return { x, misfit, standing: stationary(0, (least - radius) / misfit, "infeasible") };
}

export async function byWholeArrays(
  setting: Setting,
  { data, form, penalty, alpha, start, method }: WholeProblem,
): Promise<Fit> {
  const { engine, run, dictionary } = setting;
  const { radius } = form;
  const settled =
    radius !== undefined &&
    settledFit(setting, data, radius, await leastMisfit(setting, data, radius + run.tolerance * norm(data)));
  if (settled) return settled;
  const problem = {
    operator: dictionary.operator,
    loss: radius === undefined ? squaredL2({ center: data }) : translated(l2Ball(radius), data),
    penalty: sum(penalty, squaredL2({ weight: alpha })),
  };
  const result = await run.during({ method }, () => minimizeWithin(engine, run, problem, start && { solution: start }));
  return { x: Float64Array.from(result.solution.data), standing: standingOf(result) };
}
