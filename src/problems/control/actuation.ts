// Where and how the control acts. Solvers work on x = scale·u, whose plain norm is the weighted norm of u.
import { constant, type Program, upload, type Vector, type Workspace } from "../../../host/backend.ts";
import { InputError } from "../../../host/errors.ts";
import { product } from "../../../host/shape.ts";
import { assign, combine } from "../../base/vectors.ts";
import { chain, diagonal, largestRatio, repeatInTime } from "../../operators/algebra.ts";
import { type Application, Operator } from "../../operators/operator.ts";
import type { Equation } from "../pde/equation.ts";
import { levelSamples, type Samples, sampleField, sampleMask, timesWeights, zipSamples } from "../pde/fields.ts";
import { placeField } from "../pde/load.ts";
import type { Nodes } from "../pde/nodes.ts";
import type { ActiveSide } from "../pde/sides.ts";
import type { ControlProblem } from "./description.ts";

export interface Actuation {
  /** Those of the control; they have no time if it is steady. */
  readonly nodes: Nodes;
  /** The root of a node's weight in the control's norms, over the cell volume and the time step. Undefined for 1. */
  readonly scale?: Samples;
  /** Nonzero where the control may be. Undefined for everywhere. */
  readonly mask?: Samples;
  /** Those that it acts on; none if it acts inside. */
  readonly sides: readonly ActiveSide[];
}

export function actuationOf({ steadyControl, controlRegion }: ControlProblem, equation: Equation): Actuation {
  if (steadyControl && !equation.nodes.time) throw new InputError('steadyControl: needs the equation "heat"');
  const nodes = steadyControl ? equation.nodes.withoutTime() : equation.nodes;
  const repeats = equation.nodes.levels / nodes.levels;
  const sides = equation.sides.filter(({ control }) => control);

  let weights = equation.volumes?.shares;
  if (sides.length > 0) {
    weights = new Float64Array(nodes.levelLength);
    for (const { node, factor, area } of sides.flatMap((side) => side.nodes)) if (factor > 0) weights[node] += area;
    if (!weights.some((weight) => weight > 0))
      throw new InputError(`${sides[0].name}.control: the side does not touch the domain`);
  }
  const possible = weights && levelSamples(weights, "controlRegion", nodes);
  const uniformScale = repeats > 1 ? sampleField(Math.sqrt(repeats), "steadyControl", nodes) : undefined;
  return {
    nodes,
    sides,
    // Where there is no control, any scale will do.
    scale: weights
      ? levelSamples(
          weights.map((weight) => Math.sqrt((weight || 1) * repeats)),
          "scale",
          nodes,
        )
      : uniformScale,
    mask: controlRegion === undefined ? possible : sampleMask(controlRegion, "controlRegion", nodes, possible),
  };
}

/** Adds the control on each side, times the side's factors, to the equations of the unknowns on it or next to it. */
function sideCoupling(space: Workspace, sides: readonly ActiveSide[], nodes: Nodes): Operator {
  const shape = [nodes.levels, ...nodes.shape];
  const couplings = sides.map(({ axis, atEnd, type, nodes: sideNodes }) => {
    const extent = shape.with(axis + 1, 1);
    const layer = (depth: number): number[] =>
      shape.map((length, k) => (k !== axis + 1 ? 0 : atEnd ? length - 1 - depth : depth));
    const factors = new Float64Array(product(extent)).map((_, index) => sideNodes[index % sideNodes.length].factor);
    const largest = sideNodes.reduce((most, { factor }) => Math.max(most, factor), 0);
    return {
      extent,
      largest,
      factors: upload(space, factors),
      layers: [layer(0), layer(type === "dirichlet" ? 1 : 0)],
    };
  });
  return new Operator({
    inputLength: nodes.length,
    outputLength: nodes.length,
    normBound: couplings.reduce((sum, { largest }) => sum + largest, 0),
    roundoffs: 2,
    bind(on) {
      const slabs = couplings.map(({ factors }) => [on.vector(factors.length), on.vector(factors.length)]);
      const between =
        (from: number, to: number): Application =>
        (input, output) => [
          assign(on, output, 0),
          couplings.map(({ extent, factors, layers }, index): Program => {
            const [given, sum] = slabs[index].map((vector: Vector) => ({ vector, shape: extent }));
            const receiving = { vector: output, shape, offset: layers[to] };
            return [
              on.copy({ from: { vector: input, shape, offset: layers[from] }, to: given, extent }),
              on.copy({ from: receiving, to: sum, extent }),
              combine(on, sum.vector, constant(1), sum.vector, factors, given.vector),
              on.copy({ from: sum, to: receiving, extent }),
            ];
          }),
        ];
      return { forward: between(0, 1), adjoint: between(1, 0) };
    },
  });
}

/** x ↦ the right-hand side of the equation. Undefined if that is x itself; a region then acts through the bounds. */
export async function placeActuator(
  space: Workspace,
  { nodes, scale, mask, sides }: Actuation,
  equation: Equation,
): Promise<Operator | undefined> {
  if (!scale) return undefined;
  const everywhere = sampleField(1, "controlRegion", nodes);
  const perUnit = zipSamples(mask ?? everywhere, scale, (inside, size) => (inside === 0 ? 0 : 1 / size));
  const inside = sides.length === 0 && equation.shares;
  const gains = placeField(space, inside ? timesWeights(perUnit, inside) : perUnit, nodes);
  const stages = [diagonal(nodes.length, gains, await largestRatio(space, gains, 1))];
  if (nodes.length < equation.nodes.length) stages.push(repeatInTime(nodes.length, equation.nodes.levels));
  if (sides.length > 0) stages.push(sideCoupling(space, sides, equation.nodes));
  return chain(stages);
}
