// The lasso with a slope of its own on each side of each entry. A working set is solved exactly, a sweep finds the
// columns that would lower the objective, and the best of them join. The same sweep gives the duality gap.
import { UNIT_ROUNDOFF } from "../../../host/backend.ts";
import { addTo, inner, largestOver, norm, sumOver } from "../../base/lists.ts";
import { ratio } from "../gap-bounds.ts";
import type { Status } from "../result.ts";
import { stationary } from "../steps.ts";
import { type Costs, costAt } from "./coordinate-descent.ts";
import type { Fit, Form, Setting } from "./setting.ts";
import type { Asking, Sweep } from "./sweeps.ts";
import { WorkingSet } from "./working-set.ts";

/** Solves without a working set. */
export type Fallback = (costs: Costs, form: Form, start: Float64Array) => Promise<Fit>;

/** From a cold start the weight falls by this factor per sweep, which keeps the support small. */
const WEIGHT_FACTOR = 4;
/** A set of this size is fitted only to that share of what the best newcomer gains. */
const [LEAST_ROUGH, ROUGH_SHARE] = [300, 0.1];
/** The search for the weight that meets a radius. */
const SEARCH = { factor: 8, rounds: 200 };
/** A residual at so small a cosine to all columns is the least there is. */
const ORTHOGONAL = 1e-10;

/** The Gram matrix may cost as much as some thousand products, and the columns may take 256 MB. */
export function mostColumns({ rows, dictionary }: Setting): number {
  return Math.floor(Math.min(4096, 2 ** 25 / rows, Math.sqrt(Math.max(2e9, 4000 * dictionary.cost) / rows)));
}

/** Bounds on Aᵀr, which are exact within the set. */
interface Pulls {
  readonly most: Float64Array;
  readonly least: Float64Array;
  readonly sweep: Sweep;
}

class Overflow extends Error {}

export class Lasso {
  /** As of the last sweep. */
  latest: Fit;
  private readonly setting: Setting;
  private readonly set: WorkingSet;
  private readonly alpha: number;
  private readonly fallback: Fallback;
  private readonly dataNorm: number;
  /** Undefined once the residual has moved. */
  private pulls?: Pulls;
  private overflowed = false;
  private lastWeight = 0;

  constructor(setting: Setting, data: Float64Array, alpha: number, fallback: Fallback) {
    [this.setting, this.alpha, this.fallback, this.dataNorm] = [setting, alpha, fallback, norm(data)];
    this.set = new WorkingSet(setting, data, alpha);
    this.latest = {
      x: new Float64Array(setting.width),
      standing: stationary(this.dataNorm ** 2 / 2, Number.POSITIVE_INFINITY),
    };
  }

  /** Before the first solve. */
  async startFrom(x: Float64Array): Promise<void> {
    const support = Array.from(x.keys()).filter((at) => x[at] !== 0);
    this.latest = { ...this.latest, x };
    if (support.length <= Math.min(mostColumns(this.setting), 2 * this.setting.rows)) await this.set.add(support, x);
  }

  /** The largest entry with which one column alone fits the data. */
  async *reach(): Asking<number> {
    const { values, unit } = yield { residual: this.set.data };
    return largestOver(values, (pull, at) => ratio(Math.abs(pull) * unit, this.setting.normOf(at) ** 2) || 0);
  }

  /** With the `aim` 0 it goes on until no column is left to add. The status goes by the run's tolerance. */
  async *minimise(costs: Costs, form: Form, aim: number): Asking<Fit> {
    try {
      if (this.overflowed) throw new Overflow();
      if (form.radius === undefined) yield* this.atWeight(costs, form.weight, aim, (fit) => (this.latest = fit));
      else yield* this.withinRadius(costs, form.radius);
    } catch (error) {
      if (!(error instanceof Overflow)) throw error;
      this.overflowed = true;
      this.setting.run.notes.add(
        `The solution has too many entries for a working set, so a method on whole arrays took over.`,
      );
      this.latest = await this.fallback(costs, form, this.latest.x);
    }
    return this.latest;
  }

  private async *sweep(doubtful = false): Asking<Pulls> {
    if (this.pulls && !doubtful) return this.pulls;
    const { set, setting, alpha } = this;
    const sweep = yield { residual: set.residual, doubtful };
    const [most, least] = [new Float64Array(setting.width), new Float64Array(setting.width)];
    for (let at = 0; at < most.length; at++) {
      most[at] = sweep.unit * sweep.values[at] + sweep.slack * setting.normOf(at);
      least[at] = sweep.unit * sweep.values[at] - sweep.slack * setting.normOf(at);
    }
    for (const { index, place, value } of set.members) most[index] = least[index] = set.pulls[place] + alpha * value;
    this.pulls = { most, least, sweep };
    return this.pulls;
  }

  /** The factor by which the weight would have to be larger for the residual to be a dual point, and the gap from that. */
  private certify(costs: Costs, weight: number, { most, least }: Pulls) {
    const { set, setting, alpha } = this;
    let [scale, conjugate] = [1, 0];
    let violation = 0;
    for (let at = 0; at < most.length; at++) {
      const rising = most[at] > 0 ? most[at] - weight * costs.up[at] : 0;
      const falling = least[at] < 0 ? -least[at] - weight * costs.down[at] : 0;
      const excess = Math.max(rising, falling);
      if (!(excess > 0)) continue;
      const cost = weight * (rising > falling ? costs.up : costs.down)[at];
      if (cost > 0 || excess > set.noise * setting.normOf(at)) scale = Math.max(scale, 1 + excess / cost);
      conjugate += excess * excess;
      violation = Math.max(violation, excess / setting.normOf(at));
    }
    const misfit = norm(set.residual);
    let [penalty, pairing] = [0, 0];
    for (const { index, value } of set.members) {
      penalty += weight * costAt(costs, index, value) + (alpha * value * value) / 2;
      pairing += most[index] * value;
    }
    const objective = misfit ** 2 / 2 + penalty;
    const byScaling = (misfit * (1 - 1 / scale)) ** 2 / 2 + penalty - pairing / scale;
    const bySquares = alpha > 0 ? penalty - pairing + conjugate / (2 * alpha) : Number.POSITIVE_INFINITY;
    const rounding =
      4 *
      setting.host.roundoff *
      (objective + Number(setting.host.roundoff > UNIT_ROUNDOFF.f64) * set.magnitude * misfit);
    const gap = Math.max(Math.min(byScaling, bySquares, objective), 0) + rounding;
    return { scale, misfit, objective, gap, stationarity: ratio(violation, set.magnitude) };
  }

  /** The columns outside the set that are, or may be, worth more than they cost. The best come first. */
  private candidates(costs: Costs, weight: number, { most, least, sweep }: Pulls) {
    const { set, setting } = this;
    const inside = new Set(set.members.map(({ index }) => index));
    const [found, gains]: [number[], Float64Array] = [[], new Float64Array(most.length)];
    for (let at = 0; at < most.length; at++) {
      gains[at] = Math.max(most[at] - weight * costs.up[at], -least[at] - weight * costs.down[at]) / setting.normOf(at);
      if (gains[at] > set.noise && !inside.has(at)) found.push(at);
    }
    found.sort((a, b) => gains[b] - gains[a]);
    return { found, gain: gains[found[0]] ?? 0, sure: found.length > 0 && gains[found[0]] > 2 * sweep.slack };
  }

  private async *atWeight(costs: Costs, weight: number, aim: number, tell?: (fit: Fit) => void): Asking<number> {
    const { set, setting } = this;
    const { tolerance } = setting.run;
    const least = Math.ceil(Math.sqrt(setting.width) / 2);
    // With the weight 0 a forbidden sign stays forbidden.
    if (weight === 0) {
      const signs = (all: Float64Array): Float64Array => all.map((cost) => (Number.isFinite(cost) ? 0 : cost));
      [costs, weight] = [{ up: signs(costs.up), down: signs(costs.down) }, 1];
    }
    const cheapest = 1 / largestOver(costs.up, (up, at) => setting.normOf(at) / Math.min(up, costs.down[at]) || 0);
    let stage = set.members.length === 0 ? Number.POSITIVE_INFINITY : weight;
    let [fitted, accuracy] = [set.members.length === 0, 0];
    for (let doubtful = false; ; ) {
      const pulls: Pulls = yield* this.sweep(doubtful);
      const { scale, misfit, objective, gap, stationarity } = this.certify(costs, weight, pulls);
      const exact = fitted && accuracy === 0 && (stage === weight || set.members.length === 0);
      stage = Math.max(weight, Math.min(stage, Number.isFinite(scale) ? (weight * scale) / WEIGHT_FACTOR : 0));
      let { found, gain, sure } = this.candidates(costs, stage, pulls);
      while (found.length === 0 && stage > weight) {
        stage = Math.max(weight, stage / WEIGHT_FACTOR);
        ({ found, gain, sure } = this.candidates(costs, stage, pulls));
      }
      // An objective that tends to 0 has no relative accuracy.
      const error = Number.isFinite(objective)
        ? ratio(gap, Math.max(objective, (tolerance * this.dataNorm) ** 2 / 2))
        : objective;
      const done = (fitted && error <= aim) || (exact && stage === weight && found.length === 0);
      const ended: Status | undefined = done ? (error <= tolerance ? "converged" : "stalled") : undefined;
      tell?.({ x: set.solution(), misfit, standing: { objective, gap, error, criterion: "gap", stationarity, ended } });
      if (done) return scale;

      const room = Math.max(least, Math.ceil(0.5 * set.support));
      doubtful = !sure && found.length > 2 * room && pulls.sweep.improvable;
      if (doubtful) continue;
      const joining = found.slice(0, room);
      const most = mostColumns(setting);
      if (sure && set.members.length + joining.length > Math.min(most, 2 * set.support + 4 * least)) set.prune();
      if (found.length > 0 && set.members.length > 0.95 * most) throw new Overflow();
      await set.add(joining.slice(0, most - set.members.length).sort((a, b) => a - b));
      const before = set.residual;
      // While columns keep joining, a rough fit will do.
      const enough = (aim * weight * cheapest) / 2;
      const rough = set.members.length >= LEAST_ROUGH && (sure || accuracy > enough);
      accuracy = rough ? Math.max(ROUGH_SHARE * gain * Math.min(1, found.length / room), enough) : 0;
      set.fit(costs, stage, accuracy);
      fitted = true;
      if (joining.length > 0 || set.residual !== before) this.pulls = undefined;
    }
  }

  /** While the signs stay, x is linear in the weight. So each solve shows the weight at which the radius would be met. */
  private async *withinRadius(costs: Costs, radius: number): Asking {
    const { set, setting, dataNorm } = this;
    const { tolerance } = setting.run;
    const tell = (values: Float64Array, bound: number, dual: Float64Array | undefined, last?: Status): boolean => {
      const x = set.solution(values);
      const [objective, misfit] = [sumOver(x, (value, at) => costAt(costs, at, value)), norm(set.residualOf(values))];
      const gap = Math.max(objective - bound, 0) + 4 * setting.host.roundoff * objective;
      const error = Math.max(
        Number.isFinite(gap) ? ratio(gap, objective) : gap,
        ratio(Math.max(misfit - radius, 0), dataNorm),
      );
      const ended = error <= tolerance ? "converged" : last;
      this.latest = {
        x,
        misfit,
        dual,
        standing: { objective, gap, error, criterion: "gap", stationarity: error, ended },
      };
      return ended !== undefined;
    };
    if (tell(new Float64Array(set.members.length), 0, new Float64Array(setting.rows))) return;

    let weight = this.lastWeight;
    if (weight === 0) {
      const { most, least } = yield* this.sweep();
      const worth = (pull: number, cost: number): number => (cost > 0 ? pull / cost : 0);
      weight =
        largestOver(most, (pull, at) => Math.max(worth(pull, costs.up[at]), worth(-least[at], costs.down[at]))) / 2 ||
        1;
    }
    for (let [round, low, high] = [1, 0, Number.POSITIVE_INFINITY]; ; round++) {
      const scale = yield* this.atWeight(costs, weight, 0);
      this.lastWeight = weight;
      const { residual, members, data, noise } = set;
      const misfit = norm(residual);
      const dual = residual.map((value) => value / (weight * scale));
      const bound = Math.max(inner(data, dual) - radius * norm(dual), 0);
      const own = Float64Array.from(members, ({ value }) => value);
      const tangent = set.tangent(costs);
      const rate = norm(addTo(set.residualOf(tangent), -1, data));
      const rest = norm(set.residualOf(addTo(own.slice(), weight, tangent)));
      const wanted = rest < radius ? Math.sqrt(radius ** 2 - rest ** 2) / rate : 0;
      // Entries that are proportional to the weight leave a rounding behind.
      const ahead = addTo(own.slice(), Number.isFinite(wanted) ? weight - wanted : 0, tangent).map((value, at) =>
        Math.abs(value) * members[at].length > 1e4 * noise && Math.abs(value) > 1e-7 * Math.abs(own[at]) ? value : 0,
      );
      if (tell(ahead, bound, dual)) return;
      const { most, least } = yield* this.sweep();
      const usable = (pull: number, cost: number): number => (Number.isFinite(cost) ? pull : 0);
      const pull = largestOver(most, (high, at) =>
        ratio(Math.max(usable(high, costs.up[at]), usable(-least[at], costs.down[at]), 0), setting.normOf(at)),
      );
      const outOfReach = pull <= ORTHOGONAL * misfit + noise && misfit > radius + tolerance * dataNorm;
      if (tell(own, bound, dual, outOfReach ? "infeasible" : round === SEARCH.rounds ? "stalled" : undefined)) return;
      if (misfit > radius) high = weight;
      else low = weight;
      const next = Math.min(Math.max(wanted, weight / SEARCH.factor), weight * SEARCH.factor);
      weight = next > low && next < high ? next : Math.sqrt(low * high) || weight / SEARCH.factor;
    }
  }
}
