// Poisson's equation on linear elements: its solver, and the state that its source and its sides bring about.
import type { Vector, Workspace } from "../../../host/backend.ts";
import { assign } from "../../base/vectors.ts";
import { axisRates } from "../../operators/diffusion.ts";
import { modalOperator } from "../../operators/modal.ts";
import { type Application, Operator } from "../../operators/operator.ts";
import { type PlacedInverse, sparseInverse } from "../../operators/sparse-inverse.ts";
import { type SparseMatrix, timesVector } from "../../operators/sparse-matrix.ts";
import type { EquationDescription } from "../pde/description.ts";
import type { Equation } from "../pde/equation.ts";
import { finiteArray, sampleField } from "../pde/fields.ts";
import { writeFixedValues } from "../pde/free-state.ts";
import { forEachOnSide } from "../pde/sides.ts";
import { diffusionMatrix, massMatrix } from "./assembly.ts";
import { type TriangleMesh, unknownPositions } from "./mesh.ts";

export interface ElementEquation {
  readonly mass: SparseMatrix;
  /** Of the equation over its `rateUnit`. */
  readonly inverse: PlacedInverse;
  /** The free state is `fixed`, plus the inverse applied to `load`. */
  readonly fixed: Float64Array;
  readonly load: Float64Array;
}

/** With zero sides and no reaction the stiffness matrix is the five-point stencil, which the sine transform inverts. */
function sineInverse({ nodes, rateUnit }: Equation, diffusion: number): PlacedInverse {
  const interior = modalOperator(
    { rates: axisRates(nodes.mesh, diffusion / rateUnit, 0), reaction: 0, inertia: 0, levels: 1 },
    "nodes",
  );
  const extent = nodes.mesh.shape;
  const within = (vector: Vector): { vector: Vector; shape: readonly number[]; offset: number[] } => ({
    vector,
    shape: nodes.shape,
    offset: [1, 1],
  });
  return async (space: Workspace) => {
    const inner = { vector: space.vector(interior.inputLength), shape: extent };
    const solveInner = interior.bind(space).forward(inner.vector, inner.vector);
    const solve: Application = (input, output) => [
      space.copy({ from: within(input), to: inner, extent }),
      solveInner,
      assign(space, output, 0),
      space.copy({ from: inner, to: within(output), extent }),
    ];
    return new Operator({
      ...interior,
      inputLength: nodes.length,
      outputLength: nodes.length,
      bind: () => ({ forward: solve, adjoint: solve }),
    });
  };
}

/** `equation` holds all nodes. The terms on Neumann and Robin sides are integrated by the trapezoidal rule. */
export function elementEquation(given: EquationDescription, equation: Equation, mesh: TriangleMesh): ElementEquation {
  const { nodes, sides, volumes, rateUnit } = equation;
  const [diffusion, reaction, source] = (["diffusion", "reaction", "source"] as const).map((name) =>
    finiteArray(sampleField(given[name] ?? Number(name === "diffusion"), name, nodes), nodes),
  );
  const mass = massMatrix(mesh);
  const [fixed, cooling, load] = [
    new Float64Array(mesh.nodes),
    new Float64Array(mesh.nodes),
    timesVector(mass, source),
  ];
  writeFixedValues(equation, fixed);
  for (const { name, type, values, coefficient, nodes: sideNodes } of sides) {
    if (type === "dirichlet") continue;
    const terms = [
      [load, values],
      [cooling, coefficient === undefined ? undefined : sampleField(coefficient, `${name}.coefficient`, nodes)],
    ] as const;
    for (const [sum, samples] of terms) {
      if (!samples) continue;
      forEachOnSide(sideNodes, samples, nodes, 0, ({ node, factor }, value) => {
        sum[node] += factor * value;
      });
    }
  }
  const matrix = diffusionMatrix(mesh, diffusion, reaction, cooling, 1 / rateUnit);
  const lifted = timesVector(matrix, fixed);
  const unknowns = [...fixed.keys()].filter((node) => volumes?.interior.unknown(node));
  const plain =
    unknowns.length === (mesh.counts[0] - 2) * (mesh.counts[1] - 2) &&
    diffusion.every((value) => value === diffusion[0]) &&
    reaction.every((value) => value === 0);
  return {
    ...{ mass, fixed },
    load: load.map((value, node) => value / rateUnit - lifted[node]),
    inverse: plain ? sineInverse(equation, diffusion[0]) : sparseInverse(matrix, unknownPositions(mesh, 1), unknowns),
  };
}
