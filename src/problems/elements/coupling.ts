// The operator of a control problem on linear elements with their consistent mass matrix M.
import type { Vector, Workspace } from "../../../host/backend.ts";
import { multiply } from "../../base/vectors.ts";
import { type Application, Operator } from "../../operators/operator.ts";

export interface Coupling {
  readonly operator: Operator;
  /** M, in whose inner product the misfit is measured. */
  readonly metric: Application;
  readonly unsymmetric: boolean;
}

/**
 * With `scales`, x is a control at the nodes times a scale, and its load is M times that control. The adjoint A⁻¹·M is
 * then taken at the nodes too, as the papers do, and is not quite the transpose. Without, x is the load itself.
 */
export function consistentCoupling(
  space: Workspace,
  inverse: Operator,
  mass: Operator,
  scales?: { readonly scale: Vector; readonly inverseScale: Vector },
): Coupling {
  const [solve, metric] = [inverse.bind(space).forward, mass.bind(space).forward];
  const [load, control] = [space.vector(mass.inputLength), space.vector(mass.inputLength)];
  const forward: Application = (input, output) =>
    scales
      ? [multiply(space, control, input, scales.inverseScale), metric(control, load), solve(load, output)]
      : solve(input, output);
  const adjoint: Application = (input, output) => [
    metric(input, load),
    solve(load, output),
    scales && multiply(space, output, output, scales.scale),
  ];
  const operator = new Operator({
    ...inverse,
    roundoffs: inverse.roundoffs + mass.roundoffs,
    adjointRoundoffs: undefined,
    bind: () => ({ forward, adjoint }),
  });
  return { operator, metric, unsymmetric: scales !== undefined };
}
