// Continuation in the curvature alpha of a regulariser: from a well-conditioned problem down to the one that was asked
// for or, if that has no curvature, until the iterate solves it well enough.
import type { Program, Workspace } from "../../host/backend.ts";
import { checkDirection, type Path, stepTowards } from "./continuation.ts";
import type { Stage } from "./driver.ts";
import type { Regulariser } from "./response.ts";
import type { Run } from "./run.ts";

export interface CurvatureProblem {
  readonly space: Workspace;
  readonly regulariser: Pick<Regulariser, "curvature" | "setStiffness">;
  /** The user's alpha is this times ours. */
  readonly unit: number;
  /** Where the default path starts, and its factor. */
  readonly first: number;
  readonly factor: number;
  /** The error at which the default path leaves a stage. */
  readonly looseTolerance: number;
  /** A stage from the current iterate, for the curvature that has just been set. `before` is the one that the iterate solves. */
  stage(curvature: number, tolerance: number, before?: number): Stage;
  /** For a method that can fail: keeps the iterate, and brings it back so that a shorter step can be tried. */
  readonly checkpoint?: { readonly keep: Program; readonly restore: Program };
  /** For a regulariser without curvature. */
  verdict(): Stage;
}

/** Below this share of its start, a curvature is lost in the rounding of the pullback. */
const LEAST_SHARE = { f32: 1e-6, f64: 1e-14 };

/** A step by this factor is not shortened any further. */
const SHORTEST_STAGE = 0.97;

/** `resumeAt` is the user's alpha at which f32 gave up. */
export function curvaturePath(problem: CurvatureProblem, run: Run, resumeAt?: number): Path {
  const { regulariser, unit, space } = problem;
  const { curvature: last } = regulariser;
  const given = run.settings.continuation;
  checkDirection(given, "falls", "alpha");
  const from = resumeAt ?? given?.from;
  const usualFactor = given?.factor ?? problem.factor;
  let factor = usualFactor;
  let solvedAt: number | undefined;
  let opening: Program = problem.checkpoint?.keep;
  const stageAt = (value: number, before?: number): Stage => {
    regulariser.setStiffness(value - last);
    // A path that the user gives is followed closely, as the papers do.
    const tolerance = given || value === last ? run.tolerance : Math.max(run.tolerance, problem.looseTolerance);
    return problem.stage(value, tolerance, before);
  };
  return {
    first: stepTowards(from === undefined ? problem.first : from / unit, 1 - 1e-15, last),
    own: last,
    mayEndEarly: last === 0,
    enter(value) {
      const stage = stageAt(value, solvedAt);
      return {
        ...stage,
        value: value * unit,
        iteration: { ...stage.iteration, start: [opening, stage.iteration.start] },
      };
    },
    next(value) {
      if (last === 0 && value < LEAST_SHARE[space.precision] * problem.first) return undefined;
      [solvedAt, opening, factor] = [value, problem.checkpoint?.keep, Math.max(usualFactor, factor ** 1.25)];
      return stepTowards(value, factor, last);
    },
    retreat(value) {
      if (!problem.checkpoint || solvedAt === undefined || value > SHORTEST_STAGE * solvedAt) return undefined;
      [opening, factor] = [problem.checkpoint.restore, (value / solvedAt) ** 0.4];
      return solvedAt * factor;
    },
    verdict: () => (last === 0 ? problem.verdict() : stageAt(last)),
  };
}
