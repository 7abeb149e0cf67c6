// A checked control problem, in the form that holds for any back end.
import { isGpuBuffer, validate } from "../../base/validation.ts";
import type { Settings } from "../../solvers/settings.ts";
import { type Equation, equationOf } from "../pde/equation.ts";
import { type Actuation, actuationOf } from "./actuation.ts";
import { type Bounds, boundsOf } from "./bounds.ts";
import { type ControlProblem, controlSchema } from "./description.ts";
import { type Goal, goalOf, type Observation, observationOf } from "./observation.ts";

/** What sets the operator of a problem. */
export interface Plant {
  readonly equation: Equation;
  readonly actuation: Actuation;
  readonly observation: Observation;
  readonly settings: Settings;
}

/** What is asked of the plant. A prepared problem can change these. */
export interface Demands extends Goal {
  /** If set, it stands in for `target`. */
  readonly targetBuffer?: GPUBuffer;
  readonly alpha: number;
  readonly sparsity: number;
  readonly bounds: Bounds;
}

export type ControlModel = Plant & Demands;

export function demandsOf(given: ControlProblem, { equation, actuation, observation }: Plant): Demands {
  const targetBuffer = isGpuBuffer(given.target) ? given.target : undefined;
  return {
    ...goalOf(targetBuffer ? { target: 0 } : given, equation, observation),
    targetBuffer,
    alpha: given.alpha,
    sparsity: given.sparsity ?? 0,
    bounds: boundsOf(given.bounds, actuation),
  };
}

export function controlModel(description: ControlProblem): ControlModel {
  const given = validate(controlSchema, description);
  const equation = equationOf(given, { target: given.target, finalTarget: given.finalTarget });
  const plant = {
    equation,
    actuation: actuationOf(given, equation),
    observation: observationOf(given, equation),
    settings: given.solver ?? {},
  };
  return { ...plant, ...demandsOf(given, plant) };
}
