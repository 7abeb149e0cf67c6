// Coordinate descent on a Gram matrix, with Anderson's extrapolation as in Bertrand and Massias (2021).
import { Cholesky } from "../../base/dense/cholesky.ts";
import { addRows, addTo, inner, sumOver } from "../../base/lists.ts";

/** The slopes of the penalty on both sides of 0. An infinite one forbids its sign. */
export interface Costs {
  readonly up: Float64Array;
  readonly down: Float64Array;
}

export const costAt = ({ up, down }: Costs, at: number, value: number): number =>
  value === 0 ? 0 : value * (value > 0 ? up[at] : -down[at]);

/** The epochs that an extrapolation looks back on. */
const MEMORY = 5;

/** It changes `values`, and keeps `pulls` the negative gradient of the quadratic part. */
export class CoordinateDescent {
  private readonly gram: readonly Float64Array[];
  private readonly costs: Costs;
  private readonly values: Float64Array;
  private readonly pulls: Float64Array;
  private readonly noise: number;
  private past: { values: Float64Array; pulls: Float64Array }[] = [];

  /** A gain below `noise` per unit of a column's length makes no entry leave 0. */
  constructor(gram: readonly Float64Array[], costs: Costs, values: Float64Array, pulls: Float64Array, noise: number) {
    [this.gram, this.costs, this.values, this.pulls, this.noise] = [gram, costs, values, pulls, noise];
  }

  /** Gives the number of signs that changed. */
  epoch(): number {
    const { gram, values, pulls, noise } = this;
    const { up, down } = this.costs;
    if (this.past.length > MEMORY) this.extrapolate();
    // Four changes wait and are passed on together, which saves loads and stores.
    const [rows, changes]: [Float64Array[], number[]] = [[], []];
    let turned = 0;
    for (let at = 0; at < values.length; at++) {
      const square = gram[at][at];
      let pull = pulls[at] + square * values[at];
      for (let k = 0; k < rows.length; k++) pull += changes[k] * rows[k][at];
      const excess = pull > up[at] ? pull - up[at] : Math.min(pull + down[at], 0);
      const next = excess * excess > 0.25 * noise * noise * square ? excess / square : 0;
      if (next === values[at]) continue;
      if (Math.sign(next) !== Math.sign(values[at])) turned++;
      rows.push(gram[at]);
      changes.push(values[at] - next);
      values[at] = next;
      if (rows.length === 4) addRows(pulls, changes.splice(0), rows.splice(0));
    }
    addRows(pulls, changes, rows);
    this.past.push({ values: values.slice(), pulls: pulls.slice() });
    return turned;
  }

  /** Goes to the mean of the last iterates whose steps cancel best, if the objective is lower there. */
  private extrapolate(): void {
    const { past, costs, values, pulls } = this;
    this.past = [];
    const steps = past.slice(1).map((now, k) => addTo(now.values.slice(), -1, past[k].values));
    const shares = Cholesky.of(MEMORY, (a, b) => inner(steps[a], steps[b]), 1e-12).solve(
      new Float64Array(MEMORY).fill(1),
    );
    const total = sumOver(shares, (share) => share);
    const [ahead, pullsAhead] = (["values", "pulls"] as const).map((name) =>
      addRows(
        new Float64Array(values.length),
        shares.map((share) => share / total),
        past.slice(1).map((one) => one[name]),
      ),
    );
    const rise = sumOver(
      ahead,
      (value, at) =>
        costAt(costs, at, value) -
        costAt(costs, at, values[at]) -
        ((value - values[at]) * (pulls[at] + pullsAhead[at])) / 2,
    );
    if (!(rise < 0)) return;
    values.set(ahead);
    pulls.set(pullsAhead);
  }
}
