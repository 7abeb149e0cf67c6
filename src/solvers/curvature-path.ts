// Continuation in the curvature alpha of a regulariser: from a well-conditioned problem down to the one that was asked
// for or, if that has no curvature, until the iterate solves it well enough.
import type { Workspace } from "../../host/backend.ts";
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
  /** A stage from the current iterate, for the curvature that has just been set. */
  stage(curvature: number, tolerance: number): Stage;
  /** For a regulariser without curvature. */
  verdict(): Stage;
}

/** Below this share of its start, a curvature is lost in the rounding of the pullback. */
const LEAST_SHARE = { f32: 1e-6, f64: 1e-14 };

/** `resumeAt` is the user's alpha at which f32 gave up. */
export function curvaturePath(problem: CurvatureProblem, run: Run, resumeAt?: number): Path {
  const { regulariser, unit, space } = problem;
  const { curvature: last } = regulariser;
  const given = run.settings.continuation;
  checkDirection(given, "falls", "alpha");
  const from = resumeAt ?? given?.from;
  const enter = (value: number): Stage => {
    regulariser.setStiffness(value - last);
    // A path that the user gives is followed closely, as the papers do.
    const tolerance = given || value === last ? run.tolerance : Math.max(run.tolerance, problem.looseTolerance);
    return { ...problem.stage(value, tolerance), value: value * unit };
  };
  return {
    first: stepTowards(from === undefined ? problem.first : from / unit, 1 - 1e-15, last),
    own: last,
    enter,
    next(value) {
      if (last === 0 && value < LEAST_SHARE[space.precision] * problem.first) return undefined;
      return stepTowards(value, given?.factor ?? problem.factor, last);
    },
    mayEndEarly: last === 0,
    verdict: () => (last === 0 ? problem.verdict() : { ...enter(last), value: undefined }),
  };
}
