// A system's frequency response in f64, one frequency at a time.
import { type Complex, ComplexMatrix } from "../../base/dense/complex.ts";
import { blockDiagonal, eye, type Matrix, tabulate } from "../../base/dense/matrices.ts";
import { Schur } from "../../base/dense/schur.ts";
import { type System, unstableAmong } from "./state-space.ts";

/** A weighted gain, whose derivative is asked for. `right` is the unit input that has that gain. */
export interface Probe {
  readonly frequency: number;
  readonly weight: number;
  readonly right?: ComplexMatrix;
}

export class Response {
  readonly system: System;
  /** 0 in continuous time. Frequencies are in radians per unit of time. */
  readonly sampleTime: number;
  readonly schur: Schur;
  readonly poles: Complex[];
  /** In the basis of the Schur form. */
  readonly B: ComplexMatrix;
  readonly C: ComplexMatrix;
  readonly D: ComplexMatrix;

  constructor(system: System, sampleTime = 0) {
    [this.system, this.sampleTime, this.schur] = [system, sampleTime, new Schur(system.A)];
    this.poles = this.schur.eigenvalues;
    this.B = this.schur.left.times(ComplexMatrix.of(system.B));
    this.C = ComplexMatrix.of(system.C).times(this.schur.right);
    this.D = ComplexMatrix.of(system.D);
  }

  get stable(): boolean {
    return unstableAmong(this.poles, this.sampleTime > 0).length === 0 && Number.isFinite(this.D.size);
  }

  /** The Nyquist frequency, or infinity. */
  get highest(): number {
    return Math.PI / this.sampleTime;
  }

  /** The poles in continuous time, or their equivalents there. */
  get rates(): Complex[] {
    const { sampleTime, poles } = this;
    return sampleTime > 0
      ? poles.map(([re, im]) => [
          Math.log(Math.hypot(re, im) + 1e-3 * Number(re === 0 && im === 0)) / sampleTime,
          Math.atan2(im, re) / sampleTime,
        ])
      : poles;
  }

  pointOf(frequency: number): Complex {
    const angle = frequency * this.sampleTime;
    return this.sampleTime > 0 ? [Math.cos(angle), Math.sin(angle)] : [0, frequency];
  }

  atPoint(point: Complex): ComplexMatrix {
    return this.C.times(this.schur.resolve(point, this.B.copy())).add(this.D);
  }

  at(frequency: number): ComplexMatrix {
    return Number.isFinite(frequency) ? this.atPoint(this.pointOf(frequency)) : this.D;
  }

  /** The largest singular value. */
  readonly gain = (frequency: number): number => this.at(frequency).topSingular().value;

  /** The derivative of Σ weight·gain in [A B; C D]. With G·v = gain·u, a term is Re([R*C*u; u]·[RBv; v]*), R being the resolvent. */
  derivative(probes: readonly Probe[]): Matrix {
    const { schur, B, C, D } = this;
    const { size } = schur;
    const [sum, adjointC] = [new ComplexMatrix(size + D.rows, size + D.columns), C.adjoint()];
    const joined = new ComplexMatrix(1, size + D.columns);
    for (const { frequency, weight, right = this.at(frequency).topSingular().right } of probes) {
      const resolved = (sides: ComplexMatrix, adjoint: boolean): ComplexMatrix =>
        Number.isFinite(frequency)
          ? schur.resolve(this.pointOf(frequency), sides, adjoint)
          : new ComplexMatrix(size, 1);
      const state = resolved(B.times(right), false);
      const left = C.times(state).add(D.times(right)).normalised();
      const costate = resolved(adjointC.times(left), true);
      for (const name of ["re", "im"] as const) {
        joined[name].set(state[name]);
        joined[name].set(right[name], size);
      }
      for (let row = 0; row < sum.rows; row++) {
        const [from, at] = row < size ? [costate, row] : [left, row - size];
        sum.addRow(row, weight * from.re[at], -weight * from.im[at], joined, 0);
      }
    }
    const extended = ({ real, imaginary }: ComplexMatrix, more: number): ComplexMatrix =>
      ComplexMatrix.of(blockDiagonal(real, eye(more)).transpose(), blockDiagonal(imaginary, eye(more, 0)).transpose());
    return extended(schur.left, D.rows).times(sum).times(extended(schur.right, D.columns)).real;
  }

  /** [T B; C D] with real and imaginary parts interleaved, as the engine's kernel takes it. */
  packed(): number[] {
    const { size, triangle } = this.schur;
    const entry = (row: number, place: number): number => {
      const column = place >> 1;
      const block = [triangle, this.B, this.C, this.D][2 * Number(row >= size) + Number(column >= size)];
      return block[place % 2 ? "im" : "re"][
        (row < size ? row : row - size) * block.columns + (column < size ? column : column - size)
      ];
    };
    return tabulate(size + this.D.rows, 2 * (size + this.D.columns), entry).to1DArray();
  }
}
