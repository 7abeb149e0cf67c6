// Dense layers on the engine's matrix kernels. Values are [feature][sample], and a last row of ones carries the biases.
import { type Program, partOf, upload, type Vector, type Workspace } from "../../../host/backend.ts";
import source from "../../../shaders/learning/network.wgsl";
import type { ShapedArray } from "../../base/arrays.ts";
import { mapsOf } from "../../base/vectors.ts";

/** A matrix in C order on a back end. */
export interface Table {
  readonly vector: Vector;
  readonly rows: number;
  readonly columns: number;
}

/** Records formulas in matrices as a program. Each result has a vector of its own. */
export class Tape {
  readonly space: Workspace;
  private readonly steps: Program[] = [];

  constructor(space: Workspace) {
    this.space = space;
  }

  /** What has been recorded since the last call. */
  take(): Program {
    return this.steps.splice(0);
  }

  add(program: Program): void {
    this.steps.push(program);
  }

  empty(rows: number, columns: number): Table {
    return { vector: this.space.vector(rows * columns), rows, columns };
  }

  place({ shape: [rows, columns], data }: ShapedArray): Table {
    return { vector: upload(this.space, data), rows, columns };
  }

  /** With a further row, which is to keep its ones. */
  withOnes(rows: number, columns: number, data: ArrayLike<number> = []): Table {
    const table = this.empty(rows + 1, columns);
    this.space.write(table.vector, (into) => into.fill(1).set(data));
    return table;
  }

  /** a·b */
  product(a: Table, b: Table): Table {
    const result = this.empty(a.rows, b.columns);
    // For one column, sums along the rows of a suit the kernels better.
    const [matrix, input] = b.columns === 1 ? [a, b] : [b, a];
    this.add(
      this.space.dense({
        matrix: matrix.vector,
        rows: matrix.rows,
        transposed: b.columns > 1,
        input: input.vector,
        output: result.vector,
      }),
    );
    return result;
  }

  /** a·bᵀ */
  across(a: Table, b: Table): Table {
    const result = this.empty(a.rows, b.rows);
    this.add(
      this.space.dense({ matrix: b.vector, rows: b.rows, transposed: false, input: a.vector, output: result.vector }),
    );
    return result;
  }

  /** The first `count` rows of aᵀ. Seen as one long column, the entries are picked by a sparse matrix. */
  transposed(a: Table, count = a.columns): Table {
    const { space } = this;
    const result = this.empty(count, a.rows);
    const rows = result.vector.length;
    const [starts, picked] = [
      new Uint32Array(rows + 1).map((_, at) => at),
      new Uint32Array(rows).map((_, at) => (at % a.rows) * a.columns + Math.floor(at / a.rows)),
    ];
    const matrix = {
      rows,
      starts: space.indices(starts),
      columns: space.indices(picked),
      values: upload(space, new Float32Array(rows).fill(1)),
    };
    this.add(space.sparse({ matrix, input: a.vector, output: result.vector }));
    return result;
  }

  /** The input and the values of each tanh layer. */
  hidden(input: Table, weights: readonly Table[]): Table[] {
    const values = [input];
    for (const layer of weights) {
      const sums = this.product(layer, values[values.length - 1]);
      values.push(this.withOnes(sums.rows, sums.columns));
      this.add(
        mapsOf(this.space, source)(
          "activation",
          { sum: sums.vector },
          { result: partOf(values[values.length - 1].vector, 0, sums.vector.length) },
        ),
      );
    }
    return values;
  }

  /** The gradients in those layers' weights, from the one in the last values. That has no row for the ones, and is spent. */
  backwards(values: readonly Table[], weights: readonly Table[], last: Table): Table[] {
    const gradients: Table[] = [];
    for (let [layer, slope] = [weights.length - 1, last]; layer >= 0; layer--) {
      const value = partOf(values[layer + 1].vector, 0, slope.vector.length);
      this.add(
        mapsOf(this.space, source)("throughActivation", { slope: slope.vector, value }, { result: slope.vector }),
      );
      gradients.unshift(this.across(slope, values[layer]));
      if (layer > 0) slope = this.product(this.transposed(weights[layer], weights[layer].columns - 1), slope);
    }
    return gradients;
  }
}
