// Sparse matrices on the host, and their way to a back end.
import { type DeviceMatrix, type SparseMatrix, upload, type Workspace } from "../../host/backend.ts";
import { Operator } from "./operator.ts";

export type { SparseMatrix };

export type AddEntry = (row: number, column: number, value: number) => void;

/** `list` is called twice, and must give the same entries. Zeros are dropped, and entries at one place add up. */
export function sparseMatrix(rows: number, width: number, list: (add: AddEntry) => void): SparseMatrix {
  const starts = new Uint32Array(rows + 1);
  list((row, _, value) => {
    if (value !== 0) starts[row + 1]++;
  });
  for (let row = 0; row < rows; row++) starts[row + 1] += starts[row];
  const [columns, values, next] = [new Uint32Array(starts[rows]), new Float64Array(starts[rows]), starts.slice()];
  list((row, column, value) => {
    if (value === 0) return;
    columns[next[row]] = column;
    values[next[row]++] = value;
  });

  const placeOf = new Int32Array(width).fill(-1);
  let kept = 0;
  for (let row = 0; row < rows; row++) {
    const first = kept;
    for (let entry = starts[row]; entry < next[row]; entry++) {
      const column = columns[entry];
      if (placeOf[column] >= first) values[placeOf[column]] += values[entry];
      else {
        placeOf[column] = kept;
        columns[kept] = column;
        values[kept++] = values[entry];
      }
    }
    starts[row] = first;
  }
  starts[rows] = kept;
  const merged = kept < values.length;
  return {
    rows,
    width,
    starts,
    columns: merged ? columns.slice(0, kept) : columns,
    values: merged ? values.slice(0, kept) : values,
  };
}

export function forEachEntry({ rows, starts, columns, values }: SparseMatrix, visit: AddEntry): void {
  for (let row = 0; row < rows; row++)
    for (let entry = starts[row]; entry < starts[row + 1]; entry++) visit(row, columns[entry], values[entry]);
}

export function transposed(matrix: SparseMatrix): SparseMatrix {
  return sparseMatrix(matrix.width, matrix.rows, (add) =>
    forEachEntry(matrix, (row, column, value) => add(column, row, value)),
  );
}

export function timesVector(matrix: SparseMatrix, vector: ArrayLike<number>): Float64Array {
  const result = new Float64Array(matrix.rows);
  forEachEntry(matrix, (row, column, value) => {
    result[row] += value * vector[column];
  });
  return result;
}

export function placeMatrix(space: Workspace, { rows, starts, columns, values }: SparseMatrix): DeviceMatrix {
  // No back end has arrays of length 0.
  const empty = values.length === 0;
  return {
    rows,
    starts: space.indices(starts),
    columns: space.indices(empty ? Uint32Array.of(0) : columns),
    values: upload(space, empty ? [0] : values),
  };
}

export function sparseOperator(matrix: SparseMatrix, symmetric = false): Operator {
  const [rowSums, columnSums] = [new Float64Array(matrix.rows), new Float64Array(matrix.width)];
  forEachEntry(matrix, (row, column, value) => {
    rowSums[row] += Math.abs(value);
    columnSums[column] += Math.abs(value);
  });
  const largest = (sums: Float64Array): number => sums.reduce((most, sum) => Math.max(most, sum), 0);
  return new Operator({
    inputLength: matrix.width,
    outputLength: matrix.rows,
    normBound: Math.sqrt(largest(rowSums) * largest(columnSums)),
    roundoffs: 1 + Math.sqrt(matrix.values.length / Math.min(matrix.rows, matrix.width)),
    looseNorm: matrix.values.some((value) => value < 0) && !symmetric,
    bind(space) {
      const forward = placeMatrix(space, matrix);
      let backward = symmetric ? forward : undefined;
      return {
        forward: (input, output) => space.sparse({ matrix: forward, input, output }),
        adjoint(input, output) {
          backward ??= placeMatrix(space, transposed(matrix));
          return space.sparse({ matrix: backward, input, output });
        },
      };
    },
  });
}
