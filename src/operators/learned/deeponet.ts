// A DeepONet (Lu, Jin, Pang, Zhang and Karniadakis, 2021) on the interior nodes of a box:
//   N(u)(x) = edge(x)·(Σ bᵢ(u)·tᵢ(x) + b₀),
// with tanh networks for the branch b and the trunk t, and edge = Π 4x(1 − x) in the box's own coordinates.
import {
  constant,
  type Program,
  partOf,
  upload,
  type Vector,
  type Workspace,
  weightedSum,
} from "../../../host/backend.ts";
import { product } from "../../../host/shape.ts";
import source from "../../../shaders/learning/network.wgsl";
import { assign, combine, dot, mapsOf, multiply } from "../../base/vectors.ts";
import { type ModalSystem, modalBounds } from "../modal.ts";
import { Operator } from "../operator.ts";
import { type Table, Tape } from "./layers.ts";
import { mapWeights, type Weights } from "./weights.ts";

/** The root mean square that inputs are scaled to. The map to be learned is linear, so one size serves for all. */
export const INPUT_SIZE = 0.1;
/** The learned map's norm may exceed the true one by its error. */
const NORM_ROOM = 1.05;

/** The trunk at the nodes. The output is `readout` times the branch's last hidden values. */
export function recordTrunk(
  tape: Tape,
  shape: readonly number[],
  { trunk, mix }: Weights<Table>,
): { values: Table[]; basis: Table; edge: Vector; spread: Table; readout: Table } {
  const nodes = product(shape);
  // From −1 to 1, with x first.
  const places = shape
    .map((count, axis) =>
      Array.from(
        { length: nodes },
        (_, node) => (2 * (1 + (Math.floor(node / product(shape.slice(axis + 1))) % count))) / (count + 1) - 1,
      ),
    )
    .reverse();
  const edges = new Float64Array(mix.columns * nodes).map((_, at) =>
    places.reduce((value, axis) => value * (1 - axis[at % nodes] ** 2), 1),
  );
  const values = tape.hidden(tape.withOnes(shape.length, nodes, places.flat()), trunk.slice(0, -1));
  const functions = tape.product(trunk[trunk.length - 1], values[values.length - 1]);
  const [basis, edge, { length }] = [
    tape.place({ shape: [mix.columns, nodes], data: edges }),
    upload(tape.space, edges),
    functions.vector,
  ];
  tape.add(multiply(tape.space, partOf(basis.vector, 0, length), functions.vector, partOf(edge, 0, length)));
  const spread = tape.product(mix, basis);
  return { values, basis, edge, spread, readout: tape.transposed(spread) };
}

/**
 * Stands in for the solution operator of `system`. The network has learned (inertia + A)⁻¹ over its norm. That is
 * symmetric, so the transpose is the same steps from the last level to the first.
 */
export async function learnedOperator(space: Workspace, system: ModalSystem, weights: Weights): Promise<Operator> {
  const { rates, inertia, levels } = system;
  const shape = rates.map((axis) => axis.length);
  const [nodes, tape] = [product(shape), new Tape(space)];
  const placed = mapWeights(weights, (matrix) => tape.place(matrix));
  const { readout } = recordTrunk(tape, shape, placed);
  await space.run(tape.take());

  const [input, state, push] = [tape.withOnes(nodes, 1), space.vector(nodes), space.vector(nodes)];
  const [square, inward, outward] = [0, 1, 2].map(() => space.scalar());
  const gain = 1 / rates.reduce((sum, axis) => sum + axis[0], inertia);
  tape.add([
    dot(space, square, push, push),
    mapsOf(space, source)("stretch", { square, wanted: Math.sqrt(nodes), gain }, { inward, outward }),
    multiply(space, partOf(input.vector, 0, nodes), inward, weightedSum([INPUT_SIZE, push])),
  ]);
  tape.add(
    multiply(
      space,
      state,
      tape.product(readout, tape.hidden(input, placed.branch)[placed.branch.length]).vector,
      outward,
    ),
  );
  const step = tape.take();
  const apply =
    (backwards: boolean) =>
    (from: Vector, to: Vector): Program =>
      Array.from({ length: levels }, (_, count) => {
        const level = (whole: Vector): Vector => partOf(whole, (backwards ? levels - 1 - count : count) * nodes, nodes);
        return [
          count === 0
            ? assign(space, push, level(from))
            : combine(space, push, constant(1), level(from), inertia, state),
          step,
          assign(space, level(to), state),
        ];
      });
  const { normBound, memory } = modalBounds(system);
  return new Operator({
    inputLength: levels * nodes,
    outputLength: levels * nodes,
    normBound: NORM_ROOM * normBound,
    roundoffs: 8 * memory,
    bind: () => ({ forward: apply(false), adjoint: apply(true) }),
  });
}
