// The proximal gradient method and FISTA (Beck and Teboulle, 2009), with the gradient restart of O'Donoghue and
// Candès (2015) and the backtracking and inexact variants of Schindele and Borzì (2016):
//   x⁺ = argmin f(·) + ⟨Kᵀ∇g(Kv), ·⟩ + ((L − curvature)/2)·‖· − v‖²,   v⁺ = x⁺ + momentum·(x⁺ − x).
import { constant, type Program, type Scalar, UNIT_ROUNDOFF, type Vector } from "../../host/backend.ts";
import { InputError } from "../../host/errors.ts";
import source from "../../shaders/solvers/proximal_gradient.wgsl";
import { assign } from "../base/vectors.ts";
import type { BoundProblem } from "./composite.ts";
import { type Iteration, type MethodContext, repeated } from "./iteration.ts";

const BACKTRACKING_GROWTH = 1.5;

interface Trial {
  readonly lipschitz: Scalar;
  readonly moved: Scalar;
  readonly ahead: Vector;
  readonly previous: Vector;
  readonly previousImage: Vector;
}

/** Judges the step just taken. A step that was too long is undone on the device, and counts as an iteration. */
function backtrack(
  problem: BoundProblem,
  { lipschitz, moved, ahead, previous, previousImage }: Trial,
  accepted: Scalar,
): Program {
  const { space, f, g, x, y, image, operator } = problem;
  const imageError = problem.imageAccuracy.error;
  const map = problem.maps(source);
  const [bend, square, keptError] = [space.scalar(), space.scalar(), space.scalar()];
  // Gradients give the exact curvature of a quadratic; for another loss they can show as little as half of it.
  const safety = g.quadratic ? 1 : 2;
  const limits = {
    curvature: f.curvature,
    enough: f.curvature + problem.lossLipschitz,
    safety,
    noise: g.smoothness * (4 * (operator.roundoffs + 2) * UNIT_ROUNDOFF[space.precision]) ** 2,
    growth: constant(BACKTRACKING_GROWTH),
  };
  return [
    map("bend", { image, ahead, y }, { bend: { sum: bend }, square: { sum: square } }),
    map(
      "judge",
      { bend, square, moved, lipschitz, imageError, keptError, ...limits },
      { accepted, lipschitz, imageError },
    ),
    assign(space, keptError, imageError),
    space.loop([assign(space, x, previous), assign(space, image, previousImage)], accepted, 1),
  ];
}

/** Tightens an iterative operator's solves by the paper's schedule. The driver may tighten them further. */
function inexactSchedule(problem: BoundProblem, first: number, fast: boolean): Program {
  const { tolerance } = problem.imageAccuracy;
  const count = problem.space.scalar();
  tolerance.set(first);
  return problem.maps(source)("schedule", { count, first, tolerance, fast }, { count, tolerance });
}

export function proximalGradient({ problem, settings, start, note }: MethodContext, fast: boolean): Iteration {
  const { space, f, x, y, image, pullback, lossLipschitz, primalStepUnit } = problem;
  const { backtracking = false, restart = true } = settings;
  if (!Number.isFinite(lossLipschitz))
    throw new InputError('solver.method: gradient methods need a smooth loss; use "primalDual"');
  const map = problem.maps(source);

  const enough = f.curvature + lossLipschitz || 1;
  const first = settings.lipschitz ? settings.lipschitz / primalStepUnit : enough / (backtracking ? 100 : 1);
  if (!backtracking && first < 0.999 * enough) {
    note(`lipschitz is below the bound ${(enough * primalStepUnit).toPrecision(4)}, so convergence is not assured.`);
  }
  const lipschitz = space.scalar(first);
  const [t, uphill, moved, accepted] = [space.scalar(1), space.scalar(), space.scalar(), space.scalar(1)];
  const momentum = fast ? space.scalar() : undefined;
  const remembers = fast || backtracking;
  const previous = remembers ? problem.primalVector() : undefined;
  const previousImage = remembers ? problem.dualVector() : undefined;
  const ahead = backtracking ? problem.dualVector() : undefined;
  const inexact = settings.inexact ? inexactSchedule(problem, settings.inexact, fast) : undefined;

  const shared = { momentum: momentum ?? constant(0), lipschitz, curvature: f.curvature };
  const step = [
    inexact,
    map("gradient", { image, previous: previousImage ?? image, ...shared }, { y, previous: previousImage, ahead }),
    problem.updatePullback,
    map(
      "step",
      { x, previous: previous ?? x, pullback, ...shared },
      {
        x,
        previous,
        uphill: fast && restart ? { sum: uphill } : undefined,
        moved: backtracking ? { sum: moved } : undefined,
      },
    ),
    problem.updateImage,
    ahead &&
      previous &&
      previousImage &&
      backtrack(problem, { lipschitz, moved, ahead, previous, previousImage }, accepted),
    momentum && map("nextMomentum", { t, uphill, accepted, restart, ...shared }, { momentum, t }),
  ];
  return {
    start: problem.complete(start, true),
    advance: (count) => repeated(step, count),
    details: () => ({ lipschitz: lipschitz.get() * primalStepUnit }),
  };
}
