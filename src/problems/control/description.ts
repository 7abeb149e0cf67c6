// The control problem as a user describes it, in a file or in code, and what they get back.
import * as z from "zod/mini";
import { described, finite, flag, nonNegative, oneOf, positive, record, satisfying } from "../../base/validation.ts";
import { BOUND_METHODS } from "../../solvers/bounds/penalty-path.ts";
import type { Contact, SolveReport } from "../../solvers/result.ts";
import {
  COMPOSITE_METHODS,
  type Continuation,
  continuationSchema,
  type SolveOptions,
  type SolverSettings,
  settingKeys,
} from "../../solvers/settings.ts";
import {
  boundsSchema,
  type EquationDescription,
  equationKeys,
  type Field,
  type FieldBounds,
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
  bounds?: FieldBounds;
  /** alpha weighs the squared distance from this control. The default is 0. */
  referenceControl?: Field;
  /** Bounds on the state. They need alpha above 0. */
  stateBounds?: FieldBounds;
  /** Makes the state's bounds soft: the objective gains (boundPenalty/2)·‖excess‖². */
  boundPenalty?: number;
  /** The values that the control should take. It stays between the least and the greatest. */
  values?: readonly number[];
  /** The weight of the penalty that draws it to them. With `noiseLevel`, the first one to try. */
  valueWeight?: number;
  /** The norm of the target's noise. `valueWeight` is halved until the misfit is at most 1.1 times this. */
  noiseLevel?: number;
  /** The control is added to `reaction`, or to the `coefficient` of the sides marked `control`, and not to the source. */
  bilinear?: boolean;
  /** The default is "differences". "p1" has linear elements and a control at the nodes; "p1Cut" a control without a mesh. */
  discretization?: "differences" | "p1" | "p1Cut";
  /** How elements cut the cells: all from lower left to upper right (the default), or towards the centre. */
  diagonals?: "rising" | "centered";
  /** A model from `trainSurrogate`, as the bytes of its file. It stands in for the solution of the equation. */
  surrogate?: Uint8Array;
  solver?: ControlSettings;
}

export interface ControlSettings extends Omit<SolverSettings, "method"> {
  method?: SolverSettings["method"] | "augmentedLagrangian" | "exactPath" | "inexactPath";
  /**
   * proximalGradient, fista: solve the equation by conjugate gradients, at first only to this relative residual.
   * bregman: the error allowed in the first subproblem.
   */
  inexact?: number;
  /** In the penalty if there are `stateBounds`, and otherwise in alpha. */
  continuation?: Continuation;
  /** With a `surrogate`: go on from its control with the true operator. */
  refine?: boolean;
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

/** What only some problems have. */
export interface ControlExtras extends Partial<Contact<ShapedArray<Float32Array | Float64Array>>> {
  /** With `values`: the weight that was used. */
  readonly valueWeight?: number;
  /** Set if one was used. The state, the objective and the error bound come from the true operator all the same. */
  readonly fromSurrogate?: { readonly heldOutError: number; readonly iterations: number; readonly refined: boolean };
  /** From "bregman": the sum of which the control is the nearest point within the bounds. */
  readonly subgradient?: ShapedArray<Float32Array | Float64Array>;
}

export interface ControlResult extends SolveReport, ControlNorms, ControlFields, ControlExtras {}

const MOST_VALUES = 64;
const valuesMessage = { error: `must be a list of 2 to ${MOST_VALUES} numbers` };

/** @internal */
export function controlKeys<F, M>(field: z.ZodMiniType<F>, model: z.ZodMiniType<M>) {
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
    bounds: described(boundsSchema(field), "The control's lower and upper bound; null for none"),
    referenceControl: described(z.optional(field), "alpha weighs the squared distance from this control"),
    stateBounds: described(boundsSchema(field), "The state's lower and upper bound; null for none"),
    boundPenalty: described(
      z.optional(positive),
      "Makes the state's bounds soft, with this weight on the squared excess",
    ),
    values: described(
      z.optional(
        z.array(finite, valuesMessage).check(z.minLength(2, valuesMessage), z.maxLength(MOST_VALUES, valuesMessage)),
      ),
      "The values that the control should take",
    ),
    valueWeight: described(z.optional(positive), "The weight of the penalty that draws the control to its values"),
    noiseLevel: described(z.optional(positive), "The norm of the target's noise, from which valueWeight is chosen"),
    bilinear: described(z.optional(flag), "The control is added to the reaction, and not to the source"),
    discretization: z.optional(oneOf(["differences", "p1", "p1Cut"])),
    diagonals: described(z.optional(oneOf(["rising", "centered"])), "How elements cut the cells"),
    surrogate: described(z.optional(model), "A trained model that stands in for the equation"),
    solver: z.optional(
      record({
        ...settingKeys,
        method: z.optional(
          oneOf(["auto", ...new Set([...COMPOSITE_METHODS, ...BOUND_METHODS.filter((name) => name !== "newton")])]),
        ),
        inexact: z.optional(positive),
        continuation: continuationSchema,
        refine: z.optional(flag),
      }),
    ),
  };
}

/** @internal */
export const startSchema = z.optional(
  z.object({ control: fieldSchema }, { error: "must be an object with a control" }),
);

/** @internal */
export const controlSchema = record({
  problem: z.optional(oneOf(["control"])),
  ...controlKeys(
    fieldSchema,
    satisfying<Uint8Array>("the bytes of a model", (value) => value instanceof Uint8Array),
  ),
});
