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

const cross = (a: Spin, b: Spin): Spin => [
  a[1] * b[2] - a[2] * b[1],
  a[2] * b[0] - a[0] * b[2],
  a[0] * b[1] - a[1] * b[0],
];
const plus = (a: Spin, b: Spin, times = 1): Spin => [a[0] + times * b[0], a[1] + times * b[1], a[2] + times * b[2]];
const dot = (a: Spin, b: Spin): number => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
const NONE: Spin = [0, 0, 0];

/** The v with v − sign·a × v = b. */
function implicitTurn(a: Spin, sign: number, b: Spin): Spin {
  return plus(NONE, plus(plus(b, cross(a, b), sign), a, dot(a, b)), 1 / (1 + dot(a, a)));
}

/** What one spin does under a control: per step, half of its turn, its mean over the step, and its adjoint. */
interface Sweep {
  readonly turns: Spin[];
  readonly means: Spin[];
  readonly adjoints: Spin[];
}

export class BlochSweeps {
  /** Per offset: the spin after each step, under the control that was evaluated last. */
  spins: Spin[][] = [];
  private readonly model: BlochModel;
  private sweeps: Sweep[] = [];

  constructor(model: BlochModel) {
    this.model = model;
  }

  /** Returns ½·Σ|M(end) − target|², and adds its gradient to `gradient`. Controls are [component][step]. */
  evaluate(control: ArrayLike<number>, gradient: Float64Array): number {
    const { steps, timeStep, offsets, initial, target } = this.model;
    let value = 0;
    this.spins = [];
    this.sweeps = offsets.map((offset, index) => {
      const turns = Array.from({ length: steps }, (_, k) => this.halfTurn(control, k, (-offset * timeStep) / 2));
      const [spins, means, adjoints]: Spin[][] = [[], [], new Array(steps)];
      let spin = initial[index];
      for (const turn of turns) {
        // The mean m of a step solves m − turn × m = spin.
        means.push(implicitTurn(turn, 1, spin));
        spin = plus(plus(NONE, spin, -1), means[means.length - 1], 2);
        spins.push(spin);
      }
      let pull = plus(spin, target[index], -1);
      value += dot(pull, pull) / 2;
      for (let k = steps - 1; k >= 0; k--) {
        adjoints[k] = implicitTurn(turns[k], -1, pull);
        pull = plus(plus(NONE, pull, -1), adjoints[k], 2);
        this.addTorque(gradient, k, cross(means[k], adjoints[k]));
      }
      this.spins.push(spins);
      return { turns, means, adjoints };
    });
    return value;
  }

  /** Adds the second derivative times `direction` to `product`. */
  curve(direction: ArrayLike<number>, product: Float64Array): void {
    for (const { turns, means, adjoints } of this.sweeps) {
      const changes = turns.map((_, k) => this.halfTurn(direction, k, 0));
      let change = NONE;
      const meanChanges = turns.map((turn, k) => {
        const mean = implicitTurn(turn, 1, plus(change, cross(changes[k], means[k])));
        change = plus(plus(NONE, change, -1), mean, 2);
        return mean;
      });
      for (let k = turns.length - 1; k >= 0; k--) {
        const adjoint = implicitTurn(turns[k], -1, plus(change, cross(changes[k], adjoints[k]), -1));
        change = plus(plus(NONE, change, -1), adjoint, 2);
        this.addTorque(product, k, plus(cross(meanChanges[k], adjoints[k]), cross(means[k], adjoint)));
      }
    }
  }

  private halfTurn(control: ArrayLike<number>, step: number, aboutZ: number): Spin {
    const { steps, timeStep, gain } = this.model;
    return [(-gain * timeStep * control[step]) / 2, (gain * timeStep * control[steps + step]) / 2, aboutZ];
  }

  /** The transpose of `halfTurn`, for the whole turn. */
  private addTorque(into: Float64Array, step: number, torque: Spin): void {
    const { steps, timeStep, gain } = this.model;
    into[step] -= gain * timeStep * torque[0];
    into[steps + step] += gain * timeStep * torque[1];
  }
}
