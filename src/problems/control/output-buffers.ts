// A prepared problem's results on all nodes, in buffers that the caller can bind.
import { constant, type Program, upload, type Vector, type Workspace } from "../../../host/backend.ts";
import { product } from "../../../host/shape.ts";
import { combine, multiply } from "../../base/vectors.ts";
import type { Equation } from "../pde/equation.ts";
import { writeFixedValues } from "../pde/free-state.ts";
import type { Nodes } from "../pde/nodes.ts";
import type { ControlFields } from "./description.ts";
import type { ResultVectors } from "./plant.ts";

type Each<T> = Record<keyof ControlFields, T>;

function each<T>(make: (name: keyof ControlFields) => T): Each<T> {
  return { control: make("control"), state: make("state"), adjoint: make("adjoint") };
}

export class OutputBuffers {
  readonly buffers: Each<GPUBuffer>;
  private readonly nodes: Nodes;
  private readonly vectors: Each<Vector>;
  /** The state on the Dirichlet sides is `values` plus `controlled` times the control. */
  private readonly fixed?: { values: Vector; controlled: Vector };

  constructor(space: Workspace, equation: Equation) {
    const length = product(equation.nodes.fullShape);
    this.nodes = equation.nodes;
    this.vectors = each(() => space.vector(length));
    this.buffers = each((name) => space.lend(this.vectors[name]));
    if (!equation.sides.some(({ type }) => type === "dirichlet")) return;
    const [values, withUnitControl] = [new Float64Array(length), new Float64Array(length)];
    writeFixedValues(equation, values);
    writeFixedValues(equation, withUnitControl, new Float64Array(length).fill(1));
    const controlled = withUnitControl.map((value, node) => Number(value !== values[node]));
    this.fixed = { values: upload(space, values), controlled: upload(space, controlled) };
  }

  /** Scales each result by its unit and copies it into its place among all nodes. A steady control goes to every level. */
  fill(space: Workspace, results: ResultVectors, units: Each<number>): Program {
    const { nodes, vectors, fixed } = this;
    const one = constant(1);
    const embed = (name: keyof ControlFields): Program => {
      const { length } = results[name];
      const scaled = length === results.scratch.length ? results.scratch : space.vector(length);
      const extent = [length / nodes.levelLength, ...nodes.shape];
      const copies = Array.from({ length: nodes.length / length }, (_, level) => {
        const offset = [level, ...nodes.shape.map(() => nodes.margin)];
        return space.copy({
          from: { vector: scaled, shape: extent },
          to: { vector: vectors[name], shape: [nodes.levels, ...nodes.spaceShape], offset },
          extent,
        });
      });
      return [multiply(space, scaled, results[name], units[name]), copies];
    };
    const { state, control } = vectors;
    return [
      fixed && multiply(space, state, state, constant(0)),
      Object.values(each(embed)),
      fixed && [
        combine(space, state, one, state, one, fixed.values),
        combine(space, state, one, state, fixed.controlled, control),
      ],
    ];
  }
}
