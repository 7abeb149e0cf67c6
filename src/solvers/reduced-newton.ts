// Semismooth Newton on x = x(∇F(x)), with continuation in the curvature. With D the derivative of the response,
//   (1 + D·F″)·Δx = x(∇F(x)) − x.
// That system is neither symmetric nor definite, so GMRES solves it, and the step is halved until the residual falls.
import { constant } from "../../host/backend.ts";
import source from "../../shaders/solvers/nonlinear.wgsl";
import { combine, mapsOf } from "../base/vectors.ts";
import { followPath } from "./continuation.ts";
import { curvaturePath } from "./curvature-path.ts";
import type { Outcome, Stage } from "./driver.ts";
import { gmres } from "./gmres.ts";
import { repeated } from "./iteration.ts";
import { halvingSearch } from "./line-search.ts";
import type { NonlinearProblem } from "./nonlinear.ts";
import type { Run } from "./run.ts";

/** The default path starts where the curvature outweighs that of F, so that the first problem is convex. */
const FIRST_CURVATURE = 2;
const FACTOR = 0.5;
const LOOSE_TOLERANCE = 1e-2;
const SHORTEST_STEP = 1e-6;
const MAX_INNER_ITERATIONS = 1000;
const REDUCTION = { f32: 1e-4, f64: 1e-8 };

export function solveReduced(problem: NonlinearProblem, run: Run, resumeAt?: number): Promise<Outcome> {
  const { space, loss, regulariser, x, gradient, response } = problem;
  const { method = "auto", stopping, continuation } = run.settings;
  const map = mapsOf(space, source);
  const [residual, solution, direction, applied] = [0, 1, 2, 3].map(() => space.vector(x.length));
  const square = space.scalar();
  const derivative = regulariser.linearise(gradient, space.vector(x.length));
  const apply = [loss.curve(direction, applied), derivative.apply(applied)];
  const reduction = Math.max(REDUCTION[space.precision], continuation ? 0 : Math.min(1e-3, run.tolerance ** 0.5));
  const inner = gmres(
    space,
    { residual, solution, direction, applied, apply, shift: 1, reduction, enough: 0 },
    run.interrupted,
  );
  const compare = [
    regulariser.respond(gradient, response),
    map("compare", { x, response, gradient }, { residual, distance: { sum: square } }),
  ];
  const search = halvingSearch(space, square, SHORTEST_STEP, (change) => [
    combine(space, x, constant(1), x, change, solution),
    problem.evaluate,
    compare,
  ]);
  // Its solves may have been tightened since the gradient was last taken.
  const step = [
    problem.innerTolerance && problem.evaluate,
    compare,
    derivative.prepare,
    inner.program(MAX_INNER_ITERATIONS),
    search.program,
  ];

  const stage = (curvature: number, tolerance: number): Stage => ({
    ...{ problem, tolerance, stopping, method: "newton" },
    meter: problem.meter(curvature, tolerance),
    rule: stopping === "residual" ? problem.residualRule : undefined,
    iteration: {
      start: problem.evaluate,
      advance: (count) => repeated(step, count),
      heavy: true,
      watched: true,
      details: () => ({ innerIterations: inner.count.get() }),
    },
  });
  const plain = method === "newton" && regulariser.curvature > 0;
  const first = plain ? regulariser.curvature : FIRST_CURVATURE * problem.lossLipschitz;
  const defaults = { first, factor: FACTOR, looseTolerance: LOOSE_TOLERANCE, unit: problem.primalStepUnit };
  return followPath(
    curvaturePath({ space, regulariser, ...defaults, stage, verdict: () => stage(0, run.tolerance) }, run, resumeAt),
    run,
  );
}
