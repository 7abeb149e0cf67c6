// ADMM on the splitting u = x, for a quadratic loss g. The step in u,
//   (ρ + weight·KᵀK)·Δu = ρ·(x − multiplier − u) − Kᵀ∇g(Ku),
// gets only a few conjugate gradient steps. Then x⁺ = prox_{f/ρ}(u⁺ + multiplier), and the multiplier gains u⁺ − x⁺.
import { constant } from "../../host/backend.ts";
import { InputError } from "../../host/errors.ts";
import source from "../../shaders/solvers/admm.wgsl";
import { assign, multiply } from "../base/vectors.ts";
import { conjugateGradients } from "./conjugate-gradients.ts";
import { type Iteration, type MethodContext, repeated } from "./iteration.ts";
import { directionTolerance } from "./linear-system.ts";

const INNER_REDUCTION = 0.2;
/** Few enough to be queued without a readback. */
const INNER_LIMIT = 12;

export function admm({ problem, settings, start }: MethodContext): Iteration {
  const { space, f, g, K, x, y, image, pullback, lossLipschitz } = problem;
  if (!g.quadratic) throw new InputError('solver.method: "admm" needs a squaredL2 loss');
  const map = problem.maps(source);
  // The geometric mean of the two curvatures gives the best linear rate.
  const usual = f.curvature > 0 ? Math.sqrt(f.curvature * lossLipschitz) : lossLipschitz / 100;
  const stiffness = settings.primalStep ? 1 / (settings.primalStep * problem.primalStepUnit) : usual;

  const [u, multiplier, correction, direction] = Array.from({ length: 4 }, () => problem.primalVector());
  const loose = { tolerance: space.scalar(directionTolerance(lossLipschitz / stiffness)) };
  // x and Kᵀy are spent once the residual is formed, and serve the inner solve. It is divided by the loss's weight.
  const inner = conjugateGradients(space, {
    residual: pullback,
    solution: correction,
    direction,
    applied: x,
    apply: [K.forward(direction, image, loose), K.adjoint(image, x, loose)],
    shift: stiffness / g.curvature,
    reduction: constant(INNER_REDUCTION),
    enough: constant(0),
  });
  const step = [
    map("residual", { u, x, multiplier, pullback, stiffness, lossWeight: g.curvature }, { result: pullback }),
    inner.program(INNER_LIMIT),
    map("update", { u, correction, multiplier, stiffness }, { u, x, multiplier }),
    K.forward(u, image, problem.imageAccuracy),
    problem.dualFromImage(image, y),
    problem.updatePullback,
  ];
  return {
    start: [
      problem.complete(start === "both" ? "primal" : start, true),
      assign(space, u, x),
      multiply(space, multiplier, pullback, start === "cold" ? 0 : -1 / stiffness),
    ],
    advance: (count) => [repeated(step, count), problem.updateImage],
    details: () => ({ innerIterations: inner.count.get() }),
  };
}
