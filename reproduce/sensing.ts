// The random matrices and signals of the papers on sparse recovery.

import { normalDraws, uniformDraws } from "../src/base/random.ts";
import { inner, type Rows, rowsOf } from "./dense.ts";

export const normOf = (values: ArrayLike<number>): number => Math.sqrt(inner(Float64Array.from(values), values));

export const errorOf = (found: ArrayLike<number>, truth: ArrayLike<number>): number =>
  normOf(Float64Array.from(truth, (value, at) => value - found[at])) / normOf(truth);

export class Draws {
  readonly uniform: () => number;
  readonly normal: () => number;

  constructor(seed: number) {
    [this.uniform, this.normal] = [uniformDraws(seed), normalDraws(seed + 0x10000)];
  }

  gaussian(rows: number, columns: number): Rows {
    return rowsOf(rows, columns, () => this.normal() / Math.sqrt(rows));
  }

  /** `count` places below `length`, at least `apart` from one another, with all such sets equally likely. */
  places(length: number, count: number, apart = 1): number[] {
    const chosen = new Set<number>();
    while (chosen.size < count) chosen.add(Math.floor(this.uniform() * (length - (count - 1) * (apart - 1))));
    return [...chosen].sort((a, b) => a - b).map((place, at) => place + at * (apart - 1));
  }

  signal(length: number, count: number, apart = 1, size = this.normal): Float64Array {
    const signal = new Float64Array(length);
    for (const place of this.places(length, count, apart)) signal[place] = size();
    return signal;
  }
}

/** The oversampled cosines, whose neighbouring columns are nearly parallel. */
export function cosines(frequencies: readonly number[], columns: number, refinement: number): Rows {
  const { length: rows } = frequencies;
  return rowsOf(
    rows,
    columns,
    (row, column) => Math.cos((2 * Math.PI * (column + 1) * frequencies[row]) / refinement) / Math.sqrt(rows),
  );
}
