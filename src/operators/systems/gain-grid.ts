// The largest singular value of a frequency response over a whole grid, on the engine.
import { download, type FloatArray, type Program, upload, type Vector, type Workspace } from "../../../host/backend.ts";
import { ComplexMatrix } from "../../base/dense/complex.ts";
import type { Response } from "./response.ts";

/** It serves all systems of the size and the sample time of `like`. */
export class GainGrid {
  readonly frequencies: ArrayLike<number>;
  private readonly space: Workspace;
  private readonly system: Vector;
  private readonly tops: Vector;
  private readonly program: Program;
  private readonly padded: number;
  private readonly inputs: number;
  private last: FloatArray = new Float64Array();

  constructor(space: Workspace, like: Response, frequencies: ArrayLike<number>) {
    const { rows, columns } = like.D;
    const padded = 4 * Math.ceil(frequencies.length / 4);
    const points = Array.from({ length: padded }, (_, at) => like.pointOf(frequencies[at] ?? frequencies[0]));
    const responses = space.vector(2 * rows * columns * padded);
    [this.space, this.frequencies, this.padded, this.inputs] = [space, frequencies, padded, columns];
    [this.system, this.tops] = [space.vector(like.packed().length), space.vector((1 + 2 * columns) * padded)];
    this.program = [
      space.response({
        system: this.system,
        states: like.schur.size,
        columns,
        points: upload(
          space,
          [0, 1].flatMap((side) => points.map((point) => point[side])),
        ),
        output: responses,
      }),
      space.topSingular({ input: responses, rows, columns, output: this.tops }),
    ];
  }

  async gains(response: Response): Promise<Float64Array> {
    this.space.write(this.system, (into) => into.set(response.packed()));
    await this.space.run(this.program);
    this.last = await download(this.space, this.tops);
    return Float64Array.from(this.last.subarray(0, this.frequencies.length));
  }

  /** The input that has the last `gains`' gain at this place. */
  input(place: number): ComplexMatrix {
    const vector = new ComplexMatrix(this.inputs, 1);
    for (let k = 0; k < this.inputs; k++) {
      vector.re[k] = this.last[(1 + 2 * k) * this.padded + place];
      vector.im[k] = this.last[(2 + 2 * k) * this.padded + place];
    }
    return vector;
  }
}
