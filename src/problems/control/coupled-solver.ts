// The multigrid solver of a state-bounded problem's Newton systems, where there is one for its equation.
import { constant, type Vector, type Workspace } from "../../../host/backend.ts";
import { boxNetwork } from "../../operators/network.ts";
import { coupledSolve } from "../../solvers/bounds/coupled-multigrid.ts";
import type { StateProblem } from "../../solvers/bounds/state.ts";
import { placeField } from "../pde/load.ts";
import type { ControlModel } from "./model.ts";

/** It needs a steady, definite equation and a control inside the domain. */
export function coupledSolver(
  space: Workspace,
  { equation, actuation }: ControlModel,
  curvature: number,
): StateProblem["stiffSolver"] {
  const { nodes, box, volumes, shares, rateUnit } = equation;
  if (nodes.time || actuation.sides.length > 0 || (box && box.reaction < 0)) return undefined;
  return (root: Vector) => (system, derivative) => {
    const network = volumes?.network ?? boxNetwork(nodes.mesh, box?.diffusion ?? 1, box?.reaction ?? 0);
    // x is the control times the root of its share, and so its load is x times that root again.
    const share = shares ? placeField(space, shares, nodes) : constant(1);
    return coupledSolve(space, system, {
      network,
      scale: 1 / rateUnit,
      root,
      share,
      slopes: derivative.diagonal as Vector,
      curvature,
    });
  };
}
