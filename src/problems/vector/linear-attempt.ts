// A linear least-squares problem for a control with several components, in one workspace.
import * as z from "zod/mini";
import { download, type Operand, upload, type Workspace } from "../../../host/backend.ts";
import { InputError } from "../../../host/errors.ts";
import { oneOf, record } from "../../base/validation.ts";
import { combine } from "../../base/vectors.ts";
import type { VectorSet } from "../../functionals/vector/vector-set.ts";
import type { Application, Operator } from "../../operators/operator.ts";
import { checkDirection } from "../../solvers/continuation.ts";
import { solveDual } from "../../solvers/dual-newton.ts";
import type { Attempt } from "../../solvers/hand-over.ts";
import { solveByMultiplier } from "../../solvers/multiplier-newton.ts";
import { Pair } from "../../solvers/pair.ts";
import type { Run } from "../../solvers/run.ts";
import { type CommonSettings, type Continuation, commonKeys, continuationSchema } from "../../solvers/settings.ts";
import { vectorRegulariser } from "../../solvers/vector-response.ts";
import { nearestPowerOfTwo } from "../pde/equation.ts";
import type { VectorCost } from "./set-description.ts";

export interface PathSettings extends CommonSettings {
  /** In alpha. */
  continuation?: Continuation;
}

export interface VectorSettings extends PathSettings {
  method?: "auto" | "newton" | "multiplierNewton";
  /** "residual" is Kunisch and Lu's rule for "multiplierNewton". It depends on the data's units and certifies nothing. */
  stopping?: "auto" | "residual";
}

/** @internal */
export const pathSettingsSchema = z.optional(record({ ...commonKeys, continuation: continuationSchema }));

/** @internal */
export const vectorSettingsSchema = z.optional(
  record({
    ...commonKeys,
    continuation: continuationSchema,
    method: z.optional(oneOf(["auto", "newton", "multiplierNewton"])),
    stopping: z.optional(oneOf(["auto", "residual"])),
  }),
);

/** @internal */
export function checkVectorSettings(
  { ball, alpha }: VectorCost,
  { method, stopping, continuation }: VectorSettings = {},
  consistent = false,
): void {
  checkDirection(continuation, "falls", "alpha");
  if (method === "multiplierNewton" && (!ball || alpha === 0 || consistent))
    throw new InputError(
      'solver.method: "multiplierNewton" needs a ball, alpha above 0, and a discretization other than "p1"',
    );
  if (stopping === "residual" && method !== "multiplierNewton")
    throw new InputError('solver.stopping: "residual" needs the method "multiplierNewton"');
}

/**
 * Minimises volume·(½‖gain·operator·x − goal‖² + Σ root²·cost(u)) over x = root·u.
 * @internal
 */
export interface LinearVectorProblem {
  readonly cost: VectorCost;
  readonly set: VectorSet;
  /** Its norm should be near 1. */
  readonly operator: Operator;
  readonly gain: number;
  readonly goal: Float64Array;
  readonly root: Operand;
  readonly volume: number;
  readonly metric?: Application;
  readonly delicate?: boolean;
  /** The x to start from. */
  readonly start?: Float64Array;
}

/**
 * In the user's units.
 * @internal
 */
export interface VectorSolution {
  readonly control: Float64Array;
  readonly multiplier: Float64Array;
}

/** @internal */
export function linearVectorAttempt<Solution>(
  space: Workspace,
  problem: LinearVectorProblem,
  run: Run,
  read: (solution: VectorSolution) => Promise<Solution> | Solution,
): Attempt<Solution> {
  const { cost, set, operator, gain, root, volume, metric, delicate, start } = problem;
  const wanted = problem.goal.reduce((most, value) => Math.max(most, Math.abs(value)), 0) / gain;
  const size =
    set.fixedSize ??
    nearestPowerOfTwo(
      Number.isFinite(set.reach) ? Math.min(set.reach, Math.max(wanted, 1e-6 * set.reach)) : wanted || 1,
    );
  const image = gain * size;
  const pair = new Pair(space, { operator, units: { primal: size, image, volume } });
  const goal = upload(
    space,
    problem.goal.map((value) => value / image),
  );
  const nodes = operator.inputLength / set.components;
  const response = vectorRegulariser(space, {
    set,
    nodes,
    root,
    size,
    weight: (cost.valueWeight ?? 0) / gain ** 2,
    curvature: cost.alpha / gain ** 2,
  });
  const dual = { pair, response, goal, weight: 1, metric, delicate, unsymmetric: metric !== undefined };

  return {
    carried: [{ vector: pair.y, unit: image }],
    async solve(resumed) {
      if (start && !resumed) {
        space.write(pair.x, (into) => into.set(start.map((value) => value / size)));
        await space.run([pair.updateImage, combine(space, pair.y, 1, pair.image, -1, goal)]);
      }
      if (run.settings.method !== "multiplierNewton" || !cost.ball)
        return solveDual(dual, "newton", run, { resumeAt: resumed?.stage, warm: start && !resumed });
      const center = (cost.ball.center ?? new Array<number>(set.components).fill(0)).map((value) => value / size);
      return solveByMultiplier(dual, { center, radius: cost.ball.radius / size, root }, run, resumed?.stage);
    },
    async finish() {
      const multiplier = space.vector(nodes);
      await space.run(response.results(pair.pullback, pair.x, multiplier));
      return read({
        control: Float64Array.from(await download(space, pair.x), (value) => value * size),
        multiplier: Float64Array.from(await download(space, multiplier), (value) => value * image ** 2),
      });
    },
  };
}
