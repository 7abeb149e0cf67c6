// The proximal gradient method and FISTA (Beck and Teboulle, 2009), with the gradient restart of O'Donoghue and
// Candès (2015) and the backtracking and inexact variants of Schindele and Borzì (2016):
//   x⁺ = argmin f(·) + ⟨Kᵀ∇g(Kv), ·⟩ + ((L − curvature)/2)·‖· − v‖²,   v⁺ = x⁺ + momentum·(x⁺ − x).
import {
  constant,
  type Operand,
  type Program,
  type Scalar,
  UNIT_ROUNDOFF,
  type Vector,
  type Workspace,
} from "../../host/backend.ts";
import { InputError } from "../../host/errors.ts";
import source from "../../shaders/solvers/proximal_gradient.wgsl";
import { assign, mapsOf } from "../base/vectors.ts";
import type { BoundFunctional } from "../functionals/bind.ts";
import type { BoundProblem } from "./composite.ts";
import { type Iteration, type MethodContext, repeated } from "./iteration.ts";
import type { Settings } from "./settings.ts";

const BACKTRACKING_GROWTH = 1.5;

/** The smooth part of the objective, as one step needs it. */
export interface SmoothSide {
  /** Sets the problem's `gradient` to the one at x + momentum·(x − previous). */
  readonly beforeStep: Program;
  readonly afterStep: Program;
  /** For backtracking. */
  readonly trial?: {
    /** Sums ⟨the change of the gradient, the step⟩, and a `square` of which `noise` times is its rounding. */
    bend(bend: Scalar, square: Scalar): Program;
    readonly noise: number;
    /** The curvature along a step is at most this times what `bend` shows. */
    readonly safety: number;
    /** Takes `afterStep` back, and with it this bound on an error. */
    readonly undo: Program;
    readonly imageError: Scalar;
  };
}

export interface ProximalProblem {
  readonly space: Workspace;
  readonly f: BoundFunctional;
  readonly x: Vector;
  readonly gradient: Vector;
  readonly primalStepUnit: number;
  /** The Lipschitz constant of the gradient. It is `certain` unless it holds near the start only. */
  readonly lossLipschitz: number;
  readonly certain: boolean;
  /** Of the solves inside the gradient. */
  readonly tolerance: Scalar;
  bindSide(previous: Vector, momentum: Operand, remembers: boolean, backtracking: boolean): SmoothSide;
}

/** Tightens an iterative operator's solves by the paper's schedule. The driver may tighten them further. */
function inexactSchedule({ space, tolerance }: ProximalProblem, first: number, fast: boolean): Program {
  const count = space.scalar();
  tolerance.set(first);
  return mapsOf(space, source)("schedule", { count, first, tolerance, fast }, { count, tolerance });
}

export function proximalSteps(
  problem: ProximalProblem,
  settings: Settings,
  fast: boolean,
  note: (sentence: string) => void,
): Omit<Iteration, "start"> {
  const { space, f, x, gradient, lossLipschitz, certain, primalStepUnit } = problem;
  const { backtracking = !certain, restart = true } = settings;
  const map = mapsOf(space, source, { f: f.link });

  const enough = f.curvature + lossLipschitz || 1;
  const first = settings.lipschitz ? settings.lipschitz / primalStepUnit : enough / (backtracking && certain ? 100 : 1);
  if (!backtracking && first < 0.999 * enough) {
    note(`lipschitz is below the bound ${(enough * primalStepUnit).toPrecision(4)}, so convergence is not assured.`);
  }
  const lipschitz = space.scalar(first);
  const [t, uphill, moved, accepted] = [space.scalar(1), space.scalar(), space.scalar(), space.scalar(1)];
  const momentum = fast ? space.scalar() : undefined;
  const previous = fast || backtracking ? space.vector(x.length) : undefined;
  const shared = { momentum: momentum ?? constant(0), lipschitz, curvature: f.curvature };
  const side = problem.bindSide(previous ?? x, shared.momentum, previous !== undefined, backtracking);

  /** Judges the step just taken. A step that was too long is undone on the device, and counts as an iteration. */
  const backtrack = ({ bend: sumBend, noise, safety, undo, imageError }: NonNullable<SmoothSide["trial"]>): Program => {
    const [bend, square, keptError] = [space.scalar(), space.scalar(), space.scalar()];
    const limits = {
      curvature: f.curvature,
      enough: certain ? enough : 1e12 * enough,
      safety,
      noise,
      growth: constant(BACKTRACKING_GROWTH),
    };
    return [
      sumBend(bend, square),
      map(
        "judge",
        { bend, square, moved, lipschitz, imageError, keptError, ...limits },
        { accepted, lipschitz, imageError },
      ),
      assign(space, keptError, imageError),
      space.loop([assign(space, x, previous ?? x), undo], accepted, 1),
    ];
  };
  const step = [
    settings.inexact ? inexactSchedule(problem, settings.inexact, fast) : undefined,
    side.beforeStep,
    map(
      "step",
      { x, previous: previous ?? x, pullback: gradient, ...shared },
      {
        x,
        previous,
        uphill: fast && restart ? { sum: uphill } : undefined,
        moved: backtracking ? { sum: moved } : undefined,
      },
    ),
    side.afterStep,
    side.trial && backtrack(side.trial),
    momentum && map("nextMomentum", { t, uphill, accepted, restart, ...shared }, { momentum, t }),
  ];
  return {
    advance: (count) => repeated(step, count),
    details: () => ({ lipschitz: lipschitz.get() * primalStepUnit }),
  };
}

/** For g(Kx) with a linear K, so that Kv follows from the images of the iterates. */
function linearSide(problem: BoundProblem, momentum: Operand, remembers: boolean, backtracking: boolean): SmoothSide {
  const { space, g, y, image, operator } = problem;
  const map = problem.maps(source);
  const previous = remembers ? problem.dualVector() : undefined;
  const ahead = backtracking ? problem.dualVector() : undefined;
  return {
    beforeStep: [
      map("gradient", { image, previous: previous ?? image, momentum }, { y, previous, ahead }),
      problem.updatePullback,
    ],
    afterStep: problem.updateImage,
    trial: ahead &&
      previous && {
        bend: (bend, square) => map("bend", { image, ahead, y }, { bend: { sum: bend }, square: { sum: square } }),
        noise: g.smoothness * (4 * (operator.roundoffs + 2) * UNIT_ROUNDOFF[space.precision]) ** 2,
        // Gradients give the exact curvature of a quadratic; for another loss they can show as little as half of it.
        safety: g.quadratic ? 1 : 2,
        undo: assign(space, image, previous),
        imageError: problem.imageAccuracy.error,
      },
  };
}

export function proximalGradient({ problem, settings, start, note }: MethodContext, fast: boolean): Iteration {
  const { space, f, x, pullback: gradient, lossLipschitz, primalStepUnit } = problem;
  if (!Number.isFinite(lossLipschitz))
    throw new InputError('solver.method: gradient methods need a smooth loss; use "primalDual"');
  const proximal: ProximalProblem = {
    ...{ space, f, x, gradient, lossLipschitz, primalStepUnit },
    certain: true,
    tolerance: problem.imageAccuracy.tolerance,
    bindSide: (_, momentum, remembers, backtracking) => linearSide(problem, momentum, remembers, backtracking),
  };
  return { ...proximalSteps(proximal, settings, fast, note), start: problem.complete(start, true) };
}
