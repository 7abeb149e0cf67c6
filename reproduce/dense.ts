// Small dense linear algebra in f64, for the baselines and the independent checks.

export type Rows = readonly Float64Array[];

export const rowsOf = (rows: number, columns: number, entry: (row: number, column: number) => number): Float64Array[] =>
  Array.from({ length: rows }, (_, row) => new Float64Array(columns).map((_, column) => entry(row, column)));

export const inner = (a: Float64Array, b: ArrayLike<number>): number =>
  a.reduce((sum, value, at) => sum + value * b[at], 0);

export const times = (matrix: Rows, vector: ArrayLike<number>): Float64Array =>
  Float64Array.from(matrix, (row) => inner(row, vector));

export const flipped = (matrix: Rows): Float64Array[] =>
  rowsOf(matrix[0].length, matrix.length, (row, column) => matrix[column][row]);

/** Gaussian elimination with row pivoting. The result solves for any right side. */
export function factored(matrix: Rows): (side: ArrayLike<number>) => Float64Array {
  const rows = matrix.map((row, origin) => ({ origin, values: row.slice() }));
  for (let k = 0; k < rows.length; k++) {
    let pivot = k;
    for (let i = k; i < rows.length; i++) if (Math.abs(rows[i].values[k]) > Math.abs(rows[pivot].values[k])) pivot = i;
    [rows[k], rows[pivot]] = [rows[pivot], rows[k]];
    const top = rows[k].values;
    for (const { values } of rows.slice(k + 1)) {
      values[k] /= top[k];
      if (values[k] !== 0) for (let j = k + 1; j < top.length; j++) values[j] -= values[k] * top[j];
    }
  }
  return (side) => {
    const x = Float64Array.from(rows, ({ origin }) => side[origin]);
    for (let i = 0; i < x.length; i++) x[i] -= inner(rows[i].values.subarray(0, i), x);
    for (let i = x.length - 1; i >= 0; i--)
      x[i] = (x[i] - inner(rows[i].values.subarray(i + 1), x.subarray(i + 1))) / rows[i].values[i];
    return x;
  };
}
