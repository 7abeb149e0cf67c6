// Short ways to write formulas in small real matrices. None changes its arguments, and all take empty matrices.
import { LuDecomposition, Matrix } from "ml-matrix";
import { singularSpectrum, symmetricSpectrum } from "./decompositions.ts";

export { Matrix };

export function tabulate(rows: number, columns: number, entry: (row: number, column: number) => number): Matrix {
  const matrix = new Matrix(rows, columns);
  for (let row = 0; row < rows; row++)
    for (let column = 0; column < columns; column++) matrix.set(row, column, entry(row, column));
  return matrix;
}

export const zeros = (rows: number, columns = rows): Matrix => new Matrix(rows, columns);
export const eye = (size: number, value = 1): Matrix => tabulate(size, size, (i, j) => (i === j ? value : 0));
export const diagonal = (values: ArrayLike<number>): Matrix =>
  tabulate(values.length, values.length, (i, j) => (i === j ? values[i] : 0));
export const scaled = (factor: number, a: Matrix): Matrix =>
  tabulate(a.rows, a.columns, (i, j) => factor * a.get(i, j));
export const plus = (first: Matrix, ...others: Matrix[]): Matrix =>
  others.reduce((sum, a) => sum.add(a), scaled(1, first));
export const minus = (a: Matrix, b: Matrix): Matrix => scaled(1, a).sub(b);
export const times = (...factors: Matrix[]): Matrix => factors.reduce((product, a) => product.mmul(a));
/** a + aᵀ */
export const withTranspose = (a: Matrix): Matrix => tabulate(a.rows, a.rows, (i, j) => a.get(i, j) + a.get(j, i));
export const symmetric = (a: Matrix): Matrix => withTranspose(a).mul(0.5);
/** aᵀ·weight·a */
export const squared = (a: Matrix, weight?: Matrix): Matrix => a.transpose().mmul(weight ? weight.mmul(a) : a);
export const sizeOf = (a: Matrix): number => Math.sqrt(a.to1DArray().reduce((sum, value) => sum + value * value, 0));

type Range = readonly [from: number, to?: number];

export function part(a: Matrix, [top, bottom = a.rows]: Range, [left, right = a.columns]: Range): Matrix {
  return tabulate(bottom - top, right - left, (i, j) => a.get(top + i, left + j));
}

/** The four blocks on either side of a row and of a column, in reading order. */
export function quarters(a: Matrix, row: number, column: number): Matrix[] {
  const halves = (at: number): Range[] => [[0, at], [at]];
  return halves(row).flatMap((rows) => halves(column).map((columns) => part(a, rows, columns)));
}

/** A 0 takes the size that its row and its column give it. */
export function blocks(...grid: readonly (readonly (Matrix | 0)[])[]): Matrix {
  const heights = grid.map((row) => (row.find(Boolean) as Matrix).rows);
  const widths = grid[0].map((_, at) => (grid.map((row) => row[at]).find(Boolean) as Matrix).columns);
  const before = (sizes: number[], at?: number): number => sizes.slice(0, at).reduce((sum, size) => sum + size, 0);
  const whole = new Matrix(before(heights), before(widths));
  grid.forEach((row, i) => {
    row.forEach((block, j) => {
      if (block && block.size > 0) whole.setSubMatrix(block, before(heights, i), before(widths, j));
    });
  });
  return whole;
}

export const blockDiagonal = (...parts: Matrix[]): Matrix =>
  blocks(...parts.map((block, i) => parts.map((_, j) => (i === j ? block : 0))));

/** From the rows of its lower triangle. */
export const symmetricBlocks = (...lower: readonly (readonly (Matrix | 0)[])[]): Matrix =>
  blocks(
    ...lower.map((row, i) => lower.map((other, j) => (j <= i ? row[j] : other[i] === 0 ? 0 : other[i].transpose()))),
  );

/** a⁻¹·b, which is NaN if a is singular. */
export function solved(a: Matrix, b: Matrix): Matrix {
  if (b.size === 0) return b;
  const factors = new LuDecomposition(a);
  return factors.isSingular() ? scaled(Number.NaN, b) : factors.solve(b);
}

export const inverse = (a: Matrix): Matrix => solved(a, eye(a.rows));

/** Of a symmetric matrix. */
export function leastEigenvalue(a: Matrix): number {
  if (a.size === 0) return Number.POSITIVE_INFINITY;
  return Number.isFinite(a.sum()) ? symmetricSpectrum(a).values[a.rows - 1] : Number.NaN;
}

export const largestGain = (a: Matrix): number => (a.size === 0 ? 0 : singularSpectrum(a).values[0]);
