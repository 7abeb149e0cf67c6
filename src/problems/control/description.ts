// The control problem as a user describes it, in a file or in code, and what they get back.
import * as z from "zod/mini";
import { described, flag, nonNegative, oneOf, positive, record } from "../../base/validation.ts";
import type { SolveReport } from "../../solvers/result.ts";
import { type SolveOptions, type SolverSettings, settingKeys } from "../../solvers/settings.ts";
import {
  type EquationDescription,
  equationKeys,
  type Field,
  fieldSchema,
  type ShapedArray,
} from "../pde/description.ts";

/**
 * Minimise ½‖y − target‖² + (finalWeight/2)‖y(end) − finalTarget‖² + (alpha/2)‖u‖² + sparsity·‖u‖₁ over the controls u
 * within the bounds, where y is the state of the equation.
 */
export interface ControlProblem extends EquationDescription {
  problem?: "control";
  /** May be left out if there is a `finalTarget`. */
  target?: Field;
  /** For heat: the state wanted at the end. */
  finalTarget?: Field;
  /** The default is 1. */
  finalWeight?: number;
  /** Nonzero where the misfit counts. */
  observedRegion?: Field;
  /** Nonzero where the control may act. */
  controlRegion?: Field;
  /** For heat: one control for all times. */
  steadyControl?: boolean;
  alpha: number;
  sparsity?: number;
  /** The lower and the upper bound; `null` stands for none. */
  bounds?: readonly [Field | null, Field | null] | null;
  solver?: SolverSettings & {
    /** proximalGradient, fista: solve the equation by conjugate gradients, at first only to this relative residual. */
    inexact?: number;
  };
}

export interface ControlOptions extends SolveOptions {
  /** The control to start from; an earlier result will do. */
  start?: { readonly control: Field };
}

/** The parts of the objective, which is misfit²/2 + alpha·controlNorm²/2 + sparsity·controlL1Norm. */
export interface ControlNorms {
  readonly misfit: number;
  readonly controlNorm: number;
  readonly controlL1Norm: number;
}

/** The arrays hold all nodes, as a field's do. */
export interface ControlFields {
  readonly control: ShapedArray<Float32Array | Float64Array>;
  readonly state: ShapedArray<Float32Array | Float64Array>;
  /** The gradient of misfit²/2 with respect to the source. */
  readonly adjoint: ShapedArray<Float32Array | Float64Array>;
}

export interface ControlResult extends SolveReport, ControlNorms, ControlFields {}

/** @internal */
export function controlKeys<F>(field: z.ZodMiniType<F>) {
  const bound = z.nullable(field);
  return {
    ...equationKeys(field),
    target: described(z.optional(field), "The state wanted"),
    finalTarget: described(z.optional(field), "For heat: the state wanted at the end"),
    finalWeight: described(z.optional(positive), "The weight of the misfit at the end; the default is 1"),
    observedRegion: described(z.optional(field), "Nonzero where the misfit counts"),
    controlRegion: described(z.optional(field), "Nonzero where the control may act"),
    steadyControl: described(z.optional(flag), "For heat: one control for all times"),
    alpha: described(
      z.nonoptional(nonNegative, { error: "must be a finite number" }),
      "The weight of the control's squared norm",
    ),
    sparsity: described(z.optional(nonNegative), "The weight of the control's L1 norm"),
    bounds: described(
      z.nullish(z.tuple([bound, bound], { error: "must be [lower, upper] or null" })),
      "The control's lower and upper bound; null for none",
    ),
    solver: z.optional(record({ ...settingKeys, inexact: z.optional(positive) })),
  };
}

/** @internal */
export const startSchema = z.optional(
  z.object({ control: fieldSchema }, { error: "must be an object with a control" }),
);

/** @internal */
export const controlSchema = record({ problem: z.optional(oneOf(["control"])), ...controlKeys(fieldSchema) });
