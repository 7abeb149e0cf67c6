// A few columns with their Gram matrix, on which
//   ½‖Ax − b‖² + (alpha/2)·‖x‖² + Σ upⱼ·max(xⱼ, 0) + downⱼ·max(−xⱼ, 0)
// is minimised exactly, in f64. Coordinate descent proposes the signs, and Newton steps go to the minimiser of their
// face, dropping each entry that reaches 0 on the way (Osborne, Presnell and Turlach, 2000).
import { UNIT_ROUNDOFF } from "../../../host/backend.ts";
import { Cholesky } from "../../base/dense/cholesky.ts";
import { addRows, inner, largestOver, norm, sumOver } from "../../base/lists.ts";
import { CoordinateDescent, type Costs, costAt } from "./coordinate-descent.ts";
import type { Setting } from "./setting.ts";

export interface Member {
  /** Among all columns. */
  readonly index: number;
  readonly column: Float64Array;
  readonly length: number;
  value: number;
  /** Its row of AᵀA + alpha, and its place in such rows. */
  gram: Float64Array;
  place: number;
  onFace: boolean;
}

/** Along a null direction of dependent columns, the Newton step is then merely long. */
const SHIFT = 1e-13;
/** The roundings in a correlation, relative to `magnitude`. */
const ROUNDINGS = 16;
const LEAST_EPOCHS = 1;
const MOST_REFRESHES = 8;

export class WorkingSet {
  members: Member[] = [];
  /** b − Ax */
  residual: Float64Array;
  /** The members' correlations with that, less alpha·x. */
  pulls = new Float64Array(0);
  /** ‖b‖ + Σ|xⱼ|·‖aⱼ‖ */
  magnitude: number;
  readonly data: Float64Array;
  private readonly setting: Setting;
  private readonly alpha: number;
  private readonly factor = new Cholesky(SHIFT);
  private readonly face: Member[] = [];

  constructor(setting: Setting, data: Float64Array, alpha = 0) {
    [this.setting, this.data, this.alpha] = [setting, data, alpha];
    [this.residual, this.magnitude] = [data.slice(), norm(data)];
  }

  /** A correlation over its column's length means nothing below this. */
  get noise(): number {
    return ROUNDINGS * UNIT_ROUNDOFF.f64 * this.magnitude;
  }

  get support(): number {
    return this.members.reduce((count, { value }) => count + Number(value !== 0), 0);
  }

  /** With `values` in place of the members' own. */
  solution(values?: ArrayLike<number>): Float64Array {
    const x = new Float64Array(this.setting.width);
    for (const { index, value, place } of this.members) x[index] = values ? values[place] : value;
    return x;
  }

  /** b − A·values */
  residualOf(values: ArrayLike<number>): Float64Array {
    const used = this.members.filter(({ place }) => values[place] !== 0);
    return addRows(
      this.data.slice(),
      used.map(({ place }) => -values[place]),
      used.map(({ column }) => column),
    );
  }

  /** They start at 0, or at their entries of `start`. */
  async add(indices: readonly number[], start?: ArrayLike<number>): Promise<void> {
    if (indices.length === 0) return;
    const { members, setting } = this;
    const columns = await setting.host.columns(indices);
    const rows = await setting.overlaps(columns, [...members.map(({ column }) => column), ...columns]);
    const { length: size } = rows[0];
    for (const member of members) {
      if (member.gram.length < size) {
        const grown = new Float64Array(Math.ceil(1.5 * size));
        grown.set(member.gram);
        member.gram = grown;
      }
      for (let at = 0; at < rows.length; at++) member.gram[members.length + at] = rows[at][member.place];
    }
    indices.forEach((index, at) => {
      const [gram, place] = [rows[at], members.length];
      const length = Math.sqrt(gram[place]);
      gram[place] += this.alpha;
      const value = length > 0 ? (start?.[index] ?? 0) : 0;
      members.push({ index, column: columns[at], length, value, gram, place, onFace: false });
    });
    if (start) this.refresh();
    else this.pulls = Float64Array.of(...this.pulls, ...columns.map((column) => inner(column, this.residual)));
  }

  /** Forgets the members that are 0. */
  prune(): void {
    this.leaveFace();
    const kept = this.members.filter(({ value }) => value !== 0);
    const places = kept.map(({ place }) => place);
    this.pulls = Float64Array.from(places, (place) => this.pulls[place]);
    kept.forEach((member, place) => {
      const { gram } = member;
      Object.assign(member, { place, gram: Float64Array.from(places, (from) => gram[from]) });
    });
    this.members = kept;
  }

  /**
   * With the costs times `weight`, until no optimality condition is missed by more than `accuracy` per unit of a column's
   * length. With 0 it ends on the exact minimiser, unless the run is interrupted.
   */
  fit(costs: Costs, weight: number, accuracy = 0): void {
    const { members, setting } = this;
    const [up, down] = [costs.up, costs.down].map((all) =>
      Float64Array.from(members, ({ index }) => weight * all[index]),
    );
    const slopes = { up, down };
    const factored = (): boolean => members.every(({ value, onFace }) => onFace === (value !== 0));
    const solved = (): boolean =>
      this.violation(slopes) <= Math.max(accuracy, this.noise) && (accuracy > 0 || factored());
    if (solved()) return;
    for (let [round, refreshes] = [0, 0]; round < 100 + 4 * members.length && !setting.run.interrupted(); round++) {
      this.descend(slopes, accuracy);
      if (!solved()) this.minimiseOnFace(slopes);
      setting.run.innerIterations++;
      if (!solved()) continue;
      // Rounding builds up in the updated correlations, so the end is confirmed with fresh ones.
      this.refresh();
      if (solved() || ++refreshes === MOST_REFRESHES) return;
    }
    this.refresh();
  }

  /** By member: how x changes as the weight falls, as long as its signs stay. */
  tangent(costs: Costs): Float64Array {
    const slopes = Float64Array.from(this.face, ({ index, value }) => costAt(costs, index, value) / value);
    const change = new Float64Array(this.members.length);
    for (const [at, value] of this.factor.solve(slopes).entries()) change[this.face[at].place] = value;
    return change;
  }

  private refresh(): void {
    const { members, alpha } = this;
    const values = Float64Array.from(members, ({ value }) => value);
    this.residual = this.residualOf(values);
    this.pulls = values.map((value, at) => inner(members[at].column, this.residual) - alpha * value);
    this.magnitude =
      norm(this.data) + sumOver(values, (value, at) => Math.abs(value) * Math.sqrt(members[at].gram[at]));
  }

  /** Of the optimality conditions, per unit of a column's length. `slopes` go by place. */
  private violation({ up, down }: Costs): number {
    return largestOver(this.pulls, (pull, at) => {
      const { value, gram } = this.members[at];
      const miss =
        value === 0 ? Math.max(pull - up[at], -pull - down[at]) : Math.abs(pull - (value > 0 ? up[at] : -down[at]));
      return miss > 0 ? miss / Math.sqrt(gram[at]) : 0;
    });
  }

  /** For as long as that costs less than the Newton steps that it may save. */
  private descend(slopes: Costs, accuracy: number): void {
    const { members, face, pulls, noise } = this;
    const values = Float64Array.from(members, ({ value }) => value);
    const descent = new CoordinateDescent(
      members.map(({ gram }) => gram),
      slopes,
      values,
      pulls,
      noise,
    );
    for (let epoch = 1; ; epoch++) {
      const turned = descent.epoch();
      for (const member of members) member.value = values[member.place];
      if (accuracy > 0 ? this.violation(slopes) <= accuracy : turned === 0) return;
      if (epoch > LEAST_EPOCHS + (Math.max(this.support - face.length, 0) + 4 * turned) / 4) return;
    }
  }

  private leaveFace(): void {
    const { face } = this;
    for (let at = face.length - 1; at >= 0; at--) {
      if (face[at].value !== 0) continue;
      this.factor.remove(at);
      face.splice(at, 1)[0].onFace = false;
    }
  }

  private minimiseOnFace({ up, down }: Costs): void {
    const { members, face, factor, pulls } = this;
    this.leaveFace();
    // The small entries come last, where they are cheapest to take out again.
    const entering = members.filter(({ value, onFace }) => value !== 0 && !onFace);
    for (const member of entering.sort((a, b) => Math.abs(b.value) * b.length - Math.abs(a.value) * a.length)) {
      member.onFace = true;
      face.push(member);
      const row = new Float64Array(face.length);
      for (let at = 0; at < row.length; at++) row[at] = member.gram[face[at].place];
      factor.append(row);
    }
    const before = face.map((member) => ({ member, value: member.value }));
    const slopes = pulls.map((pull, at) => pull - (members[at].value > 0 ? up[at] : -down[at]));
    for (let left = 1; left > 0 && face.length > 0; this.leaveFace()) {
      const step = new Float64Array(face.length);
      for (let at = 0; at < step.length; at++) step[at] = left * slopes[face[at].place];
      factor.solve(step);
      let length = 1;
      let blocking = -1;
      for (let at = 0; at < step.length; at++) {
        const { value, place } = face[at];
        const reach = -value / step[at];
        if (reach > 0 && reach < length && up[place] + down[place] > 0) [length, blocking] = [reach, at];
      }
      for (let at = 0; at < step.length; at++) {
        const member = face[at];
        const next = member.value + length * step[at];
        // A tie with the blocking entry must not cross 0 by a rounding.
        const crosses = next * member.value < 0 && up[member.place] + down[member.place] > 0;
        member.value = at === blocking || crosses ? 0 : next;
      }
      left *= 1 - length;
    }
    addRows(
      pulls,
      before.map(({ member, value }) => value - member.value),
      before.map(({ member }) => member.gram),
    );
  }
}
