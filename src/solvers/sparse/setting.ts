// What the methods of sparse recovery share: the matrix, the engine, and the shape of their answers.
import { download, type Workspace, withWorkspace } from "../../../host/backend.ts";
import { InputError } from "../../../host/errors.ts";
import type { EngineCore } from "../../base/engine.ts";
import { copyInto, inner } from "../../base/lists.ts";
import type { Dictionary, HostProducts } from "../../operators/dictionary.ts";
import type { Run } from "../run.ts";
import type { Standing } from "../steps.ts";

/** Minimise ½‖Ax − b‖² + weight·penalty, or the penalty within ‖Ax − b‖ ≤ radius. */
export type Form =
  { readonly weight: number; readonly radius?: undefined } | { readonly radius: number; readonly weight?: undefined };

/** The best that a method has for one right side and one form. */
export interface Fit {
  readonly x: Float64Array;
  readonly standing: Standing;
  /** ‖Ax − b‖, if the method knows it. */
  readonly misfit?: number;
  readonly dual?: Float64Array;
  readonly projected?: Float64Array;
  readonly rank?: number;
}

/** Below so many multiplications a kernel does not pay for its copies. */
const LEAST_KERNEL_WORK = 2e5;
const MOST_DENSE_ENTRIES = 2 ** 24;

export class Setting {
  readonly engine: EngineCore;
  readonly run: Run;
  readonly dictionary: Dictionary;
  readonly rows: number;
  readonly width: number;
  private readonly opened: Workspace[] = [];
  private products?: HostProducts;

  constructor(engine: EngineCore, run: Run, dictionary: Dictionary) {
    [this.engine, this.run, this.dictionary] = [engine, run, dictionary];
    [this.rows, this.width] = [dictionary.operator.outputLength, dictionary.operator.inputLength];
  }

  get host(): HostProducts {
    const precision = this.dictionary.operator.onlyF32 ? "f32" : "f64";
    this.products ??= this.dictionary.onHost(() => {
      this.opened.push(this.engine.backendFor(precision).workspace(precision));
      return this.opened[0];
    });
    return this.products;
  }

  /** A column's length, or a bound on it. */
  normOf(column: number): number {
    return this.dictionary.norms?.[column] ?? this.dictionary.operator.normBound;
  }

  get fitsDense(): boolean {
    return this.rows * this.width <= MOST_DENSE_ENTRIES;
  }

  /** `subject` is who needs them. */
  async allRows(subject: string): Promise<Float64Array[]> {
    if (!this.fitsDense)
      throw new InputError(`matrix: ${subject} factorises it, and so takes at most ${MOST_DENSE_ENTRIES} entries`);
    const rows = [];
    for (let row = 0; row < this.rows; row++) rows.push(await this.host.row(row));
    return rows;
  }

  /** In f64: for each of the `fresh` lists, its inner products with `all`. */
  async overlaps(fresh: readonly Float64Array[], all: readonly Float64Array[]): Promise<Float64Array[]> {
    const { length } = all[0];
    if (fresh.length < 4 || fresh.length * all.length * length < LEAST_KERNEL_WORK)
      return fresh.map((one) => Float64Array.from(all, (other) => inner(one, other)));
    return withWorkspace(this.engine.backendFor("f64"), "f64", async (space) => {
      const [input, matrix] = [fresh, all].map((lists) => {
        const vector = space.vector(lists.length * length);
        space.write(vector, (into) => {
          for (const [at, list] of lists.entries()) copyInto(into.subarray(at * length), list);
        });
        return vector;
      });
      const output = space.vector(fresh.length * all.length);
      await space.run(space.dense({ matrix, rows: all.length, transposed: false, input, output }));
      const products = (await download(space, output)) as Float64Array;
      return fresh.map((_, at) => products.subarray(at * all.length, (at + 1) * all.length));
    });
  }

  dispose(): void {
    for (const space of this.opened) space.dispose();
  }
}
