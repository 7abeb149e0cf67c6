// A checked control problem, in the form that holds for any back end.
import { isGpuBuffer, validate } from "../../base/validation.ts";
import type { Settings } from "../../solvers/settings.ts";
import { type Bounds, sampleBounds } from "../pde/bounds.ts";
import { type Equation, equationOf } from "../pde/equation.ts";
import { type Samples, sampleField } from "../pde/fields.ts";
import { type Model, modelFor } from "../surrogate/model.ts";
import { type Actuation, actuationOf } from "./actuation.ts";
import { boundsOf } from "./bounds.ts";
import { checkCombination } from "./combinations.ts";
import { type ControlProblem, controlSchema } from "./description.ts";
import { elementActuation } from "./elements.ts";
import { type Goal, goalOf, type Observation, observationOf } from "./observation.ts";
import { type Values, valuesOf } from "./values.ts";

/** What sets the operator of a problem. */
export interface Plant {
  readonly equation: Equation;
  readonly actuation: Actuation;
  readonly observation: Observation;
  readonly settings: Settings;
  readonly surrogate?: Model;
}

/** What is asked of the plant. A prepared problem can change these. */
export interface Demands extends Goal {
  /** If set, it stands in for `target`. */
  readonly targetBuffer?: GPUBuffer;
  readonly alpha: number;
  readonly sparsity: number;
  readonly bounds: Bounds;
  readonly reference?: Samples;
  readonly values?: Values;
  readonly stateBounds?: Bounds;
}

export type ControlModel = Plant & Demands;

export function demandsOf(given: ControlProblem, { equation, actuation, observation }: Plant): Demands {
  const targetBuffer = isGpuBuffer(given.target) ? given.target : undefined;
  const values = valuesOf(given, equation);
  const hasStateBounds = given.stateBounds?.some((bound) => bound !== null);
  return {
    ...goalOf(targetBuffer ? { target: 0 } : given, equation, observation),
    targetBuffer,
    alpha: given.alpha,
    sparsity: given.sparsity ?? 0,
    bounds: boundsOf(given, actuation, values?.levels),
    reference:
      given.referenceControl === undefined
        ? undefined
        : sampleField(given.referenceControl, "referenceControl", actuation.nodes, actuation.mask),
    values,
    stateBounds: hasStateBounds
      ? sampleBounds(given.stateBounds, "stateBounds", equation.nodes, equation.shares)
      : undefined,
  };
}

export function controlModel(description: ControlProblem): ControlModel {
  const given = validate(controlSchema, description);
  checkCombination(given);
  // Elements have a control and a misfit on the boundary too, so their arrays hold all nodes, as a masked problem's do.
  const elements = (given.discretization ?? "differences") !== "differences";
  const equation = equationOf(elements ? { ...given, domain: 1 } : given, {
    target: given.target,
    finalTarget: given.finalTarget,
  });
  const plant = {
    equation,
    actuation: elements ? elementActuation(given, equation) : actuationOf(given, equation),
    observation: observationOf(given, elements ? { ...equation, shares: undefined } : equation),
    settings: given.solver ?? {},
    surrogate: given.surrogate && modelFor(given.surrogate, equation),
  };
  return { ...plant, ...demandsOf(given, plant) };
}
