// BFGS with a weak Wolfe search, which also converges at kinks (Lewis and Overton, 2013). Bounds and constraints join the
// objective as exact penalties. A point is stationary if 0 is nearly in the convex hull of the gradients around it.
import { Cholesky } from "../base/dense/cholesky.ts";
import { addTo, inner, largestOver, norm } from "../base/lists.ts";
import { type Standing, stationary } from "./steps.ts";

export interface Sloped {
  readonly value: number;
  /** Called only if it is needed. */
  gradient(): Float64Array;
}

export interface NonsmoothProblem {
  /** The objective, then the constraints, which must be 0 or less and of about the size 1. Undefined outside the domain. */
  evaluate(x: Float64Array): Promise<readonly Sloped[] | undefined> | readonly Sloped[] | undefined;
  readonly bounds: readonly (readonly [lower: number, upper: number])[];
  /** A typical size of each unknown. */
  readonly scales: Float64Array;
  /** An objective below this ends the search. */
  readonly enough?: number;
}

/** In scaled unknowns, and with the penalties. */
interface Trial {
  readonly z: Float64Array;
  readonly merit: number;
  readonly slope: Float64Array;
  readonly objective: number;
  readonly violation: number;
}

const WOLFE = { decrease: 1e-4, curvature: 0.5, trials: 45 };
const PENALTY = { factor: 10, most: 1e7 };
/** The penalty aims this far inside the constraints, so that its minimiser meets them. */
const INSET = 1e-8;

/** The distance of 0 from the convex hull, by the method of Wolfe (1976). */
export function hullDistance(points: readonly Float64Array[]): number {
  const unit = largestOver(points.map(norm)) || 1;
  let [corners, weights] = [[points[0]], [1]];
  let nearest = points[0];
  for (let round = 0; round < 20 + 4 * points.length; round++) {
    const next = points.reduce((a, b) => (inner(b, nearest) < inner(a, nearest) ? b : a));
    if (corners.includes(next) || inner(next, nearest) > (1 - 1e-6) * inner(nearest, nearest)) break;
    [corners, weights] = [
      [...corners, next],
      [...weights, 0],
    ];
    for (let blocked = 0; blocked >= 0; ) {
      const gram = Cholesky.of(corners.length, (i, j) => 1 + inner(corners[i], corners[j]) / unit ** 2, 1e-15);
      const affine = gram.solve(new Float64Array(corners.length).fill(1));
      const total = affine.reduce((sum, value) => sum + value);
      const reaches = weights.map((weight, at) => (affine[at] > 0 ? 2 : weight / (weight - affine[at] / total) || 0));
      const step = Math.min(1, ...reaches);
      blocked = reaches.indexOf(step);
      weights = weights
        .map((weight, at) => weight + step * (affine[at] / total - weight))
        .filter((_, at) => at !== blocked);
      corners = corners.filter((_, at) => at !== blocked);
    }
    nearest = corners.reduce((sum, corner, at) => addTo(sum, weights[at], corner), new Float64Array(next.length));
  }
  return norm(nearest);
}

class Search {
  penalty = 1;
  unit = 0;
  best: Trial | undefined;
  recent: Trial[] = [];
  private readonly problem: NonsmoothProblem;
  private readonly x: Float64Array;

  constructor(problem: NonsmoothProblem, x: Float64Array) {
    [this.problem, this.x] = [problem, x];
  }

  /** Outside the bounds, the nearest point inside is evaluated. */
  async trial(z: Float64Array): Promise<Trial | undefined> {
    const { scales, bounds } = this.problem;
    const x = z.map((value, at) => Math.min(Math.max(value * scales[at], bounds[at][0]), bounds[at][1]));
    const [objective, ...constraints] = (await this.problem.evaluate(x)) ?? [];
    if (!Number.isFinite(objective?.value)) return undefined;
    this.unit ||= Math.abs(objective.value) || 1;
    let merit = objective.value / this.unit;
    const slope = objective.gradient().map((value) => value / this.unit);
    for (const { value, gradient } of constraints.filter(({ value }) => value > -INSET)) {
      merit += this.penalty * (value + INSET);
      addTo(slope, this.penalty, gradient());
    }
    for (const [at, value] of z.entries()) {
      const beyond = (value * scales[at] - x[at]) / scales[at];
      merit += Math.abs(beyond);
      slope[at] = beyond === 0 ? slope[at] * scales[at] : Math.sign(beyond);
    }
    if (!Number.isFinite(merit + norm(slope))) return undefined;
    const trial = {
      z,
      merit,
      slope,
      objective: objective.value,
      violation: largestOver(
        constraints.map(({ value }) => value),
        Number,
      ),
    };
    if (!this.best || (trial.violation - this.best.violation || trial.objective - this.best.objective) < 0) {
      this.best = trial;
      this.x.set(x);
    }
    this.recent = [trial, ...this.recent.slice(0, 40 + 4 * z.length)];
    return trial;
  }

  /** The relative change of the merit per relative change of the unknowns, at its best within the radius. */
  stationarity({ z, merit, slope }: Trial, radius: number): number {
    const sizes = z.map((value) => Math.max(Math.abs(value), 1));
    const near = this.recent.filter(
      (other) => largestOver(z, (value, at) => Math.abs(other.z[at] - value) / sizes[at]) <= radius,
    );
    const slopes = [slope, ...near.map((other) => other.slope)].map((list) =>
      list.map((value, at) => value * sizes[at]),
    );
    return hullDistance(slopes) / Math.max(Math.abs(merit), 1e-6);
  }

  /** Undefined if no step lowers the merit. */
  async along(from: Trial, direction: Float64Array): Promise<Trial | undefined> {
    const rate = inner(from.slope, direction);
    let [low, high, step] = [0, Number.POSITIVE_INFINITY, 1];
    let found: Trial | undefined;
    for (
      let count = 0;
      count < WOLFE.trials && rate < 0 && (high - low) * norm(direction) > 1e-14 * norm(from.z);
      count++
    ) {
      const trial = await this.trial(addTo(from.z.slice(), step, direction));
      if (!trial || !(trial.merit < from.merit + WOLFE.decrease * step * rate)) high = step;
      else if (
        inner(trial.slope, direction) >= WOLFE.curvature * rate ||
        trial.objective < (this.problem.enough ?? Number.NEGATIVE_INFINITY)
      )
        return trial;
      else [low, found] = [step, trial];
      step = Number.isFinite(high) ? (low + high) / 2 : 2 * step;
    }
    return found;
  }
}

function updateInverse(inverse: Float64Array[], from: Trial, to: Trial): void {
  const [s, y] = [addTo(to.z.slice(), -1, from.z), addTo(to.slope.slice(), -1, from.slope)];
  const curvature = inner(s, y);
  if (!(curvature > 0)) return;
  if (inverse.length === 0)
    inverse.push(...Array.from(s, (_, row) => s.map((_, at) => (at === row ? curvature / inner(y, y) : 0))));
  const pulled = Float64Array.from(inverse, (row) => inner(row, y));
  const factor = (1 + inner(y, pulled) / curvature) / curvature;
  for (const [at, row] of inverse.entries())
    addTo(addTo(row, factor * s[at] - pulled[at] / curvature, s), -s[at] / curvature, pulled);
}

/** `x` starts in the domain, and always holds the best point: the least violation, and then the least objective. */
export async function* bfgsSteps(
  problem: NonsmoothProblem,
  x: Float64Array,
  tolerance: number,
): AsyncGenerator<Standing> {
  const search = new Search(problem, x);
  let at = await search.trial(x.map((value, index) => value / problem.scales[index]));
  let inverse: Float64Array[] = [];
  for (let [stuck, restarted] = [false, false]; at && search.best; ) {
    const { best } = search;
    const error = search.stationarity(at, tolerance);
    const settled = error <= tolerance || (stuck && restarted);
    const feasible = best.violation === 0 && best.objective / search.unit <= at.merit + tolerance * Math.abs(at.merit);
    const done = best.objective < (problem.enough ?? Number.NEGATIVE_INFINITY) || (error <= tolerance && feasible);
    const exhausted = stuck && restarted && (feasible || search.penalty >= PENALTY.most);
    yield stationary(
      best.objective,
      Math.max(error, best.violation),
      done ? "converged" : exhausted ? "stalled" : undefined,
    );
    if (done || exhausted) return;
    // The penalty rises once its minimiser is clearly outside the constraints.
    const outside = at.violation > 0 && error < at.violation / 10;
    if (
      !feasible &&
      search.penalty < PENALTY.most &&
      ((stuck && restarted) || outside || (settled && at.violation > tolerance))
    ) {
      search.penalty *= PENALTY.factor;
      [search.recent, inverse, stuck] = [[], [], false];
      at = (await search.trial(at.z)) as Trial;
    }
    if (stuck) inverse = [];
    const { slope } = at;
    const direction = slope.map((value, row) =>
      inverse.length > 0 ? -inner(inverse[row], slope) : -value / Math.max(norm(slope), 1e-3),
    );
    const next: Trial | undefined = await search.along(at, direction);
    // A fresh start that gains next to nothing is the end too.
    restarted = inverse.length === 0;
    stuck = !next || (stuck && at.merit - next.merit < 1e-3 * tolerance * Math.abs(at.merit));
    if (next) updateInverse(inverse, at, next);
    at = next ?? at;
  }
  yield stationary(Number.POSITIVE_INFINITY, Number.POSITIVE_INFINITY, "diverged");
}
