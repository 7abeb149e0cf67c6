// The control of a system of equations as a user describes it, and what they get back.
import * as z from "zod/mini";
import { axisList, type Grid } from "../../base/grid.ts";
import { described, finite, oneOf, positive, record, wholeNumber } from "../../base/validation.ts";
import type { SolveReport } from "../../solvers/result.ts";
import type { SolveOptions } from "../../solvers/settings.ts";
import { SIDE_NAMES } from "../elements/mesh.ts";
import { type Field, headerKeys, type ShapedArray } from "../pde/description.ts";
import { type VectorSettings, vectorSettingsSchema } from "./linear-attempt.ts";
import { type VectorCost, vectorCostKeys } from "./set-description.ts";

/** Minimise ½‖y − target‖² + the cost of u, where the vector field y solves the equation with the force source + u. */
export interface VectorControlProblem extends VectorCost {
  problem?: "vectorControl";
  /** Of the file format. */
  version?: 1;
  title?: string;
  /** "poisson" is −Δy = force in each component, with y = 0 on the boundary. "elasticity" is plane strain. */
  equation: "poisson" | "elasticity";
  /** Without `cells`, the shape of the target sets them. */
  grid?: Partial<Grid>;
  /** One field per component. */
  target: readonly Field[];
  source?: readonly Field[];
  /** Nonzero where the control may act. */
  controlRegion?: Field;
  /** Nonzero where the misfit counts. */
  observedRegion?: Field;

  /** For elasticity. The default is 1. */
  youngsModulus?: Field;
  /** Above −1 and below 0.5. The default is 0.3. */
  poissonRatio?: number;
  /** The sides that are held; the others are free. The default is all. */
  clamped?: readonly ("xMin" | "xMax" | "yMin" | "yMax")[];
  /** Linear elements with a lumped mass (the default) or a consistent one, or quadratic ones, which do not lock. */
  discretization?: "p1Lumped" | "p1" | "p2Lumped";
  diagonals?: "rising" | "centered";
  solver?: VectorSettings;
}

export interface VectorControlOptions extends SolveOptions {
  /** The control to start from; an earlier result will do. */
  start?: { readonly control: ShapedArray };
}

/** The arrays hold all nodes, in C order [component][z][y][x]. */
export interface VectorControlResult extends SolveReport {
  readonly control: ShapedArray<Float64Array>;
  readonly state: ShapedArray<Float64Array>;
  /** The gradient of misfit²/2 with respect to the source. */
  readonly adjoint: ShapedArray<Float64Array>;
  /** For a ball or an ellipsoid, without the axis of the components: above 0 where the bound holds the control. */
  readonly multiplier?: ShapedArray<Float64Array>;
  readonly misfit: number;
}

/**
 * The keys that hold a field per component.
 * @internal
 */
export const COMPONENT_KEYS = ["target", "source"];

/** @internal */
export function vectorControlKeys<F>(field: z.ZodMiniType<F>) {
  const perComponent = { error: "must be a list with one field per component" };
  const fields = z.array(field, perComponent).check(z.minLength(1, perComponent));
  const someSide = { error: "must be a list of at least one side, or nothing holds the body" };
  const ratio = { error: "must be above −1 and below 0.5" };
  return {
    ...headerKeys,
    equation: oneOf(["poisson", "elasticity"]),
    grid: z.optional(record({ cells: z.optional(axisList(wholeNumber(2))), size: z.optional(axisList(positive)) })),
    target: described(fields, "The state wanted, by component"),
    source: described(z.optional(fields), "The force without the control, by component"),
    controlRegion: described(z.optional(field), "Nonzero where the control may act"),
    observedRegion: described(z.optional(field), "Nonzero where the misfit counts"),
    youngsModulus: described(z.optional(field), "For elasticity; the default is 1"),
    poissonRatio: described(
      z.optional(finite.check(z.gt(-1, ratio), z.lt(0.5, ratio))),
      "For elasticity; the default is 0.3",
    ),
    clamped: described(
      z.optional(z.array(oneOf(SIDE_NAMES), someSide).check(z.minLength(1, someSide))),
      "For elasticity: the sides that are held; the default is all",
    ),
    discretization: described(z.optional(oneOf(["p1Lumped", "p1", "p2Lumped"])), "For elasticity"),
    diagonals: described(z.optional(oneOf(["rising", "centered"])), "How elements cut the cells"),
    ...vectorCostKeys,
    solver: vectorSettingsSchema,
  };
}
