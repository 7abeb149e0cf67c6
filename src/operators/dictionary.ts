// A matrix as sparse recovery needs it: an operator for the back ends, and its columns and products on the host.
import { download, type Program, UNIT_ROUNDOFF, type Vector, type Workspace } from "../../host/backend.ts";
import type { ShapedArray } from "../base/arrays.ts";
import { addTo, inner } from "../base/lists.ts";
import { columnSquares, denseOperator } from "./dense-matrix.ts";
import type { Operator } from "./operator.ts";
import { forEachEntry, type SparseMatrix, sparseOperator, timesVector, transposed } from "./sparse-matrix.ts";

export interface HostProducts {
  /** The unit roundoff of what they give. */
  readonly roundoff: number;
  times(x: Float64Array): Promise<Float64Array>;
  transposeTimes(y: Float64Array): Promise<Float64Array>;
  columns(indices: readonly number[]): Promise<Float64Array[]>;
  row(index: number): Promise<Float64Array>;
}

export interface Dictionary {
  readonly operator: Operator;
  /** Whether the bound operator takes several vectors at once. */
  readonly batches: boolean;
  /** The columns' lengths. Those of an operator are not known. */
  readonly norms?: Float64Array;
  /** About the multiplications of one product. */
  readonly cost: number;
  /** `open` gives the workspace of the highest precision that the operator runs in. */
  onHost(open: () => Workspace): HostProducts;
}

const roundoff = UNIT_ROUNDOFF.f64;

export function denseDictionary({ shape, data: given }: ShapedArray): Dictionary {
  const [rows, width] = shape;
  const data = given instanceof Float32Array || given instanceof Float64Array ? given : Float64Array.from(given);
  const squares = columnSquares({ shape, data });
  const rowAt = (row: number): ArrayLike<number> => data.subarray(row * width, (row + 1) * width);
  const products: HostProducts = {
    roundoff,
    times: async (x) => new Float64Array(rows).map((_, row) => inner(x, rowAt(row))),
    transposeTimes: async (y) =>
      y.reduce((sums, value, row) => addTo(sums, value, rowAt(row)), new Float64Array(width)),
    async columns(indices) {
      const columns = indices.map(() => new Float64Array(rows));
      // Eight rows at a time fill a cache line of each column.
      for (let first = 0; first < rows; first += 8) {
        const end = Math.min(first + 8, rows);
        for (let at = 0; at < indices.length; at++) {
          const column = columns[at];
          for (let row = first, from = first * width + indices[at]; row < end; row++, from += width)
            column[row] = data[from];
        }
      }
      return columns;
    },
    row: async (index) => Float64Array.from(rowAt(index)),
  };
  const operator = denseOperator({ shape, data }, squares);
  return { operator, batches: true, norms: squares.map(Math.sqrt), cost: rows * width, onHost: () => products };
}

function denseRow({ width, starts, columns, values }: SparseMatrix, row: number): Float64Array {
  const entries = new Float64Array(width);
  for (let entry = starts[row]; entry < starts[row + 1]; entry++) entries[columns[entry]] = values[entry];
  return entries;
}

export function sparseDictionary(matrix: SparseMatrix): Dictionary {
  const squares = new Float64Array(matrix.width);
  forEachEntry(matrix, (_, column, value) => {
    squares[column] += value * value;
  });
  return {
    ...{ operator: sparseOperator(matrix), batches: false, norms: squares.map(Math.sqrt) },
    cost: 4 * matrix.values.length + matrix.width,
    onHost() {
      const flipped = transposed(matrix);
      return {
        roundoff,
        times: async (x) => timesVector(matrix, x),
        transposeTimes: async (y) => timesVector(flipped, y),
        columns: async (indices) => indices.map((index) => denseRow(flipped, index)),
        row: async (index) => denseRow(matrix, index),
      };
    },
  };
}

/** A column is the image of a unit vector. */
export function operatorDictionary(operator: Operator): Dictionary {
  const { inputLength, outputLength } = operator;
  const onHost = (open: () => Workspace): HostProducts => {
    const space = open();
    const { forward, adjoint } = operator.bind(space);
    const [x, y] = [space.vector(inputLength), space.vector(outputLength)];
    const through = (program: Program, from: Vector, to: Vector) => async (values: Float64Array | number) => {
      space.write(from, (into) => {
        if (typeof values === "number") into.fill(0)[values] = 1;
        else into.set(values);
      });
      await space.run(program);
      return Float64Array.from(await download(space, to));
    };
    const [times, transposeTimes] = [through(forward(x, y), x, y), through(adjoint(y, x), y, x)];
    return {
      ...{ roundoff: UNIT_ROUNDOFF[space.precision], times, transposeTimes, row: transposeTimes },
      async columns(indices) {
        const columns = [];
        for (const index of indices) columns.push(await times(index));
        return columns;
      },
    };
  };
  return { operator, batches: false, cost: 30 * (inputLength + outputLength), onHost };
}
