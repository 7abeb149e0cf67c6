// A concave penalty is replaced by its tangent at x, which is a lasso, again and again. The objective never rises. That is
// the DCA of Yin, Lou, He and Xin (2015) for L1 − L2, and the local linear approximation of Zou and Li (2008).
import { countNonzeros, distance, largestOver, norm } from "../../base/lists.ts";
import { seededNoise } from "../../base/random.ts";
import { ratio } from "../gap-bounds.ts";
import { stationary } from "../steps.ts";
import type { Costs } from "./coordinate-descent.ts";
import type { Lasso } from "./lasso.ts";
import type { Fit, Form } from "./setting.ts";
import type { Asking } from "./sweeps.ts";

export interface ConcavePenalty {
  value(x: Float64Array): number;
  /** Its slopes at x. `softening` is added to |x| where they would be infinite at 0. */
  tangent(x: Float64Array, softening: number): Costs;
  readonly steep?: boolean;
}

export interface Annealing {
  rounds: number;
  /** How a new start is drawn. The default is "sparse". */
  proposal?: "sparse" | "gaussian";
  seed?: number;
}

export interface Reweighting {
  readonly lasso: Lasso;
  readonly penalty: ConcavePenalty;
  readonly form: Form;
  readonly alpha: number;
  readonly tolerance: number;
  /** Is told of each iterate. */
  tell(fit: Fit): void;
}

/** The softening falls by this factor per round, and ends below that share of the largest entry. */
const SOFTENING = { factor: 0.5, last: 1e-4 };

export async function* reweight(
  { lasso, penalty, form, alpha, tolerance, tell }: Reweighting,
  start: Float64Array,
): Asking<Fit> {
  let softening = penalty.steep ? (yield* lasso.reach()) || 1 : 0;
  for (let x = start; ; ) {
    const { standing, misfit = 0, x: next } = yield* lasso.minimise(penalty.tangent(x, softening), form, 0);
    const value = penalty.value(next);
    const objective =
      form.radius === undefined ? (misfit ** 2 + alpha * norm(next) ** 2) / 2 + form.weight * value : value;
    const change = ratio(distance(next, x), Math.max(norm(next), norm(x)));
    // Rounding can leave no usable gap where a slope is near 0. The optimality conditions still hold.
    const unsolved = Math.min(standing.error, standing.stationarity);
    const error = softening > 0 ? Number.POSITIVE_INFINITY : Math.max(change, unsolved);
    const failed = standing.ended !== "converged" && (standing.ended !== "stalled" || unsolved > tolerance);
    const ended = failed ? standing.ended : error <= tolerance ? "converged" : undefined;
    const fit = { x: next, misfit, standing: stationary(objective, error, ended) };
    tell(fit);
    if (ended) return fit;
    x = next;
    softening = softening > SOFTENING.last * largestOver(x) && norm(x) > 0 ? softening * SOFTENING.factor : 0;
  }
}

/** The share of the support that a sparse proposal moves elsewhere. */
const MOVED_SHARE = 0.3;

function propose(x: Float64Array, kind: Annealing["proposal"], heat: number, draws: Float32Array): Float64Array {
  const { length } = x;
  const uniform = (at: number): number => (1 + draws[at]) / 2;
  if (kind === "gaussian") {
    const spread = norm(x) * Math.sqrt((heat + 0.1) / length);
    return x.map(
      (value, at) =>
        value + spread * Math.sqrt(-2 * Math.log(uniform(at) || 1)) * Math.cos(Math.PI * draws[length + at]),
    );
  }
  const floor = 0.05 * largestOver(x);
  const kept = x.map((value, at) => (Math.abs(value) > floor && uniform(at) > MOVED_SHARE ? Math.sign(value) : 0));
  const chance = (MOVED_SHARE * Math.max(countNonzeros(kept), 1)) / length;
  return kept.map((sign, at) => sign || (uniform(at) > 1 - chance ? Math.sign(draws[length + at]) : 0));
}

/** Starts again from random points near the present one, takes worse results by Metropolis's rule, and keeps the best. */
export async function* anneal(
  problem: Reweighting,
  start: Float64Array,
  { rounds, proposal, seed = 0 }: Annealing,
): Asking<Fit> {
  let best = yield* reweight(problem, start);
  let present = best;
  for (let round = 2; round < rounds + 2 && best.standing.ended === "converged"; round++) {
    const draws = seededNoise(2 * start.length + 1, Math.imul(Math.imul(seed, 0x10001) + round, 0x9e3779b1) || 1);
    const heat = 1 / Math.log(round);
    const trial = yield* reweight({ ...problem, tell: () => undefined }, propose(present.x, proposal, heat, draws));
    if (trial.standing.ended !== "converged") continue;
    const [now, then] = [present.standing.objective, trial.standing.objective];
    const temperature = (heat * now) / Math.max(countNonzeros(present.x), 1);
    if (Math.abs(draws[2 * start.length]) < Math.exp((now - then) / temperature)) present = trial;
    if (then < best.standing.objective) {
      best = trial;
      problem.tell(best);
    }
  }
  return best;
}
