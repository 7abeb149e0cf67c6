// A symmetric matrix that keeps each row from its first nonzero on. Its Cholesky factor fills nothing outside that.
import { addTo, inner } from "../../base/lists.ts";

export class Envelope {
  private readonly firsts: readonly number[];
  private readonly rows: Float64Array[];

  constructor(firsts: readonly number[]) {
    this.firsts = firsts;
    this.rows = firsts.map((first, row) => new Float64Array(row - first + 1));
  }

  clear(): void {
    for (const row of this.rows) row.fill(0);
  }

  /** The column is at most the row. */
  add(row: number, column: number, value: number): void {
    this.rows[row][column - this.firsts[row]] += value;
  }

  /** In place. An unknown whose pivot is lost in rounding is held at 0. */
  factor(): void {
    const { rows, firsts } = this;
    rows.forEach((row, i) => {
      const last = row.length - 1;
      for (let j = firsts[i]; j < i; j++) {
        const other = rows[j];
        const [own, its] = [firsts[i], firsts[j]];
        let sum = row[j - own];
        for (let k = Math.max(own, its); k < j; k++) sum -= row[k - own] * other[k - its];
        row[j - own] = sum / other[j - its];
      }
      const pivot = row[last] - inner(row, row, last);
      row[last] = pivot > 1e-13 * row[last] ? Math.sqrt(pivot) : Number.POSITIVE_INFINITY;
    });
  }

  solve(side: Float64Array): Float64Array {
    const { rows, firsts } = this;
    const x = side.slice();
    rows.forEach((row, i) => {
      x[i] = (x[i] - inner(row, x.subarray(firsts[i]), row.length - 1)) / row[row.length - 1];
    });
    for (let i = rows.length - 1; i >= 0; i--) {
      const last = rows[i].length - 1;
      x[i] /= rows[i][last];
      addTo(x.subarray(firsts[i]), -x[i], rows[i], last);
    }
    return x;
  }
}
