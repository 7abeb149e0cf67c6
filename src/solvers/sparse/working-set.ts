// A few columns with their Gram matrix, on which
//   ½‖Ax − b‖² + (alpha/2)·‖x‖² + Σ upⱼ·max(xⱼ, 0) + downⱼ·max(−xⱼ, 0)
// is minimised exactly, in f64. Coordinate descent proposes the signs, and Newton steps go to the minimiser of their
// face, dropping each entry that reaches 0 on the way (Osborne, Presnell and Turlach, 2000).
import { UNIT_ROUNDOFF } from "../../../host/backend.ts";
import { Cholesky } from "../../base/cholesky.ts";
import { addTo, inner, largestOver, norm, sumOver } from "../../base/lists.ts";
import type { Setting } from "./setting.ts";

/** The slopes of the penalty on both sides of 0, for all columns. An infinite one forbids its sign. */
export interface Costs {
  readonly up: Float64Array;
  readonly down: Float64Array;
}

export const costAt = ({ up, down }: Costs, column: number, value: number): number =>
  value === 0 ? 0 : value * (value > 0 ? up[column] : -down[column]);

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
const EPOCHS = 3;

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
    return this.face.length;
  }

  /** With `values` in place of the members' own. */
  solution(values?: ArrayLike<number>): Float64Array {
    const x = new Float64Array(this.setting.width);
    for (const { index, value, place } of this.members) x[index] = values ? values[place] : value;
    return x;
  }

  /** b − A·values */
  residualOf(values: ArrayLike<number>): Float64Array {
    return this.members.reduce((sums, { column, place }) => addTo(sums, -values[place], column), this.data.slice());
  }

  /** They start at 0, or at their entries of `start`. */
  async add(indices: readonly number[], start?: ArrayLike<number>): Promise<void> {
    if (indices.length === 0) return;
    const { members, setting } = this;
    const columns = await setting.host.columns(indices);
    const rows = await setting.overlaps(columns, [...members.map(({ column }) => column), ...columns]);
    const { length: size } = rows[0];
    for (const member of members) {
      if (member.gram.length < size) member.gram = addTo(new Float64Array(size + 16), 1, member.gram, members.length);
      for (let at = 0; at < rows.length; at++) member.gram[members.length + at] = rows[at][member.place];
    }
    indices.forEach((index, at) => {
      const [gram, place] = [rows[at], members.length];
      const length = Math.sqrt(gram[place]);
      gram[place] += this.alpha;
      const value = length > 0 ? (start?.[index] ?? 0) : 0;
      members.push({ index, column: columns[at], length, value, gram, place, onFace: false });
    });
    this.refresh();
  }

  /** Forgets the members that are 0. */
  prune(): void {
    const kept = this.members.filter(({ onFace }) => onFace);
    const places = kept.map(({ place }) => place);
    this.pulls = Float64Array.from(places, (place) => this.pulls[place]);
    kept.forEach((member, place) => {
      const { gram } = member;
      Object.assign(member, { place, gram: Float64Array.from(places, (from) => gram[from]) });
    });
    this.members = kept;
  }

  /** With the costs times `weight`. It ends early only if the run is interrupted. */
  fit(costs: Costs, weight: number): void {
    const { members } = this;
    const [up, down] = [costs.up, costs.down].map((all) =>
      Float64Array.from(members, ({ index }) => (Number.isFinite(all[index]) ? weight * all[index] : all[index])),
    );
    const slopes = { up, down };
    // Rounding builds up in the updated correlations, so the end is confirmed with fresh ones.
    for (
      let [round, confirmed] = [0, 0];
      round < 100 + 4 * members.length && !this.setting.run.interrupted();
      round++
    ) {
      if (
        this.violation(slopes) <= this.noise &&
        this.face.length === sumOver(up, (_, at) => Number(members[at].value !== 0))
      ) {
        if (round === confirmed) return;
        this.refresh();
        confirmed = round + 1;
        continue;
      }
      for (let epoch = 0; epoch < EPOCHS; epoch++) this.descend(slopes);
      this.minimiseOnFace(slopes);
      this.setting.run.innerIterations++;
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

  private descend({ up, down }: Costs): void {
    const { pulls, noise } = this;
    for (const member of this.members) {
      const { gram, place, value } = member;
      const pull = pulls[place] + gram[place] * value;
      const excess = pull > up[place] ? pull - up[place] : Math.min(pull + down[place], 0);
      const next = Math.abs(excess) > 0.5 * noise * Math.sqrt(gram[place]) ? excess / gram[place] : 0;
      addTo(pulls, value - next, gram);
      member.value = next;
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
    for (const { member, value } of before) addTo(pulls, value - member.value, member.gram);
  }
}
