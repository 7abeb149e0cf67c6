// Semismooth Newton on x = x(∇F(x)), with continuation in the curvature. With D the derivative of the response,
//   (1 + D·F″)·Δx = x(∇F(x)) − x.
// That system is neither symmetric nor definite, so GMRES solves it, and the step is halved until the residual falls.
import { constant, type Operand, type Program } from "../../host/backend.ts";
import source from "../../shaders/solvers/nonlinear.wgsl";
import { assign, combine, mapsOf } from "../base/vectors.ts";
import { followPath, LOST } from "./continuation.ts";
import { curvaturePath } from "./curvature-path.ts";
import { drive, type Outcome, type Stage } from "./driver.ts";
import { gmres } from "./gmres.ts";
import { halvingSearch } from "./line-search.ts";
import type { NonlinearProblem } from "./nonlinear.ts";
import type { Run } from "./run.ts";
import { tangentModel } from "./tangent.ts";

/** The default path starts where the curvature outweighs that of F, so that the first problem is convex. */
const FIRST_CURVATURE = 2;
const FACTOR = 0.5;
const LOOSE_TOLERANCE = 1e-2;
/** The residual has kinks at which ever shorter steps get stuck, so by default a step of a tenth is taken anyway. */
const SHORTEST_STEP = { papers: 1e-6, own: 0.1 };
/** Steps without a new least residual. */
const PATIENCE = 12;
const MAX_INNER_ITERATIONS = 1000;
const REDUCTION = { f32: 1e-4, f64: 1e-8 };

export async function solveReduced(problem: NonlinearProblem, run: Run, resumeAt?: number): Promise<Outcome> {
  const { space, loss, regulariser, x, gradient, response } = problem;
  const { method = "auto", stopping, continuation } = run.settings;
  const map = mapsOf(space, source);
  const [residual, solution, direction, applied] = [0, 1, 2, 3].map(() => space.vector(x.length));
  const square = space.scalar();
  const derivative = regulariser.linearise(gradient, space.vector(x.length));
  const apply = [loss.curve(direction, applied), derivative.apply(applied)];
  const reduction = Math.max(REDUCTION[space.precision], continuation ? 0 : Math.min(1e-3, run.tolerance ** 0.5));
  const inner = gmres(space, { residual, solution, direction, applied, apply, shift: 1, reduction, enough: 0 }, run);
  const compare = map("compare", { x, response, gradient }, { residual, distance: { sum: square } });
  const respond = [regulariser.respond(gradient, response), compare];
  const moveBy = (change: Operand): Program => [
    combine(space, x, constant(1), x, change, solution),
    problem.evaluate,
    respond,
  ];
  const solve = inner.program(MAX_INNER_ITERATIONS);
  const search = halvingSearch(space, square, SHORTEST_STEP[continuation ? "papers" : "own"], moveBy);
  // Its solves may have been tightened since the gradient was last taken.
  const step = [problem.innerTolerance && problem.evaluate, respond, derivative.prepare, solve, search];
  const fullStep = [compare, solve, moveBy(1)];
  // A path that the user gives is followed as the papers do, because another way may lead to another local solution.
  const predictor = continuation
    ? undefined
    : tangentModel(space, regulariser, derivative, { x, pullback: gradient, model: response });

  const stageStart = space.vector(x.length);
  const checkpoint = { keep: assign(space, stageStart, x), restore: assign(space, x, stageStart) };

  const stage = (curvature: number, tolerance: number, before?: number): Stage => {
    let tangent = before === undefined ? undefined : predictor?.(before - curvature);
    const advance = (): Program => {
      const program = tangent ? [tangent.remember, tangent.model, fullStep] : step;
      tangent = undefined;
      return program;
    };
    return {
      ...{ problem, tolerance, stopping, method: "newton", patience: PATIENCE },
      meter: problem.meter(curvature, tolerance),
      rule: stopping === "residual" ? problem.residualRule : undefined,
      iteration: {
        start: problem.evaluate,
        advance,
        heavy: true,
        watched: true,
        details: () => ({ innerIterations: inner.count.get() }),
      },
    };
  };
  const plain = method === "newton" && regulariser.curvature > 0;
  const first = plain ? regulariser.curvature : FIRST_CURVATURE * problem.lossLipschitz;
  const defaults = { first, factor: FACTOR, looseTolerance: LOOSE_TOLERANCE, unit: problem.primalStepUnit };
  const path = curvaturePath(
    { space, regulariser, checkpoint, ...defaults, stage, verdict: () => stage(0, run.tolerance) },
    run,
    resumeAt,
  );
  const outcome = await followPath(path, run);
  if (outcome.status !== "stalled" || outcome.progress.error <= LOST) return outcome;
  await space.run(checkpoint.restore);
  return { ...(await drive({ ...path.verdict(), idle: true }, run)), status: "stalled" };
}
