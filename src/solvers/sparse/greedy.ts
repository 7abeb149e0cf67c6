// The finite methods of Borwein and Luke (2011). Each walks in the dual of min Σ Lⱼ·|xⱼ| with Ax = b along the residual,
// until a column's bound |aⱼᵀy| ≤ Lⱼ is met, and then fits the data with the columns met so far. They differ in the factor
// γ by which y and the met bounds then shrink: 0 is orthogonal matching pursuit, and 1 solves the weighted L1 problem.
import { addTo, countNonzeros, inner, largestOver, norm, sumOver } from "../../base/lists.ts";
import { ratio } from "../gap-bounds.ts";
import type { Status } from "../result.ts";
import { type Standing, stationary } from "../steps.ts";
import { mostColumns } from "./lasso.ts";
import type { Fit, Form, Setting } from "./setting.ts";
import type { Asking, Sweep } from "./sweeps.ts";
import { WorkingSet } from "./working-set.ts";

export interface Pursuit {
  readonly setting: Setting;
  readonly data: Float64Array;
  readonly form: Form;
  /** L */
  readonly bounds: Float64Array;
  readonly nonnegative: boolean;
  tell(fit: Fit): void;
}

/** A residual at so small a cosine to the best column is the least there is. */
const ORTHOGONAL = 1e-10;
const MOST_HALVINGS = 60;

/** The columns met, and the fit with them. */
class Walk {
  readonly set: WorkingSet;
  readonly costs: { up: Float64Array; down: Float64Array };
  step?: number;
  private readonly pursuit: Pursuit;

  constructor(pursuit: Pursuit) {
    const { setting, data, nonnegative } = pursuit;
    this.pursuit = pursuit;
    this.set = new WorkingSet(setting, data);
    const up = new Float64Array(setting.width);
    this.costs = { up, down: up.map(() => (nonnegative ? Number.POSITIVE_INFINITY : 0)) };
  }

  /** How far the misfit is beyond the radius, relative to the data. */
  get excess(): number {
    const { data, form } = this.pursuit;
    return ratio(Math.max(norm(this.set.residual) - (form.radius ?? 0), 0), norm(data));
  }

  /** The column's exact correlation, unless it has nothing to offer. */
  async offerOf(index: number): Promise<{ pull: number; column: Float64Array } | undefined> {
    const { set, pursuit } = this;
    const [column] = index < 0 ? [] : await pursuit.setting.host.columns([index]);
    const pull = column ? inner(column, set.residual) : 0;
    const usable = pursuit.nonnegative ? pull : Math.abs(pull);
    return column && usable > norm(column) * (ORTHOGONAL * norm(set.residual) + 2 * set.noise)
      ? { pull, column }
      : undefined;
  }

  async join(index: number): Promise<void> {
    const { set } = this;
    if (!set.members.some((member) => member.index === index)) await set.add([index]);
    set.fit(this.costs, 1);
  }

  /** Tells the fit, and whether it is the last. `last` is the status if there is no column left. */
  tell(last?: Status, dual?: Float64Array, judge?: (x: Float64Array, excess: number) => Standing): boolean {
    const { setting, form, tell } = this.pursuit;
    const [x, misfit, { excess, step }] = [this.set.solution(), norm(this.set.residual), this];
    const full = this.set.members.length >= mostColumns(setting);
    const standing =
      judge?.(x, excess) ??
      (form.radius === undefined
        ? stationary(
            misfit ** 2 / 2 + form.weight * countNonzeros(x),
            last
              ? ratio(
                  largestOver(this.set.pulls, (pull, at) =>
                    this.set.members[at].value === 0 ? 0 : Math.abs(pull) / this.set.members[at].length,
                  ),
                  this.set.magnitude,
                )
              : excess,
          )
        : stationary(countNonzeros(x), excess));
    const ended = standing.error <= setting.run.tolerance ? "converged" : (last ?? (full ? "stalled" : undefined));
    if (full && ended === "stalled")
      setting.run.notes.add(`The method holds at most ${mostColumns(setting)} columns of this matrix.`);
    tell({ x, misfit, dual: dual?.slice(), standing: { ...standing, step, ended } });
    return ended !== undefined;
  }
}

/** Its sweeps give the column of the best score. With a weight, it ends when that column would gain less. */
export async function* matchingPursuit(pursuit: Pursuit): Asking {
  const walk = new Walk(pursuit);
  for (let doubtful = false; !walk.tell(); ) {
    const { values, improvable }: Sweep = yield { residual: walk.set.residual, doubtful };
    const [index] = values;
    const offer = await walk.offerOf(index);
    const { weight } = pursuit.form;
    doubtful = !offer && improvable && weight === undefined;
    if (doubtful) continue;
    if (!offer || (offer.pull / norm(offer.column)) ** 2 / 2 <= (weight ?? 0))
      return void walk.tell(weight === undefined ? "infeasible" : "stalled");
    walk.step = pursuit.bounds[index] / Math.abs(offer.pull);
    await walk.join(index);
  }
}

/** γ stays 1 if `fixed`, and the fit then keeps the signs with which the bounds were met. */
export async function* dualDescent(pursuit: Pursuit, fixed: boolean): Asking {
  const { setting, data, nonnegative } = pursuit;
  const walk = new Walk(pursuit);
  const { set, costs } = walk;
  const bounds = pursuit.bounds.slice();
  const [y, heights, signs] = [setting.rows, setting.width, setting.width].map((length) => new Float64Array(length));
  /** The first column whose bound is met, from γ·y. */
  const firstMet = ({ values, unit, slack }: Sweep, gamma: number): number => {
    let [best, shortest] = [-1, Number.POSITIVE_INFINITY];
    for (let at = 0; at < bounds.length; at++) {
      const pull = unit * values[at];
      if (
        signs[at] !== 0 ||
        (nonnegative ? pull : Math.abs(pull)) <= (slack + ORTHOGONAL * unit + 2 * set.noise) * setting.normOf(at)
      )
        continue;
      const step = (Math.sign(pull) * bounds[at] - gamma * heights[at]) / pull;
      if (step < shortest) [best, shortest] = [at, step];
    }
    return best;
  };
  let heightSlack = 0;
  const judge = (x: Float64Array, excess: number): Standing => {
    const objective = sumOver(x, (value, at) => bounds[at] * Math.abs(value));
    const gap = Math.max(objective - inner(data, y) / (1 + heightSlack), 0);
    const error = Math.max(ratio(gap, objective), excess);
    return { objective, gap, error, criterion: "gap", stationarity: error };
  };

  for (let doubtful = false; !walk.tell(undefined, y, fixed ? judge : undefined); ) {
    const sweep: Sweep = yield { residual: set.residual, doubtful };
    if (!fixed) {
      // y shrinks until the next column is the one that matching pursuit would take.
      const inside = set.members.every(({ index, value }) => bounds[index] === 0 || signs[index] * value > 0);
      let gamma = Number(inside);
      for (let halving = 0; gamma > 0 && firstMet(sweep, gamma) !== firstMet(sweep, 0); halving++)
        gamma = halving < MOST_HALVINGS ? gamma / 2 : 0;
      for (const { index } of set.members) bounds[index] *= gamma;
      for (const values of [y, heights]) addTo(values, gamma - 1, values);
    }
    const index = firstMet(sweep, 1);
    const offer = await walk.offerOf(index);
    doubtful = !offer && sweep.improvable;
    if (doubtful) continue;
    if (!offer) {
      const last = walk.excess > setting.run.tolerance ? "infeasible" : "stalled";
      return void walk.tell(last, y, fixed ? judge : undefined);
    }
    signs[index] = Math.sign(offer.pull);
    walk.step = Math.max((signs[index] * bounds[index] - inner(offer.column, y)) / offer.pull, 0);
    addTo(y, walk.step, set.residual);
    addTo(heights, walk.step * sweep.unit, sweep.values);
    if (fixed)
      [costs.up[index], costs.down[index]] =
        signs[index] > 0 ? [0, Number.POSITIVE_INFINITY] : [Number.POSITIVE_INFINITY, 0];
    await walk.join(index);
    if (!fixed) continue;
    for (const { index, value } of set.members) if (value === 0) signs[index] = 0;
    set.prune();
    // The heights are sums of rounded sweeps, so the bounds are checked afresh before the gap is believed.
    if (walk.excess > setting.run.tolerance) continue;
    const exact = await setting.host.transposeTimes(y);
    heightSlack = largestOver(exact, (height, at) => ratio(nonnegative ? height : Math.abs(height), bounds[at]) - 1);
  }
}
