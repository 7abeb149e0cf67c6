// The complex Schur form of a real matrix, which makes shifted systems and Lyapunov equations triangular.
import { type Complex, ComplexMatrix } from "./complex.ts";
import { blockOffsets, realSchur } from "./eigenvalues.ts";
import { type Matrix, symmetric, tabulate } from "./matrices.ts";

/** Replaces two lines, whose entries lie `stride` apart, by p·first + q·second and conj(p)·second − conj(q)·first. */
function mix(
  { re, im }: ComplexMatrix,
  first: number,
  second: number,
  stride: number,
  [pr, pi, qr, qi]: number[],
): void {
  const count = Math.sqrt(re.length);
  for (let k = 0, i = first, j = second; k < count; k++, i += stride, j += stride) {
    const ar = re[i];
    const ai = im[i];
    const br = re[j];
    const bi = im[j];
    re[i] = pr * ar - pi * ai + qr * br - qi * bi;
    im[i] = pr * ai + pi * ar + qr * bi + qi * br;
    re[j] = pr * br + pi * bi - qr * ar - qi * ai;
    im[j] = pr * bi - pi * br - qr * ai + qi * ar;
  }
}

/** matrix = right·triangle·left, and left = right⁻¹. */
export class Schur {
  readonly triangle: ComplexMatrix;
  readonly left: ComplexMatrix;
  readonly right: ComplexMatrix;
  readonly size: number;

  constructor(matrix: Matrix) {
    const { form, scales, basis } = realSchur(matrix);
    const of = (entry: (i: number, j: number) => number) => ComplexMatrix.of(tabulate(form.length, form.length, entry));
    this.size = form.length;
    this.triangle = of((i, j) => form[i][j]);
    this.left = of((i, j) => basis[i][j] / scales[j]);
    this.right = of((i, j) => basis[j][i] * scales[i]);
    for (let k = 0; k + 1 < form.length; k++)
      if (form[k + 1][k]) this.lead(k, blockOffsets(form, k)[0], [form[k + 1][k], 0]);
  }

  get eigenvalues(): Complex[] {
    return Array.from({ length: this.size }, (_, k) => this.entry(k, k));
  }

  /** Moves the chosen eigenvalues to the front, and counts them. */
  sort(chosen: (value: Complex) => boolean): number {
    let count = 0;
    for (const [at, value] of this.eigenvalues.entries()) {
      if (!chosen(value)) continue;
      for (let k = at - 1; k >= count; k--) {
        const [re, im] = this.entry(k, k);
        this.lead(k, this.entry(k, k + 1), [value[0] - re, value[1] - im]);
      }
      count++;
    }
    return count;
  }

  /** In place: (point − triangle)⁻¹·sides, or with `adjoint` the same for that matrix's adjoint. */
  resolve([sr, si]: Complex, sides: ComplexMatrix, adjoint = false): ComplexMatrix {
    const { size } = this;
    const { re, im } = this.triangle;
    for (let step = 0; step < size; step++) {
      const row = adjoint ? step : size - 1 - step;
      if (adjoint) for (let k = 0; k < row; k++) sides.addRow(row, re[k * size + row], -im[k * size + row], sides, k);
      else for (let k = row + 1; k < size; k++) sides.addRow(row, re[row * size + k], im[row * size + k], sides, k);
      sides.divideRow(row, sr - re[row * (size + 1)], (adjoint ? -1 : 1) * (si - im[row * (size + 1)]));
    }
    return sides;
  }

  /** The X with AᵀX + XA + Q = 0, or if `discrete` AᵀXA − X + Q = 0, row by row (Bartels and Stewart, 1972). */
  lyapunov(Q: Matrix, discrete = false): Matrix {
    const { size, left, right, triangle } = this;
    const { re, im } = triangle;
    const Y = right.adjoint().times(ComplexMatrix.of(Q)).times(right);
    for (let i = 0; i < size; i++) {
      const earlier = new ComplexMatrix(1, size);
      for (let k = 0; k < i; k++) earlier.addRow(0, re[k * size + i], -im[k * size + i], Y, k);
      // With t the conjugate of this row's eigenvalue, the row y solves y·(t + T) = −rest, or y·(t·T − 1) = −rest.
      const rest = Y.part(i, 0, 1, size).add(discrete ? earlier.times(triangle) : earlier);
      const [tr, ti] = [re[i * (size + 1)], -im[i * (size + 1)]];
      for (let j = 0; j < size; j++) {
        const [ur, ui] = [re[j * (size + 1)], im[j * (size + 1)]];
        const dr = discrete ? tr * ur - ti * ui - 1 : tr + ur;
        const di = discrete ? tr * ui + ti * ur : ti + ui;
        const yr = -(rest.re[j] * dr + rest.im[j] * di) / (dr * dr + di * di);
        const yi = -(rest.im[j] * dr - rest.re[j] * di) / (dr * dr + di * di);
        Y.re[i * size + j] = yr;
        Y.im[i * size + j] = yi;
        rest.addRow(0, discrete ? tr * yr - ti * yi : yr, discrete ? tr * yi + ti * yr : yi, triangle, j);
      }
    }
    return symmetric(left.adjoint().times(Y).times(left).real);
  }

  private entry(row: number, column: number): Complex {
    return [this.triangle.re[row * this.size + column], this.triangle.im[row * this.size + column]];
  }

  /** Turns the block in the rows k and k + 1 so that its eigenvector (p, q) comes first. */
  private lead(k: number, p: Complex, q: Complex): void {
    const { size, triangle } = this;
    const length = Math.hypot(...p, ...q);
    if (length === 0) return;
    const unit = [...p, ...q].map((value) => value / length);
    const conjugate = [unit[0], -unit[1], unit[2], -unit[3]];
    for (const matrix of [triangle, this.right]) mix(matrix, k, k + 1, size, unit);
    for (const matrix of [triangle, this.left]) mix(matrix, k * size, (k + 1) * size, 1, conjugate);
    triangle.re[(k + 1) * size + k] = 0;
    triangle.im[(k + 1) * size + k] = 0;
  }
}
