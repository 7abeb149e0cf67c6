// Gaussian random fields and their states, to learn from.
import { download, upload, type Workspace } from "../../../host/backend.ts";
import { product } from "../../../host/shape.ts";
import { norm } from "../../base/lists.ts";
import { type ModalSystem, modalOperator, sineBasis } from "../../operators/modal.ts";
import type { Pairs } from "./training.ts";

/** The covariance is (shift − Δ)^−exponent, on the unit box with zero sides. */
export interface Covariance {
  readonly shift: number;
  readonly exponent: number;
}

/** The outputs are (inertia + A)⁻¹ times the inputs, over that operator's norm. The samples take the place of time levels. */
export async function drawPairs(
  space: Workspace,
  { rates, inertia, reaction }: ModalSystem,
  { shift, exponent }: Covariance,
  count: number,
  draw: () => number,
): Promise<Pairs> {
  const shape = rates.map((axis) => axis.length);
  const nodes = product(shape);
  const spreads = new Float64Array(nodes).map((_, mode) => {
    const square = shape.reduce(
      (sum, length, axis) => sum + (1 + (Math.floor(mode / product(shape.slice(axis + 1))) % length)) ** 2,
      0,
    );
    return ((shift + Math.PI ** 2 * square) / (shift + Math.PI ** 2 * shape.length)) ** (-exponent / 2);
  });
  const modes = new Float64Array(count * nodes);
  for (let sample = 0; sample < count; sample++) {
    const drawn = spreads.map((spread) => spread * draw());
    const factor = Math.sqrt(nodes) / norm(drawn);
    modes.set(
      drawn.map((value) => factor * value),
      sample * nodes,
    );
  }
  const lowest = rates.reduce((sum, axis) => sum + axis[0], inertia);
  const batch = {
    rates: rates.map((axis, at) => axis.map((rate) => (rate + (at === 0 ? inertia : 0)) / lowest)),
    reaction: reaction / lowest,
    inertia: 0,
    levels: count,
  };
  const [fields, states] = [upload(space, modes), space.vector(modes.length)];
  await space.run([
    sineBasis(space, batch, fields, fields),
    modalOperator(batch, "nodes").bind(space).forward(fields, states),
  ]);
  const [inputs, outputs] = [await download(space, fields), await download(space, states)].map((values) => ({
    shape: [nodes, count],
    data: modes.map((_, at) => values[(at % count) * nodes + Math.floor(at / count)]),
  }));
  return { inputs, outputs };
}
