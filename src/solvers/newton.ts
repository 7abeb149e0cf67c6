// Semismooth Newton on the dual problem, for a quadratic loss g of weight w. With x(y) = argmin f + ⟨Kᵀy, ·⟩ and D the
// Newton derivative of that pointwise map, a step solves
//   (1/w + K·D·Kᵀ)·Δy = K·x(y) − ∇g*(y)
// by conjugate gradients. The dual objective is smooth and strongly convex, so a line search on it converges from
// anywhere, and needs no further application of K.
//
// Where f is barely convex that takes many short steps. So f is stiffened by a proximal term around an anchor, which
// moves up to x and is weakened whenever the stiffened problem is nearly solved (Li, Sun and Toh, 2018).
import { constant, type Operand, type Program, type Scalar, type Vector } from "../../host/backend.ts";
import { InputError } from "../../host/errors.ts";
import source from "../../shaders/solvers/newton.wgsl";
import { assign, multiply } from "../base/vectors.ts";
import type { BoundProblem } from "./composite.ts";
import { conjugateGradients, directionTolerance } from "./conjugate-gradients.ts";
import { type Iteration, type MethodContext, repeated } from "./iteration.ts";

/** The condition number of the first stiffened problem, and the factor by which each anchor weakens the next. */
const FIRST_CONDITION = 100;
const WEAKENING = 5;
/** Without strong convexity the proximal term stays, at this share of the loss's curvature. */
const LEAST_STIFFNESS = { f32: 1e-5, f64: 1e-10 };
/** Each linear solve shrinks its residual at least by this factor. */
const LOOSEST_SOLVE = 0.1;
const MAX_SEARCH_TRIES = 12;
/** Until a linear solve needs this many iterations it gets no more, which a GPU can run without a readback. */
const BRIEF_INNER_ITERATIONS = 16;
const MAX_INNER_ITERATIONS = 1000;

interface Direction {
  /** Holds Δy on entry, and is spent. */
  readonly step: Vector;
  readonly descent: Scalar;
  readonly scratch: Vector;
  readonly proximal: { anchor: Operand; stiffness: Operand };
}

/** Moves y, Kᵀy and x along Δy, as far as the dual objective falls. */
function lineSearch(problem: BoundProblem, { step, descent, scratch: trialPullback, proximal }: Direction): Program {
  const { space, g, K, x, y, pullback } = problem;
  const map = problem.maps(source);
  const [length, low, lowSlope, high, highSlope, tries, done, square, gain] = Array.from({ length: 9 }, () =>
    space.scalar(),
  );
  const bracket = { length, low, lowSlope, high, highSlope, tries };
  const along = { pullback, trialPullback, length, ...proximal };
  const known = { descent, square, gain, lossWeight: g.curvature, maxTries: constant(MAX_SEARCH_TRIES) };
  return [
    map("trial", { y, direction: step }, { trial: step, square: { sum: square } }),
    K.adjoint(step, trialPullback, problem.pullbackAccuracy),
    map("beginSearch", { descent }, { ...bracket, done }),
    space.loop(
      [
        map("slopeGain", along, { result: { sum: gain } }),
        map("search", { ...bracket, ...known }, { ...bracket, done }),
      ],
      done,
      MAX_SEARCH_TRIES,
    ),
    map("blend", { y, trialY: step, length }, { result: y }),
    map("land", along, { pullback, x }),
  ];
}

export function newton({ problem, start, accuracy, reusable }: MethodContext): Iteration {
  const { space, f, g, K, x, y, image, pullback, lossLipschitz } = problem;
  if (!g.quadratic || !f.convex)
    throw new InputError('solver.method: "newton" needs a squaredL2 loss and a convex penalty');
  const map = problem.maps(source);

  // A dual start comes from a coarser grid or from f32, and is near enough to need no stiffening.
  const near = f.curvature > 0 && (start === "dual" || start === "both");
  let stiffness = near ? 0 : Math.max(0, lossLipschitz / FIRST_CONDITION - f.curvature);
  const anchor = stiffness > 0 || reusable ? problem.primalVector() : undefined;
  const stiffnessScalar = space.scalar(stiffness);
  const proximal = anchor ? { anchor, stiffness: stiffnessScalar } : { anchor: constant(0), stiffness: constant(0) };

  const [residual, step, direction, scratch] = [
    problem.dualVector(),
    problem.dualVector(),
    problem.dualVector(),
    problem.primalVector(),
  ];
  const [reduction, enough, residualSquare, travelledSquare] = Array.from({ length: 4 }, () => space.scalar());
  const loose = { tolerance: space.scalar() };
  const iterative = problem.operator.residualGain > 0;
  // x and Kx are spent once the residual is formed: x holds D, and Kx the products.
  const inner = conjugateGradients(space, {
    residual,
    solution: step,
    direction,
    applied: image,
    apply: [
      K.adjoint(direction, scratch, loose),
      multiply(space, scratch, scratch, x),
      K.forward(scratch, image, loose),
    ],
    shift: 1 / g.curvature,
    reduction,
    enough,
  });
  const updateResidual = [
    map("residual", { image, y }, { square: { sum: residualSquare } }),
    anchor && map("travelled", { x, anchor }, { result: { sum: travelledSquare } }),
  ];
  const linearise = [
    map("residual", { image, y }, { residual }),
    map("sensitivity", { pullback, ...proximal }, { result: x }),
  ];
  const [briefSolve, longSolve] = [inner.program(BRIEF_INNER_ITERATIONS), inner.program(MAX_INNER_ITERATIONS, true)];
  const move = [
    lineSearch(problem, { step, descent: inner.descent, scratch, proximal }),
    problem.updateImage,
    updateResidual,
  ];
  const moveAnchor = anchor && assign(space, anchor, x);
  // An iterative operator is asked for more at each step, and the line search compares old results with new ones.
  const refresh = [
    iterative ? problem.updatePullback : undefined,
    map("primal", { pullback, ...proximal }, { result: x }),
    problem.updateImage,
    updateResidual,
  ];

  // Only a dual start has x = x(y) already.
  let anchored = start === "dual";
  let lastSquare = 0;
  let briefUntil = 1;
  return {
    start: [problem.complete(start, true), anchored ? updateResidual : undefined],
    heavy: true,
    advance(count, { primalNorm, floor }) {
      // The error bound is ‖residual‖·√(w/curvature) plus the floor, so a smaller residual than this is wasted.
      const wanted = Math.max(accuracy - floor, 0.2 * accuracy) * 0.5 * primalNorm;
      const enoughSquare = (f.curvature * wanted ** 2) / g.curvature;
      const nearlySolved =
        residualSquare.get() <= Math.max(enoughSquare, (stiffness * travelledSquare.get()) / g.curvature);
      const weaken = anchored && stiffness > 0 && nearlySolved;
      if (weaken) {
        stiffness /= WEAKENING;
        if (f.curvature === 0) stiffness = Math.max(stiffness, LEAST_STIFFNESS[space.precision] * lossLipschitz);
        else if (stiffness < f.curvature) stiffness = 0;
        stiffnessScalar.set(stiffness);
      }
      const reanchor = weaken || !anchored;
      anchored = true;
      // Solve more exactly as the steps become better (Eisenstat and Walker, 1996).
      reduction.set(
        Math.min(LOOSEST_SOLVE, reanchor || lastSquare === 0 ? 1 : (residualSquare.get() / lastSquare) ** 0.8),
      );
      enough.set(enoughSquare);
      loose.tolerance.set(directionTolerance(lossLipschitz / (f.curvature + stiffness)));
      lastSquare = reanchor ? 0 : residualSquare.get();
      const brief = inner.count.get() < briefUntil;
      briefUntil = inner.count.get() + count * BRIEF_INNER_ITERATIONS;
      return [
        reanchor ? moveAnchor : undefined,
        reanchor || iterative ? refresh : undefined,
        repeated([linearise, brief ? briefSolve : longSolve, move], count),
      ];
    },
    details: () => ({ innerIterations: inner.count.get() }),
  };
}
