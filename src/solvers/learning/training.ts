// Fits a DeepONet to pairs of fields: Adam on the mean squared error over all pairs.
import { download, type Program, partOf, type Scalar, upload, type Workspace } from "../../../host/backend.ts";
import source from "../../../shaders/learning/network.wgsl";
import type { ShapedArray } from "../../base/arrays.ts";
import { normalDraws } from "../../base/random.ts";
import { mapsOf, multiply } from "../../base/vectors.ts";
import { INPUT_SIZE, recordTrunk } from "../../operators/learned/deeponet.ts";
import { type Table, Tape } from "../../operators/learned/layers.ts";
import { listWeights, mapWeights, type Weights, weightShapes } from "../../operators/learned/weights.ts";

/** As [node][sample]. Each input has the root mean square 1. */
export type Pairs = Readonly<Record<"inputs" | "outputs", ShapedArray<Float64Array>>>;

/** The trunk's first layer starts this steep, so that it can bend within the box. */
const TRUNK_SLOPE = 2;

/** Glorot's normal weights, with biases of 0 but in the trunk's first layer. */
export function firstWeights(shape: readonly number[], width: number, depth: number, seed: number): Weights {
  const [shapes, draw] = [weightShapes(shape, width, depth), normalDraws(seed)];
  return mapWeights(shapes, (own) => {
    const [rows, columns] = own;
    const entry = (at: number): number => {
      if (own === shapes.trunk[0]) return TRUNK_SLOPE * draw() * (at % columns === columns - 1 ? 0.5 : 1);
      const isBias = at % columns === columns - 1 || (own === shapes.mix && at >= (rows - 1) * columns);
      return isBias ? 0 : draw() * Math.sqrt(2 / (rows + columns));
    };
    return { shape: own, data: new Float64Array(rows * columns).map((_, at) => entry(at)) };
  });
}

export class Training {
  readonly weights: Weights<Table>;
  /** Of half the sum of squares. */
  readonly gradients: Weights<Table>;
  /** Fills the gradients. */
  readonly differentiate: Program;
  private readonly tape: Tape;
  private readonly shape: readonly number[];
  private readonly count: number;
  private readonly loss: Scalar;

  constructor(space: Workspace, shape: readonly number[], start: Weights, pairs: Pairs) {
    const tape = new Tape(space);
    [this.tape, this.shape, this.count] = [tape, shape, pairs.outputs.data.length];
    this.weights = mapWeights(start, (matrix) => tape.place(matrix));
    const { branch, trunk, mix } = this.weights;
    const width = mix.rows - 1;
    const { hidden, residual, sum, values, basis, edge, readout } = this.recordMisfit(pairs);
    this.loss = sum;

    const ofSpread = tape.across(hidden[branch.length], residual);
    const ofFunctions = tape.product(tape.transposed(mix, width), ofSpread);
    tape.add(multiply(space, ofFunctions.vector, ofFunctions.vector, partOf(edge, 0, ofFunctions.vector.length)));
    const ofMix = tape.across(ofSpread, basis);
    const free = new Float32Array(mix.vector.length).map((_, at) =>
      Number(at % mix.columns < width || at === mix.vector.length - 1),
    );
    tape.add(multiply(space, ofMix.vector, ofMix.vector, upload(space, free)));
    this.gradients = {
      branch: tape.backwards(hidden, branch, tape.product(tape.transposed(readout, width), residual)),
      trunk: [
        ...tape.backwards(
          values,
          trunk.slice(0, -1),
          tape.product(tape.transposed(trunk[trunk.length - 1], width), ofFunctions),
        ),
        tape.across(ofFunctions, values[values.length - 1]),
      ],
      mix: ofMix,
    };
    this.differentiate = tape.take();
  }

  /** The mean squared error before the last step, as of the last `sync`. */
  get meanSquare(): number {
    return this.loss.get() / this.count;
  }

  /** One step. The rate falls to 0 over `span` steps, which may be infinitely many. */
  adam(learningRate: number, span: number): Program {
    const { space } = this.tape;
    const map = mapsOf(space, source);
    const clock = { count: space.scalar(), firstLeft: space.scalar(1), secondLeft: space.scalar(1) };
    const [factors, gradients] = [{ rate: space.scalar(), correction: space.scalar() }, listWeights(this.gradients)];
    const moves = listWeights(this.weights).map(({ vector: weight }, at) => {
      const kept = { weight, mean: space.vector(weight.length), square: space.vector(weight.length) };
      return map("adam", { ...kept, ...factors, slope: gradients[at].vector, unit: 2 / this.count }, kept);
    });
    return [
      this.differentiate,
      map("tick", { ...clock, learningRate, pace: 1 / span }, { ...clock, ...factors }),
      moves,
    ];
  }

  /** Binds a function that gives ‖predicted − outputs‖/‖outputs‖ for the weights of the moment. */
  judge(pairs: Pairs): () => Promise<number> {
    const { sum } = this.recordMisfit(pairs);
    const [program, total] = [
      this.tape.take(),
      pairs.outputs.data.reduce((squares, value) => squares + value * value, 0),
    ];
    return async () => {
      await this.tape.space.run(program);
      await this.tape.space.sync();
      return Math.sqrt(sum.get() / total);
    };
  }

  async read(tables = this.weights): Promise<Weights> {
    const arrays = new Map<Table, ShapedArray>();
    for (const table of listWeights(tables))
      arrays.set(table, { shape: [table.rows, table.columns], data: await download(this.tape.space, table.vector) });
    return mapWeights(tables, (table) => arrays.get(table) as ShapedArray);
  }

  private recordMisfit({
    inputs,
    outputs,
  }: Pairs): ReturnType<typeof recordTrunk> & { hidden: Table[]; residual: Table; sum: Scalar } {
    const { tape, weights } = this;
    const trunk = recordTrunk(tape, this.shape, weights);
    const hidden = tape.hidden(
      tape.withOnes(
        inputs.shape[0],
        inputs.shape[1],
        inputs.data.map((value) => INPUT_SIZE * value),
      ),
      weights.branch,
    );
    const [residual, sum] = [tape.product(trunk.readout, hidden[weights.branch.length]), tape.space.scalar()];
    tape.add(
      mapsOf(tape.space, source)(
        "misfit",
        { predicted: residual.vector, wanted: tape.place(outputs).vector },
        { residual: residual.vector, square: { sum } },
      ),
    );
    return { ...trunk, hidden, residual, sum };
  }
}
