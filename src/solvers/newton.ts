// Semismooth Newton on the dual problem, for a quadratic loss; dual-step.ts has the step.
//
// Where f is barely convex that takes many short steps. So f is stiffened by a proximal term around an anchor, which
// moves up to x and is weakened whenever the stiffened problem is nearly solved (Li, Sun and Toh, 2018).
import { InputError } from "../../host/errors.ts";
import source from "../../shaders/solvers/response.wgsl";
import { assign } from "../base/vectors.ts";
import type { BoundProblem } from "./composite.ts";
import { DualStep, enoughResidual, forcingTerm } from "./dual-step.ts";
import type { Iteration, MethodContext } from "./iteration.ts";
import { NO_PROXIMAL, type Proximal, type Response, separableResponse } from "./response.ts";
import type { Method } from "./result.ts";

/** The condition number of the first stiffened problem, and the factor by which each anchor weakens the next. */
const FIRST_CONDITION = 100;
const WEAKENING = 5;
/** Without strong convexity the proximal term stays, at this share of the loss's curvature. */
const LEAST_STIFFNESS = { f32: 1e-5, f64: 1e-10 };

export function checkDualForm({ f, g }: BoundProblem, method: Method): void {
  if (!g.quadratic || !f.convex)
    throw new InputError(`solver.method: "${method}" needs a squaredL2 loss and a convex penalty`);
}

/** `responseOf` stands in for the response of the problem's f. */
export function newton(
  { problem, start, accuracy, reusable }: MethodContext,
  responseOf = (proximal: Proximal): Response => separableResponse(problem.space, problem.f, proximal),
): Iteration {
  const { space, f, g, x, lossLipschitz } = problem;
  checkDualForm(problem, "newton");

  // A dual start comes from a coarser grid or from f32, and is near enough to need no stiffening.
  const near = f.curvature > 0 && (start === "dual" || start === "both");
  let stiffness = near ? 0 : Math.max(0, lossLipschitz / FIRST_CONDITION - f.curvature);
  const anchor = stiffness > 0 || reusable ? problem.primalVector() : undefined;
  const [stiffnessScalar, travelledSquare] = [space.scalar(stiffness), space.scalar()];
  const response = responseOf(anchor ? { anchor, stiffness: stiffnessScalar } : NO_PROXIMAL);
  const step = new DualStep({ pair: problem, response, goal: g.center, weight: g.curvature });
  const { residualSquare } = step;
  const measureTravel =
    anchor && problem.maps(source)("travelled", { x, anchor }, { result: { sum: travelledSquare } });
  const moveAnchor = anchor && assign(space, anchor, x);
  // An iterative operator is asked for more at each step, and the line search compares old results with new ones.
  const refresh = [problem.innerTolerance && problem.updatePullback, step.refresh];

  // Only a dual start has x = x(y) already.
  let anchored = start === "dual";
  let lastSquare = 0;
  return {
    start: [problem.complete(start, true), anchored ? [step.updateResidual, measureTravel] : undefined],
    heavy: true,
    advance(count, last) {
      const enough = enoughResidual(accuracy, last, f.curvature / g.curvature);
      const nearlySolved = residualSquare.get() <= Math.max(enough, (stiffness * travelledSquare.get()) / g.curvature);
      const weaken = anchored && stiffness > 0 && nearlySolved;
      if (weaken) {
        stiffness /= WEAKENING;
        if (f.curvature === 0) stiffness = Math.max(stiffness, LEAST_STIFFNESS[space.precision] * lossLipschitz);
        else if (stiffness < f.curvature) stiffness = 0;
        stiffnessScalar.set(stiffness);
      }
      const reanchor = weaken || !anchored;
      anchored = true;
      const reduction = forcingTerm(residualSquare.get(), reanchor ? 0 : lastSquare);
      lastSquare = reanchor ? 0 : residualSquare.get();
      return [
        reanchor ? moveAnchor : undefined,
        reanchor || problem.innerTolerance ? refresh : undefined,
        step.steps(count, { reduction, enough, condition: 1 + lossLipschitz / (f.curvature + stiffness) }),
        measureTravel,
      ];
    },
    details: () => ({ innerIterations: step.innerIterations }),
  };
}
