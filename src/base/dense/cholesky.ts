// A Cholesky factor to which rows can be added, and from which they can be taken, in quadratic time each.
import { addTo, inner } from "../lists.ts";

export class Cholesky {
  /** Of the lower triangle. */
  private readonly rows: Float64Array[] = [];
  private readonly shift: number;

  /** The matrix's diagonal is raised by the share `shift`, so that a singular one has a factor too. */
  constructor(shift = 0) {
    this.shift = shift;
  }

  static of(size: number, entry: (row: number, column: number) => number, shift = 0): Cholesky {
    const factor = new Cholesky(shift);
    for (let row = 0; row < size; row++)
      factor.append(new Float64Array(row + 1).map((_, column) => entry(row, column)));
    return factor;
  }

  /** `row` ends with its diagonal entry, and is spent. */
  append(row: Float64Array): void {
    const last = this.rows.length;
    this.forward(row);
    const least = this.shift * row[last];
    row[last] = Math.sqrt(Math.max(row[last] - inner(row, row, last), 0) + least);
    this.rows.push(row);
  }

  /** Takes a row and its column out of the matrix. Rotations make the later rows triangular again. */
  remove(place: number): void {
    const { rows } = this;
    rows.splice(place, 1);
    const [cosines, sines] = [new Float64Array(rows.length), new Float64Array(rows.length)];
    for (let at = place; at < rows.length; at++) {
      const row = rows[at];
      let carried = row[place];
      for (let column = place; column < at; column++) {
        const next = row[column + 1];
        row[column] = cosines[column] * carried + sines[column] * next;
        carried = cosines[column] * next - sines[column] * carried;
      }
      row[at] = Math.hypot(carried, row[at + 1]);
      cosines[at] = carried / row[at];
      sines[at] = row[at + 1] / row[at];
    }
  }

  /** In place. */
  solve(values: Float64Array): Float64Array {
    const { rows } = this;
    this.forward(values);
    for (let at = rows.length - 1; at >= 0; at--) {
      values[at] /= rows[at][at];
      addTo(values, -values[at], rows[at], at);
    }
    return values;
  }

  /** Whether the matrix is positive definite, where there is no shift. */
  get definite(): boolean {
    return this.rows.every((row, at) => row[at] > 0);
  }

  /** In place: divides by the lower factor. */
  forward(values: Float64Array): Float64Array {
    this.rows.forEach((row, at) => {
      values[at] = (values[at] - inner(row, values, at)) / row[at];
    });
    return values;
  }
}
