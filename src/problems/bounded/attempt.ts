// What obstacle problems and quadratic programs share: their settings, and their solve in one workspace.
import * as z from "zod/mini";
import type { Vector, Workspace } from "../../../host/backend.ts";
import { InputError } from "../../../host/errors.ts";
import source from "../../../shaders/maps/vectors.wgsl";
import { described, flag, oneOf, positive, record } from "../../base/validation.ts";
import { mapsOf } from "../../base/vectors.ts";
import {
  BOUND_METHODS,
  type BoundMethod,
  checkBoundSettings,
  solveBounded,
} from "../../solvers/bounds/penalty-path.ts";
import { type Quadratic, QuadraticSystem } from "../../solvers/bounds/quadratic.ts";
import type { Attempt } from "../../solvers/hand-over.ts";
import type { Run } from "../../solvers/run.ts";
import {
  type CommonSettings,
  type Continuation,
  checkSettingsApply,
  chooseMethod,
  commonKeys,
  continuationSchema,
} from "../../solvers/settings.ts";

export interface BoundSettings extends CommonSettings {
  method?: "auto" | "newton" | "activeSet" | "augmentedLagrangian" | "exactPath" | "inexactPath";
  /** In the penalty on the bounds. */
  continuation?: Continuation;
  /** Shift the penalty so that it keeps the solution within the bounds. */
  feasible?: boolean;
}

/** @internal */
export const boundKeys = {
  boundPenalty: described(z.optional(positive), "Makes the bounds soft, with this weight on the squared excess"),
  solver: z.optional(
    record({
      ...commonKeys,
      method: z.optional(oneOf(["auto", ...BOUND_METHODS])),
      continuation: continuationSchema,
      feasible: z.optional(flag),
    }),
  ),
};

/**
 * `sides` tell for each bound that is given whether it is finite everywhere.
 * @internal
 */
export function checkedBoundMethod(
  { solver = {}, boundPenalty }: { solver?: BoundSettings; boundPenalty?: number },
  sides: readonly boolean[],
): BoundMethod {
  const method = chooseMethod(solver, BOUND_METHODS, "this problem");
  checkSettingsApply(solver);
  checkBoundSettings(solver, method, boundPenalty !== undefined);
  if (solver.feasible && sides.includes(false))
    throw new InputError("solver.feasible: applies the equation to the bounds, so they must be finite everywhere");
  return method;
}

/**
 * The solution, its multiplier and its contact set, in the solver's units.
 * @internal
 */
export type BoundedVectors = Readonly<Record<"x" | "multiplier" | "contact", Vector>> & { readonly violation: number };

/**
 * `unit` is that of x.
 * @internal
 */
export function quadraticAttempt<Solution>(
  space: Workspace,
  problem: Quadratic,
  unit: number,
  method: BoundMethod,
  run: Run,
  read: (vectors: BoundedVectors) => Promise<Solution>,
): Attempt<Solution> {
  const system = new QuadraticSystem(space, problem, run.tolerance, run.settings.feasible ?? false);
  const { sets, judged } = system;
  return {
    carried: [
      { vector: system.x, unit },
      { vector: sets.sets, unit: 1 },
      { vector: sets.shift, unit: unit * problem.penaltyUnit },
    ],
    solve: (resumed) => solveBounded(system, method, run, resumed?.stage),
    async finish() {
      const map = mapsOf(space, source);
      const { x, multiplier, sets: contact } = judged;
      const max = space.scalar();
      await space.run([
        map("excess", { x, lower: problem.lower, upper: problem.upper }, { result: { max } }),
        map("quotient", { top: multiplier, bottom: problem.share }, { result: multiplier }),
      ]);
      await space.sync();
      return read({ x, multiplier, contact, violation: max.get() });
    },
  };
}
