import { partsOf } from "../../../host/backend.ts";
import { product } from "../../../host/shape.ts";
import { record, validate } from "../../base/validation.ts";
import { assign } from "../../base/vectors.ts";
import { Operator } from "../operator.ts";
import { Axis, axesOf, type Edges, edgesSchema, type LatticeOptions, latticeKeys, sumOf } from "./lattice.ts";

const schema = record({ ...latticeKeys, edges: edgesSchema });

/** Forward differences on unit pixels: an array of the input's shape per axis. The default edges reflect. */
export function gradient(options: LatticeOptions & { edges?: Edges }): Operator {
  const { shape, edges = "reflect" } = validate(schema, options);
  const axes = axesOf(options).map((axis) => new Axis(shape, axis));
  const inputLength = product(shape);
  return new Operator({
    ...{ inputLength, outputLength: axes.length * inputLength, normBound: 2 * Math.sqrt(axes.length), roundoffs: 2 },
    bind: (space) => ({
      forward: (input, output) =>
        partsOf(output, axes.length).map((part, at) => assign(space, part, axes[at].difference(input, edges))),
      adjoint(input, output) {
        const terms = partsOf(input, axes.length).flatMap((part, at) => [
          axes[at].differenceBack(part, edges),
          ...(edges === "reflect" ? [axes[at].within(axes[at].length - 1, 0, part)] : []),
        ]);
        return assign(space, output, sumOf(terms));
      },
    }),
  });
}
