// The matrices of a DeepONet.
import { product } from "../../../host/shape.ts";
import type { ShapedArray } from "../../base/arrays.ts";

/** Each is [output][input], with the bias as the last input. */
export interface Weights<Matrix = ShapedArray> {
  readonly branch: readonly Matrix[];
  /** Its last layer is linear. */
  readonly trunk: readonly Matrix[];
  /** The branch's last layer, as [input][output]. Its very last entry is b₀, and the rest of that column is 0. */
  readonly mix: Matrix;
}

export const mapWeights = <From, To>(
  { branch, trunk, mix }: Weights<From>,
  map: (matrix: From) => To,
): Weights<To> => ({
  branch: branch.map(map),
  trunk: trunk.map(map),
  mix: map(mix),
});

export const listWeights = <Matrix>({ branch, trunk, mix }: Weights<Matrix>): Matrix[] => [...branch, ...trunk, mix];

/** Of a network with so many hidden layers, for interior nodes of this shape. */
export function weightShapes(shape: readonly number[], width: number, depth: number): Weights<number[]> {
  const layers = (inputs: number, count: number): number[][] =>
    Array.from({ length: count }, (_, at) => [width, (at === 0 ? inputs : width) + 1]);
  return { branch: layers(product(shape), depth), trunk: layers(shape.length, depth + 1), mix: [width + 1, width + 1] };
}
