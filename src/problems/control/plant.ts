// A control problem's operator on a back end: K = observation · state solver · actuator.
// On a plain box the states stay in the sine basis, where the misfit is measured just as well, so that an application
// of K is one transform and not two.
import { constant, type Program, type Vector, type Workspace } from "../../../host/backend.ts";
import { assign, combine, multiply } from "../../base/vectors.ts";
import { chain, diagonal, withSharpNorm } from "../../operators/algebra.ts";
import type { Operator } from "../../operators/operator.ts";
import type { BoundProblem } from "../../solvers/composite.ts";
import { zipSamples } from "../pde/fields.ts";
import { type FreeState, freeState } from "../pde/free-state.ts";
import { placeField } from "../pde/load.ts";
import { type StateSolver, stateSolver } from "../pde/state-solver.ts";
import { type Actuation, placeActuator } from "./actuation.ts";
import type { Plant } from "./model.ts";

export interface PlacedPlant {
  readonly operator: Operator;
  readonly solver: StateSolver;
  readonly actuator?: Operator;
  /** The observation's scale, and its largest entry. */
  readonly seen?: Vector;
  readonly mostSeen: number;
  /** The actuation's scale, and one over it. */
  readonly scale?: Vector;
  readonly inverseScale?: Vector;
  readonly free?: FreeState;
}

/** Vectors for the results, each as long as a state except the control. They hold the user's values over their units. */
export interface ResultVectors {
  readonly control: Vector;
  readonly state: Vector;
  readonly adjoint: Vector;
  readonly scratch: Vector;
}

export function placeScales(
  space: Workspace,
  { scale, nodes }: Actuation,
): Pick<PlacedPlant, "scale" | "inverseScale"> {
  if (!scale) return {};
  return {
    scale: placeField(space, scale, nodes),
    inverseScale: placeField(
      space,
      zipSamples(scale, scale, (size) => 1 / size),
      nodes,
    ),
  };
}

/** With the `ending` "state", the operator gives the state at the nodes and leaves the observation to the caller. */
export async function placePlant(
  space: Workspace,
  { equation, actuation, observation, settings, surrogate }: Plant,
  ending: "observation" | "state" = "observation",
): Promise<PlacedPlant> {
  const { nodes, box } = equation;
  const onNodes = observation.mask !== undefined || ending === "state" || surrogate !== undefined;
  const solver = await stateSolver(
    space,
    equation,
    settings.inexact && settings.method !== "bregman" ? "stencil" : onNodes ? "nodes" : "sines",
  );
  const actuator = await placeActuator(space, actuation, equation);
  const seen = observation.scale && placeField(space, observation.scale, nodes);
  const mostSeen = Math.sqrt(observation.running + observation.final);

  // A page without a surrogate never loads the network.
  const learned =
    surrogate &&
    box &&
    (await (await import("../../operators/learned/deeponet.ts")).learnedOperator(space, box.system, surrogate.weights));
  let operator = chain(
    [
      actuator,
      learned ?? solver.operator,
      seen && ending === "observation" ? diagonal(nodes.length, seen, mostSeen) : undefined,
    ].filter((stage) => stage !== undefined),
  );
  // The sine basis has negative entries, and so has the inverse under a negative reaction.
  const nonnegative = !box || (box.reaction >= 0 && observation.mask !== undefined);
  if (nonnegative && !surrogate) operator = await withSharpNorm(space, operator);

  return {
    operator,
    solver,
    actuator,
    seen,
    mostSeen,
    ...placeScales(space, actuation),
    free: await freeState(space, equation, solver),
  };
}

/** They run in this order. Each completes the result of its name, and leaves those before it alone. */
export type ResultSteps = readonly [control: Program, adjoint: Program, state: Program];

/**
 * The control, and the state and adjoint that belong to exactly this control. `into` may be the problem's own x, image,
 * pullback and y; otherwise the iterate is left as it is.
 */
export function resultSteps(plant: PlacedPlant, problem: BoundProblem, goal: Vector, into: ResultVectors): ResultSteps {
  const { space, x, image, units } = problem;
  const { solver, actuator, seen, inverseScale, free } = plant;
  const { control, state, adjoint, scratch } = into;
  const solve = solver.operator.bind(space);
  const accuracy = { tolerance: problem.imageAccuracy.tolerance };
  const copy = (to: Vector, from: Vector): Program => (to === from ? undefined : assign(space, to, from));
  return [
    [
      seen
        ? [actuator?.bind(space).forward(x, scratch), solve.forward(actuator ? scratch : x, state, accuracy)]
        : copy(state, image),
      inverseScale ? multiply(space, control, x, inverseScale) : copy(control, x),
    ],
    [
      combine(space, scratch, seen ?? constant(1), state, constant(-1), goal),
      seen && multiply(space, scratch, scratch, seen),
      solve.adjoint(scratch, adjoint, accuracy),
    ],
    [
      free && combine(space, state, constant(1), state, free.unit / units.image, free.vector),
      solver.changeBasis(space, state),
    ],
  ];
}
