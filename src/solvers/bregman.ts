// The inexact Bregman iteration (Pörner, 2020). With w its weight, step k finds by Newton's method
//   xₖ ≈ argmin f(x) + g(Kx) + (w/2)·‖x − λₖ₋₁‖²,   and then sets   λₖ = λₖ₋₁ − Kᵀ∇g(Kxₖ)/w.
// λ is a subgradient of ½‖·‖² on f's box, and is never clamped: that would be the proximal point method.
import { type Program, UNIT_ROUNDOFF } from "../../host/backend.ts";
import source from "../../shaders/solvers/response.wgsl";
import { assign, dot } from "../base/vectors.ts";
import { DualStep } from "./dual-step.ts";
import { type Iteration, type MethodContext, repeated } from "./iteration.ts";
import { checkDualForm } from "./newton.ts";
import { separableResponse } from "./response.ts";

/** The default weight gives each subproblem this condition number. */
const CONDITION = 1000;
const MAX_NEWTON_STEPS = 50;

export function bregman({
  problem,
  settings,
  start,
  interrupted,
  subgradient = problem.primalVector(),
}: MethodContext): Iteration {
  const { space, f, g, x, image, pullback, units, operator, lossLipschitz, primalStepUnit } = problem;
  checkDualForm(problem, "bregman");
  const weight = settings.bregmanWeight ? settings.bregmanWeight / primalStepUnit : lossLipschitz / CONDITION;
  const proximal = { anchor: subgradient, stiffness: weight };
  const step = new DualStep({
    pair: problem,
    response: separableResponse(space, f, proximal),
    goal: g.center,
    weight: g.curvature,
  });
  const imageSquare = space.scalar();
  const measureImage = dot(space, imageSquare, image, image);
  const moveSubgradient = problem.maps(source)("subgradient", { pullback, ...proximal }, { result: subgradient });
  const condition = 1 + lossLipschitz / weight;

  // The paper's measure of a subproblem's error, (1 + 1/w)·‖x − P(λ − Kᵀ∇g(Kx)/w)‖, is at most this times the residual.
  const gain =
    (1 + 1 / (weight * primalStepUnit)) *
    ((g.curvature * operator.normBound) / weight) *
    units.primal *
    Math.sqrt(units.volume);
  let [outer, newtonSteps] = [0, 0];
  const iterate = async (): Promise<void> => {
    const allowed = ((settings.inexact ?? 0) * (++outer) ** -1.5) / gain;
    let work: Program = [problem.innerTolerance && problem.updatePullback, step.refresh];
    for (let count = 0, before = Number.POSITIVE_INFINITY; count < MAX_NEWTON_STEPS && !interrupted?.(); count++) {
      const inner = problem.innerTolerance?.get() ?? 0;
      const noise = ((operator.roundoffs + 2) * UNIT_ROUNDOFF[space.precision] + inner) ** 2 * imageSquare.get();
      const enough = Math.max(allowed ** 2, noise);
      const square = step.residualSquare.get();
      if (count > 0 && (square <= enough || (square >= before && square <= 1e4 * noise))) break;
      if (count > 0) before = square;
      await space.run([
        work,
        step.steps(1, { reduction: settings.inexact ? 1e-3 : 1e-6, enough: noise / 4, condition }),
        measureImage,
      ]);
      await space.sync();
      work = undefined;
      newtonSteps++;
    }
    await space.run(moveSubgradient);
  };

  return {
    start: [
      problem.complete(start, true),
      start === "primal" ? assign(space, subgradient, x) : undefined,
      measureImage,
    ],
    advance: (count) => repeated({ kind: "host", run: iterate }, count),
    watched: true,
    details: () => ({ innerIterations: newtonSteps }),
  };
}
