// q̈ + (friction + Σ gⱼbⱼbⱼᵀ)·q̇ + Ω²q = Ew and z = Hq, in modal coordinates. Z(s) is the matrix of the left side.
// Vectors of the structure's length are rows here.

import { type Complex, ComplexMatrix } from "../../../base/dense/complex.ts";
import { symmetricSpectrum } from "../../../base/dense/decompositions.ts";
import { blocks, diagonal, Matrix, scaled, squared, tabulate, times, zeros } from "../../../base/dense/matrices.ts";
import { addRows, addTo, inner, sumOver } from "../../../base/lists.ts";
import type { System } from "../../../operators/systems/state-space.ts";

type Rows = readonly Float64Array[];

export interface Modal extends Readonly<Record<"inputs" | "outputs" | "dampers", Rows>> {
  readonly frequencies: Float64Array;
  /** The share of critical damping that every mode has without dampers. */
  readonly ratio: number;
}

/** Z⁻¹·E·u and Z⁻¹·Hᵀ·conj(v), for the singular vectors u and v of the gain. */
export type Motions = readonly [right: ComplexMatrix, left: ComplexMatrix];
type Directions = Record<"left" | "right", ComplexMatrix>;

export function complexRows(rows: Rows): ComplexMatrix {
  const matrix = new ComplexMatrix(rows.length, rows[0].length);
  for (const [at, row] of rows.entries()) matrix.re.set(row, at * row.length);
  return matrix;
}

/** rows·othersᵀ */
export function across(rows: Rows, others: ComplexMatrix): ComplexMatrix {
  const product = new ComplexMatrix(rows.length, others.rows);
  for (let j = 0; j < others.rows; j++) {
    const [re, im] = [others.re, others.im].map((part) => part.subarray(j * others.columns, (j + 1) * others.columns));
    for (const [i, row] of rows.entries()) {
      product.re[i * others.rows + j] = inner(row, re);
      product.im[i * others.rows + j] = inner(row, im);
    }
  }
  return product;
}

function mixed(rows: Rows, { re, im }: ComplexMatrix, sign: number): ComplexMatrix {
  const sum = new ComplexMatrix(1, rows[0].length);
  addRows(sum.re, re, rows);
  addRows(
    sum.im,
    im.map((value) => sign * value),
    rows,
  );
  return sum;
}

export class Structure {
  readonly modal: Modal;
  /** Only a projected structure has friction that couples its modes. */
  private readonly friction: Matrix | undefined;
  private readonly forces: Record<"inputs" | "dampers", ComplexMatrix>;

  constructor(modal: Modal, friction?: Matrix) {
    [this.modal, this.friction] = [modal, friction];
    this.forces = { inputs: complexRows(modal.inputs), dampers: complexRows(modal.dampers) };
  }

  /** Z(s)⁻¹ times each row. Without coupling Z is diagonal but for the dampers, so Woodbury's formula takes linear time. */
  solve(gains: Float64Array, [re, im]: Complex, sides: ComplexMatrix): ComplexMatrix {
    const { frequencies, ratio, dampers } = this.modal;
    const { length } = frequencies;
    const undamped = (k: number): number => re * re + (frequencies[k] - im) * (frequencies[k] + im);
    if (this.friction) {
      const Z = new ComplexMatrix(length, length);
      for (let i = 0, at = 0; i < length; i++) {
        for (let j = 0; j < length; j++, at++) {
          let damping = this.friction.get(i, j);
          for (let k = 0; k < gains.length; k++) damping += gains[k] * dampers[k][i] * dampers[k][j];
          Z.re[at] = re * damping + (i === j ? undamped(i) : 0);
          Z.im[at] = -im * damping - (i === j ? 2 * re * im : 0);
        }
      }
      // Z holds the conjugate, as the adjoints turn rows into columns.
      return Z.solve(sides.adjoint()).adjoint();
    }
    const divided = (rows: ComplexMatrix): ComplexMatrix => {
      const result = new ComplexMatrix(rows.rows, length);
      for (let k = 0; k < length; k++) {
        const real = undamped(k) + 2 * ratio * frequencies[k] * re;
        const imaginary = 2 * im * (re + ratio * frequencies[k]);
        const scale = 1 / (real * real + imaginary * imaginary);
        for (let at = k; at < result.re.length; at += length) {
          result.re[at] = scale * (rows.re[at] * real + rows.im[at] * imaginary);
          result.im[at] = scale * (rows.im[at] * real - rows.re[at] * imaginary);
        }
      }
      return result;
    };
    const [free, yielding] = [divided(sides), divided(this.forces.dampers)];
    const [loop, pushes] = [across(dampers, yielding), across(dampers, free)];
    for (const [j, gain] of gains.entries()) {
      for (const matrix of [loop, pushes]) matrix.scaleRow(j, gain * re, gain * im);
      loop.re[j * (gains.length + 1)]++;
    }
    const forces = loop.solve(pushes);
    for (let j = 0, at = 0; j < gains.length; j++)
      for (let row = 0; row < sides.rows; row++, at++) free.addRow(row, -forces.re[at], -forces.im[at], yielding, j);
    return free;
  }

  top(gains: Float64Array, frequency: number): Directions & { value: number } {
    return across(this.modal.outputs, this.solve(gains, [0, frequency], this.forces.inputs)).topSingular();
  }

  gainAt(gains: Float64Array): (frequency: number) => number {
    return (frequency) => this.top(gains, frequency).value;
  }

  motions(gains: Float64Array, frequency: number, { left, right }: Directions = this.top(gains, frequency)): Motions {
    const solve = (force: ComplexMatrix): ComplexMatrix => this.solve(gains, [0, frequency], force);
    return [solve(mixed(this.modal.inputs, right, 1)), solve(mixed(this.modal.outputs, left, -1))];
  }

  /** Of the gain at a frequency: ω·Im((bⱼ·right)(bⱼ·left)). */
  gradient(gains: Float64Array, frequency: number): Float64Array {
    const [a, b] = this.motions(gains, frequency).map((motion) => across(this.modal.dampers, motion));
    return gains.map((_, j) => frequency * (a.re[j] * b.im[j] + a.im[j] * b.re[j]));
  }

  /** The height of each mode's peak, to first order in the damping. */
  dominance(gains: Float64Array): Float64Array {
    const { frequencies, ratio, inputs, outputs, dampers } = this.modal;
    return frequencies.map((frequency, k) => {
      const size = (rows: Rows): number => Math.sqrt(rows.reduce((sum, row) => sum + row[k] ** 2, 0));
      return (
        (size(inputs) * size(outputs)) /
        frequency /
        (2 * ratio * frequency + sumOver(gains, (gain, j) => gain * dampers[j][k] ** 2))
      );
    });
  }

  /** With the states Ωq and q̇. */
  system(gains: Float64Array): System {
    const { frequencies, ratio, inputs, outputs, dampers } = this.modal;
    const [rates, { length }] = [diagonal(frequencies), frequencies];
    const damping = squared(new Matrix([...dampers]), diagonal(gains)).add(this.friction ?? scaled(2 * ratio, rates));
    return {
      A: blocks([0, rates], [scaled(-1, rates), damping.mul(-1)]),
      B: tabulate(2 * length, inputs.length, (i, j) => (i < length ? 0 : inputs[j][i - length])),
      C: tabulate(outputs.length, 2 * length, (i, j) => (j < length ? outputs[i][j] / frequencies[j] : 0)),
      D: zeros(outputs.length, inputs.length),
    };
  }

  /** Onto a real orthonormal basis. That keeps it a structure, which is stable for all gains. */
  projected(basis: Rows): Structure {
    const { frequencies, ratio, inputs, outputs, dampers } = this.modal;
    const weighted = basis.map((vector) => vector.map((value, k) => value * frequencies[k]));
    const gram = (others: Rows): Matrix =>
      tabulate(basis.length, basis.length, (i, j) => inner(weighted[i], others[j]));
    const { values, right } = symmetricSpectrum(gram(weighted));
    const turn = right.to2DArray();
    const [E, H, B] = [inputs, outputs, dampers].map((rows) =>
      rows.map((row) =>
        basis.reduce((sum, vector, i) => addTo(sum, inner(vector, row), turn[i]), new Float64Array(basis.length)),
      ),
    );
    const own = Float64Array.from(values, (value) => Math.sqrt(Math.max(value, frequencies[0] ** 2)));
    return new Structure(
      { frequencies: own, ratio, inputs: E, outputs: H, dampers: B },
      times(right.transpose(), gram(basis), right).mul(2 * ratio),
    );
  }
}
