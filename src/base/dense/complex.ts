// Small complex matrices in f64.
import { addTo, inner, largestOver } from "../lists.ts";
import { type Matrix, tabulate } from "./matrices.ts";

export type Complex = readonly [real: number, imaginary: number];

/** Each doubles the lead of the largest singular value over the next. */
const MOST_SQUARINGS = 50;

export class ComplexMatrix {
  readonly rows: number;
  readonly columns: number;
  /** In C order. */
  readonly re: Float64Array;
  readonly im: Float64Array;

  constructor(rows: number, columns: number) {
    this.rows = rows;
    this.columns = columns;
    this.re = new Float64Array(rows * columns);
    this.im = new Float64Array(rows * columns);
  }

  static of(real: Matrix, imaginary?: Matrix): ComplexMatrix {
    const result = new ComplexMatrix(real.rows, real.columns);
    result.re.set(real.to1DArray());
    if (imaginary) result.im.set(imaginary.to1DArray());
    return result;
  }

  get real(): Matrix {
    return tabulate(this.rows, this.columns, (i, j) => this.re[i * this.columns + j]);
  }

  get imaginary(): Matrix {
    return tabulate(this.rows, this.columns, (i, j) => this.im[i * this.columns + j]);
  }

  /** The block from this corner on. */
  part(top: number, left: number, rows: number, columns: number): ComplexMatrix {
    const result = new ComplexMatrix(rows, columns);
    for (let row = 0, at = 0; row < rows; row++) {
      for (let from = (top + row) * this.columns + left; at < (row + 1) * columns; at++, from++) {
        result.re[at] = this.re[from];
        result.im[at] = this.im[from];
      }
    }
    return result;
  }

  copy(): ComplexMatrix {
    return this.part(0, 0, this.rows, this.columns);
  }

  adjoint(): ComplexMatrix {
    const { rows, columns } = this;
    const result = new ComplexMatrix(columns, rows);
    for (let i = 0; i < rows; i++) {
      for (let j = 0; j < columns; j++) {
        result.re[j * rows + i] = this.re[i * columns + j];
        result.im[j * rows + i] = -this.im[i * columns + j];
      }
    }
    return result;
  }

  /** In place: this += factor·other. */
  add(other: ComplexMatrix, factor = 1): ComplexMatrix {
    addTo(this.re, factor, other.re);
    addTo(this.im, factor, other.im);
    return this;
  }

  /** In place. */
  scaleRow(row: number, re: number, im: number): void {
    for (let at = row * this.columns; at < (row + 1) * this.columns; at++) {
      const real = this.re[at];
      this.re[at] = re * real - im * this.im[at];
      this.im[at] = re * this.im[at] + im * real;
    }
  }

  /** In place. */
  divideRow(row: number, re: number, im: number): void {
    const square = re * re + im * im;
    this.scaleRow(row, re / square, -im / square);
  }

  /** In place: adds (re + i·im) times a row of `other` to a row of this. */
  addRow(row: number, re: number, im: number, other: ComplexMatrix, otherRow: number): void {
    if (re === 0 && im === 0) return;
    const { columns, re: toRe, im: toIm } = this;
    const { re: fromRe, im: fromIm } = other;
    for (let to = row * columns, from = otherRow * columns; to < (row + 1) * columns; to++, from++) {
      const a = fromRe[from];
      const b = fromIm[from];
      toRe[to] += re * a - im * b;
      toIm[to] += re * b + im * a;
    }
  }

  times(other: ComplexMatrix): ComplexMatrix {
    const result = new ComplexMatrix(this.rows, other.columns);
    for (let row = 0, at = 0; row < this.rows; row++)
      for (let k = 0; k < this.columns; k++, at++) result.addRow(row, this.re[at], this.im[at], other, k);
    return result;
  }

  /** this⁻¹·sides, by elimination with row pivoting. */
  solve(sides: ComplexMatrix): ComplexMatrix {
    const [a, x, size] = [this.copy(), sides.copy(), this.rows];
    const square = (at: number): number => a.re[at] ** 2 + a.im[at] ** 2;
    for (let k = 0; k < size; k++) {
      let pivot = k;
      for (let row = k + 1; row < size; row++) if (square(row * size + k) > square(pivot * size + k)) pivot = row;
      for (const side of pivot === k ? [] : [x, a]) side.swapRows(k, pivot);
      for (const side of [x, a]) side.divideRow(k, a.re[k * size + k], a.im[k * size + k]);
      for (let row = k + 1; row < size; row++) {
        x.addRow(row, -a.re[row * size + k], -a.im[row * size + k], x, k);
        a.addRow(row, -a.re[row * size + k], -a.im[row * size + k], a, k);
      }
    }
    for (let row = size - 2; row >= 0; row--)
      for (let k = row + 1; k < size; k++) x.addRow(row, -a.re[row * size + k], -a.im[row * size + k], x, k);
    return x;
  }

  /** The Frobenius norm. */
  get size(): number {
    return Math.sqrt(inner(this.re, this.re) + inner(this.im, this.im));
  }

  /** this·right = value·left, with the largest value and unit vectors. The Gram matrix is squared until its rank is 1. */
  topSingular(): { value: number; left: ComplexMatrix; right: ComplexMatrix } {
    const { rows, columns } = this;
    if (columns > rows) {
      const { value, left, right } = this.adjoint().topSingular();
      return { value, left: right, right: left };
    }
    let power = this.normalised();
    const diagonal = (): Float64Array => new Float64Array(columns).map((_, at) => power.re[at * (columns + 1)]);
    power = power.adjoint().times(power);
    for (let count = 0; count < MOST_SQUARINGS && power.size < 1 - 1e-14 && power.size > 0; count++) {
      power = power.normalised();
      power = power.times(power);
    }
    const sizes = diagonal();
    const right = power.part(0, Math.max(sizes.indexOf(largestOver(sizes)), 0), columns, 1).normalised();
    const image = this.times(right);
    return { value: image.size, left: image.normalised(), right };
  }

  normalised(): ComplexMatrix {
    return new ComplexMatrix(this.rows, this.columns).add(this, 1 / (this.size || 1));
  }

  private swapRows(one: number, other: number): void {
    const { columns } = this;
    for (const values of [this.re, this.im]) {
      const kept = values.slice(one * columns, (one + 1) * columns);
      values.copyWithin(one * columns, other * columns, (other + 1) * columns);
      values.set(kept, other * columns);
    }
  }
}
