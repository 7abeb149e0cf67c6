// Newton's method on the dual for any regulariser, with continuation in its curvature.
//
// With exact, full steps it is the primal-dual active set method (Hintermüller, Ito and Kunisch, 2002). That can cycle,
// and then takes up the line search.

import { type Program, UNIT_ROUNDOFF } from "../../host/backend.ts";
import { followPath } from "./continuation.ts";
import { curvaturePath } from "./curvature-path.ts";
import { CYCLE_NOTE, CycleWatch } from "./cycle-watch.ts";
import { drive, type Outcome, type Stage } from "./driver.ts";
import { DualMeter, type DualProblem } from "./dual-meter.ts";
import { DualStep, enoughResidual, forcingTerm } from "./dual-step.ts";
import type { Iteration } from "./iteration.ts";
import type { Run } from "./run.ts";
import { tangentModel } from "./tangent.ts";

/** The default path starts at this condition number, and leaves a stage at this error. */
const FIRST_CONDITION = 100;
const FACTOR = 0.2;
const LOOSE_TOLERANCE = 0.3;
/** Of a delicate problem's stages and linear solves. */
const DELICATE_TOLERANCE = 1e-3;
const CYCLE_PATIENCE = 30;
/** Steps without a new least residual. With a dual objective to lower, only rounding can keep them from the solution. */
const PATIENCE = { doubtful: 60, assured: 1000 };

export interface DualStart {
  /** The user's alpha at which f32 gave up. */
  readonly resumeAt?: number;
  /** For the first full step: sets the pullback at which the response is linearised, and x to that model's value. */
  readonly firstModel?: Program;
  /** The iterate is the user's start. If it is near the solution, the default path is skipped. */
  readonly warm?: boolean;
}

export async function solveDual(
  problem: DualProblem,
  method: "newton" | "activeSet",
  run: Run,
  start: DualStart = {},
): Promise<Outcome> {
  const { pair, response, weight, unsymmetric, delicate } = problem;
  const lipschitz = weight * pair.operator.normBound ** 2;
  const step = new DualStep({ ...problem, interrupted: run.interrupted });
  const meter = new DualMeter(problem, step.residualSquare);
  const closely = method === "activeSet" || run.settings.continuation !== undefined;
  const refresh = [pair.updatePullback, step.refresh];
  let undamped = method === "activeSet";
  let { firstModel } = start;
  // A step that is to be exact needs an operator that is.
  if (closely) pair.innerTolerance?.set(Math.max(1e-3 * run.tolerance, UNIT_ROUNDOFF[pair.space.precision]));

  const predictor = tangentModel(pair.space, response, step.derivative, {
    x: pair.x,
    pullback: pair.pullback,
    model: pair.x,
  });

  const iterationFor = (curvature: number, tolerance: number, before?: number): Iteration => {
    const tangent = before === undefined ? undefined : predictor(before - curvature);
    firstModel = tangent?.model ?? firstModel;
    const watch = new CycleWatch(CYCLE_PATIENCE);
    let lastSquare = 0;
    return {
      start: [tangent?.remember, refresh],
      heavy: true,
      watched: closely || tangent !== undefined,
      advance(count, last) {
        const square = step.residualSquare.get();
        if (undamped && watch.cycles(square, 1e-5, square)) {
          undamped = false;
          run.notes.add(CYCLE_NOTE);
        }
        // Only an exact step is sure to shrink the residual, where that is what the line search looks at.
        const exact = closely || unsymmetric;
        const reduction = exact ? 0 : Math.min(forcingTerm(square, lastSquare), delicate ? DELICATE_TOLERANCE : 1);
        lastSquare = square;
        const enough = Math.min(
          enoughResidual(tolerance, last, curvature / weight),
          (exact || delicate ? 1e-8 : 1e-2) * square,
        );
        const aim = {
          reduction,
          enough,
          condition: 1 + lipschitz / curvature,
          exact,
          undamped: undamped || firstModel !== undefined,
        };
        const opening = firstModel ? [firstModel, pair.updateImage] : pair.innerTolerance && refresh;
        firstModel = undefined;
        return [opening, step.steps(count, aim)];
      },
      details: () => ({ innerIterations: step.innerIterations }),
    };
  };
  // Hinze and Vierling's rule: the norm of the dual objective's gradient, in the user's units.
  const rule = { program: undefined, read: () => Math.sqrt(pair.objectiveUnit * step.residualSquare.get()) };
  const stage = (curvature: number, tolerance: number, before?: number): Stage => ({
    ...{ problem: pair, method, tolerance },
    iteration: iterationFor(curvature, tolerance, before),
    patience: PATIENCE[unsymmetric || pair.space.precision === "f32" ? "doubtful" : "assured"],
    ...(run.settings.stopping === "residual" && { stopping: "residual", rule }),
    meter: {
      program: meter.program,
      read() {
        const measured = meter.read(curvature, tolerance);
        const active = step.derivative.fixed?.get();
        return active === undefined || step.innerIterations === 0
          ? measured
          : { ...measured, counts: { ...measured.counts, active } };
      },
    },
  });
  const verdict = (): Stage => ({
    ...{ problem: pair, method, tolerance: run.tolerance },
    iteration: { start: undefined, advance: () => undefined },
    meter: { program: meter.program, read: () => meter.read(0, run.tolerance) },
  });
  const looseTolerance = delicate ? DELICATE_TOLERANCE : LOOSE_TOLERANCE;
  const startsNear = async (): Promise<boolean> => {
    response.setStiffness(0);
    const { progress } = await drive({ ...stage(response.curvature, run.tolerance), idle: true }, run);
    return progress.error < looseTolerance;
  };
  const direct = response.curvature > 0 && (method === "activeSet" || (start.warm && !closely && (await startsNear())));
  const defaults = { first: direct ? response.curvature : lipschitz / FIRST_CONDITION, factor: FACTOR, looseTolerance };
  const path = curvaturePath(
    { space: pair.space, regulariser: response, unit: pair.primalStepUnit, ...defaults, stage, verdict },
    run,
    start.resumeAt,
  );
  return followPath(path, run);
}
