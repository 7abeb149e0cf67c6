// Bloch's equation without relaxation by Crank-Nicolson, with its exact adjoint and second derivative, in f64.
// Each step depends on the one before and is three numbers wide, so this runs on the host on either back end.
//
// With a = (−gain·u₁, gain·u₂, −offset), the spin turns as dM/dt = a × M.

export type Spin = readonly [number, number, number];

export interface BlochModel {
  readonly steps: number;
  readonly timeStep: number;
  readonly gain: number;
  readonly offsets: readonly number[];
  /** One per offset. */
  readonly initial: readonly Spin[];
  readonly target: readonly Spin[];
}

/** Three numbers per step. */
type Series = Float64Array;

/** What one spin does under a control: per step, half of its turn, its mean over the step, and its adjoint. */
type Sweep = Readonly<Record<"turns" | "means" | "adjoints", Series>>;

/**
 * Carries `spin` through the steps, forwards for the sign 1 and backwards for −1. A step's mean m solves
 * m − sign·turn × m = spin + push, and the spin after it is 2m − spin. Leaves the means, and the last spin in `spin`.
 */
function carry(turns: Series, sign: 1 | -1, spin: Float64Array, means: Series, pushes?: Series): void {
  let [x, y, z] = spin;
  for (let done = 0; done < turns.length; done += 3) {
    const at = sign > 0 ? done : turns.length - 3 - done;
    const a = sign * turns[at];
    const b = sign * turns[at + 1];
    const c = sign * turns[at + 2];
    const u = pushes ? x + sign * pushes[at] : x;
    const v = pushes ? y + sign * pushes[at + 1] : y;
    const w = pushes ? z + sign * pushes[at + 2] : z;
    const along = a * u + b * v + c * w;
    const shrink = 1 / (1 + a * a + b * b + c * c);
    means[at] = shrink * (u + b * w - c * v + along * a);
    means[at + 1] = shrink * (v + c * u - a * w + along * b);
    means[at + 2] = shrink * (w + a * v - b * u + along * c);
    x = 2 * means[at] - x;
    y = 2 * means[at + 1] - y;
    z = 2 * means[at + 2] - z;
  }
  spin.set([x, y, z]);
}

/** Step by step. */
function cross(a: Series, b: Series, into: Series): Series {
  for (let at = 0; at < a.length; at += 3) {
    into[at] = a[at + 1] * b[at + 2] - a[at + 2] * b[at + 1];
    into[at + 1] = a[at + 2] * b[at] - a[at] * b[at + 2];
    into[at + 2] = a[at] * b[at + 1] - a[at + 1] * b[at];
  }
  return into;
}

/** Controls are [component][step]. */
export class BlochSweeps {
  private readonly model: BlochModel;
  private readonly sweeps: readonly Sweep[];
  /** The same for the change under a direction. */
  private readonly changes: Sweep;
  private readonly scratch: Series;

  constructor(model: BlochModel) {
    const series = (): Series => new Float64Array(3 * model.steps);
    const sweep = (): Sweep => ({ turns: series(), means: series(), adjoints: series() });
    this.model = model;
    this.sweeps = model.offsets.map(sweep);
    this.changes = sweep();
    this.scratch = series();
  }

  /** Returns ½·Σ|M(end) − target|², and adds its gradient to `gradient`. */
  evaluate(control: ArrayLike<number>, gradient: Float64Array): number {
    const { timeStep, offsets, initial, target } = this.model;
    return this.sweeps.reduce((value, { turns, means, adjoints }, index) => {
      const spin = Float64Array.from(initial[index]);
      this.halfTurns(control, (-offsets[index] * timeStep) / 2, turns);
      carry(turns, 1, spin, means);
      const miss = spin.map((component, axis) => component - target[index][axis]);
      const square = Math.hypot(...miss) ** 2;
      carry(turns, -1, miss, adjoints);
      this.addTorques(cross(means, adjoints, this.scratch), gradient);
      return value + square / 2;
    }, 0);
  }

  /** Adds the second derivative times `direction` to `product`, at the control that was evaluated last. */
  curve(direction: ArrayLike<number>, product: Float64Array): void {
    const { changes, scratch } = this;
    this.halfTurns(direction, 0, changes.turns);
    for (const { turns, means, adjoints } of this.sweeps) {
      const change = new Float64Array(3);
      carry(turns, 1, change, changes.means, cross(changes.turns, means, scratch));
      carry(turns, -1, change, changes.adjoints, cross(changes.turns, adjoints, scratch));
      this.addTorques(cross(changes.means, adjoints, scratch), product);
      this.addTorques(cross(means, changes.adjoints, scratch), product);
    }
  }

  /** The spins after each step under that control: [offset][component][step]. */
  spins(): Float64Array {
    const { steps, initial } = this.model;
    const spins = new Float64Array(3 * steps * this.sweeps.length);
    for (let line = 0; line * steps < spins.length; line++) {
      const [index, axis] = [Math.floor(line / 3), line % 3];
      for (let step = 0, spin = initial[index][axis]; step < steps; step++) {
        spin = 2 * this.sweeps[index].means[3 * step + axis] - spin;
        spins[line * steps + step] = spin;
      }
    }
    return spins;
  }

  private halfTurns(control: ArrayLike<number>, aboutZ: number, into: Series): void {
    const { steps, timeStep, gain } = this.model;
    for (let step = 0; step < steps; step++) {
      into[3 * step] = (-gain * timeStep * control[step]) / 2;
      into[3 * step + 1] = (gain * timeStep * control[steps + step]) / 2;
      into[3 * step + 2] = aboutZ;
    }
  }

  /** The transpose of `halfTurns`, for the whole turns. */
  private addTorques(torques: Series, into: Float64Array): void {
    const { steps, timeStep, gain } = this.model;
    for (let step = 0; step < steps; step++) {
      into[step] -= gain * timeStep * torques[3 * step];
      into[steps + step] += gain * timeStep * torques[3 * step + 1];
    }
  }
}
