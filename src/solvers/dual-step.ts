// A damped Newton step on the dual of min f(x) + (weight/2)·‖Kx − goal‖². With x(p) the response of f and D = −dx/dp,
//   (1/weight + K·D·Kᵀ)·Δy = K·x(Kᵀy) − goal − y/weight.
// The dual objective is smooth and strongly convex, so a line search on it converges from anywhere, and needs no
// further application of K.
import { constant, type Operand, type Program, type Scalar, UNIT_ROUNDOFF, type Vector } from "../../host/backend.ts";
import source from "../../shaders/solvers/dual_step.wgsl";
import { assign, combine, dot, type MapBinder, mapsOf } from "../base/vectors.ts";
import type { Application } from "../operators/operator.ts";
import { conjugateGradients } from "./conjugate-gradients.ts";
import { gmres } from "./gmres.ts";
import { repeated } from "./iteration.ts";
import { halvingSearch, slopeSearch } from "./line-search.ts";
import { directionTolerance, type LinearSolve, type LinearSystem, type TrialSolve } from "./linear-system.ts";
import type { Pair } from "./pair.ts";
import type { Derivative, Response } from "./response.ts";

/** Until a linear solve needs this many iterations it gets no more, which a GPU can run without a readback. */
const BRIEF_INNER_ITERATIONS = 16;
/** Where the condition number shows that these are enough, a GPU is not given more. */
const FEW_INNER_ITERATIONS = 4;
const MAX_INNER_ITERATIONS = { inexact: 1000, exact: 100_000 };
const SHORTEST_STEP = 1e-9;

export interface DualSystem {
  readonly pair: Pick<Pair, "space" | "K" | "x" | "y" | "image" | "pullback" | "pullbackAccuracy" | "updateImage">;
  readonly response: Response;
  readonly goal: Operand;
  readonly weight: number;
  /** The loss's norm is ⟨·, metric·⟩, and `K.adjoint` is the transpose for that inner product. */
  readonly metric?: Application;
  /** `K.adjoint` only stands in for the transpose. There is then no dual objective, and a step must shrink the residual. */
  readonly unsymmetric?: boolean;
  /** A solver for the step's system, to be used where `aim` asks for it. */
  specialSolver?(system: LinearSystem, derivative: Derivative): TrialSolve;
  readonly interrupted?: () => boolean;
}

export interface Aim {
  /** The linear solve ends when its residual has shrunk by this factor, or its square is `enough`. */
  readonly reduction: number;
  readonly enough: number;
  /** A bound on the condition of the linear system. */
  readonly condition: number;
  /** Never cut the linear solve short. */
  readonly exact?: boolean;
  /** Leave out the line search. */
  readonly undamped?: boolean;
  readonly special?: boolean;
}

export class DualStep {
  /** The squared norm of the right-hand side, which `updateResidual` brings up to date. */
  readonly residualSquare: Scalar;
  readonly updateResidual: Program;
  /** Makes x, Kx and the residual follow the pullback. */
  readonly refresh: Program;
  readonly derivative: Derivative;
  private readonly system: DualSystem;
  private readonly map: MapBinder;
  private readonly linear: LinearSystem & { readonly reduction: Scalar; readonly enough: Scalar };
  private readonly looseTolerance: Scalar;
  private readonly scratch: Vector;
  private readonly length: Scalar;
  private readonly linearise: Program;
  private readonly solver: LinearSolve;
  private readonly programs = new Map<string, Program>();
  private briefUntil = 1;
  private trial: TrialSolve | undefined;
  private failures = 0;
  private resting = 0;

  constructor(system: DualSystem) {
    const { pair, response, goal, weight, metric, unsymmetric } = system;
    const { space, K, x, y, image, pullback } = pair;
    const [residual, solution, direction] = [0, 1, 2].map(() => space.vector(y.length));
    const scratch = space.vector(x.length);
    this.system = system;
    this.map = mapsOf(space, source);
    this.scratch = scratch;
    [this.residualSquare, this.looseTolerance, this.length] = [space.scalar(), space.scalar(), space.scalar()];

    // x and Kx are spent once the residual is formed: x may hold D, and Kx holds the products.
    this.derivative = response.linearise(pullback, x);
    const loose = { tolerance: this.looseTolerance };
    this.linear = {
      ...{ residual, solution, direction, metric },
      applied: image,
      apply: [K.adjoint(direction, scratch, loose), this.derivative.apply(scratch), K.forward(scratch, image, loose)],
      shift: 1 / weight,
      reduction: space.scalar(),
      enough: space.scalar(),
    };
    this.solver = unsymmetric ? gmres(space, this.linear, system) : conjugateGradients(space, this.linear);

    const terms = { image, y, goal, weight };
    const formResidual = this.map("residual", terms, { residual });
    this.linearise = [formResidual, this.derivative.prepare];
    this.updateResidual = metric
      ? [formResidual, metric(residual, direction), dot(space, this.residualSquare, residual, direction)]
      : this.map("residual", terms, { square: { sum: this.residualSquare } });
    this.refresh = [response.respond(pullback, x), pair.updateImage, this.updateResidual];
    // Bound now, so that a prepared problem allocates nothing while it runs.
    for (const limit of [FEW_INNER_ITERATIONS, BRIEF_INNER_ITERATIONS, MAX_INNER_ITERATIONS.inexact]) this.solve(limit);
    this.move(false);
  }

  /** Over all steps, as of the last sync. */
  get innerIterations(): number {
    return this.solver.count.get() + (this.trial?.count.get() ?? 0);
  }

  /** `count` steps from a pair whose image is up to date. The aim holds from now on. */
  steps(count: number, { reduction, enough, condition, exact, undamped = false, special }: Aim): Program {
    const { unsymmetric, pair } = this.system;
    this.linear.reduction.set(Math.max(reduction, UNIT_ROUNDOFF[pair.space.precision]));
    this.linear.enough.set(enough);
    this.looseTolerance.set(directionTolerance(condition) * (undamped && exact ? 1e-6 : 1));

    const brief = !exact && !unsymmetric && this.innerIterations < this.briefUntil;
    this.briefUntil = this.innerIterations + count * BRIEF_INNER_ITERATIONS;
    // The classical bound on the iterations of conjugate gradients.
    const needed = Math.log(2 / reduction) / Math.log(1 + 2 / (Math.sqrt(condition) - 1));
    const longest = MAX_INNER_ITERATIONS[exact && !unsymmetric ? "exact" : "inexact"];
    const solve = this.solve(
      needed <= FEW_INNER_ITERATIONS && !unsymmetric ? FEW_INNER_ITERATIONS : brief ? BRIEF_INNER_ITERATIONS : longest,
    );
    return repeated([this.linearise, special ? this.specialOr(solve) : solve, this.move(undamped)], count);
  }

  /** The special solver, and wherever that fails the usual one. Each failure makes it sit out more steps. */
  private specialOr(usual: Program): Program {
    const { pair, specialSolver } = this.system;
    if (this.trial?.succeeded.get() === 0) {
      this.resting = 2 ** ++this.failures;
      this.trial.succeeded.set(1);
    }
    if (!specialSolver || this.resting-- > 0) return usual;
    const { residual, solution } = this.linear;
    this.trial ??= specialSolver(this.linear, this.derivative);
    const { program, succeeded } = this.trial;
    return this.remembered("special", () => [
      program,
      dot(pair.space, this.solver.descent as Scalar, residual, solution),
      pair.space.loop(usual, succeeded, 1),
    ]);
  }

  private remembered(key: string, bind: () => Program): Program {
    if (!this.programs.has(key)) this.programs.set(key, bind());
    return this.programs.get(key);
  }

  private solve(limit: number): Program {
    return this.remembered(`solve ${limit}`, () => this.solver.program(limit, limit > BRIEF_INNER_ITERATIONS));
  }

  private move(undamped: boolean): Program {
    return this.remembered(`move ${undamped}`, () =>
      this.system.unsymmetric && !undamped
        ? this.moveByResidual()
        : this.moveBySlope(undamped ? undefined : this.solver.descent),
    );
  }

  /** Moves y, Kᵀy and x along Δy as far as the dual objective falls, or without `descent` all the way. */
  private moveBySlope(descent: Scalar | undefined): Program {
    const { map, length, scratch: trialPullback } = this;
    const { pair, response, weight, metric } = this.system;
    const { space, K, x, y, pullback } = pair;
    const { solution: step, direction: spare } = this.linear;
    const along = { pullback, trialPullback, length };
    const square = space.scalar();
    const blendPullback = (result: Vector): Program =>
      map("blend", { now: pullback, trial: trialPullback, length }, { result });
    const gain = (sum: Scalar): Program => {
      if (response.fused) return response.fused.slopeGain(along, sum);
      const [between, moved] = [space.vector(x.length), space.vector(x.length)];
      return [
        blendPullback(between),
        response.respond(between, moved),
        map("slopeGain", { x, moved, pullback, trialPullback }, { result: { sum } }),
      ];
    };
    return [
      metric?.(step, spare),
      map("trial", { y, direction: step, weighted: metric ? spare : step }, { trial: step, square: { sum: square } }),
      K.adjoint(step, trialPullback, pair.pullbackAccuracy),
      descent && !response.fused ? response.respond(pullback, x) : undefined,
      descent ? slopeSearch(space, { length, descent, square, weight, gain }) : assign(space, length, 1),
      map("blend", { now: y, trial: step, length }, { result: y }),
      response.fused?.land(along, x) ?? [blendPullback(pullback), response.respond(pullback, x)],
      pair.updateImage,
      this.updateResidual,
    ];
  }

  private moveByResidual(): Program {
    const { space, K, y, pullback } = this.system.pair;
    const { solution: step } = this.linear;
    const moveBy = (change: Operand): Program => [
      combine(space, y, constant(1), y, change, step),
      combine(space, pullback, constant(1), pullback, change, this.scratch),
      this.refresh,
    ];
    return [K.adjoint(step, this.scratch), halvingSearch(space, this.residualSquare, SHORTEST_STEP, moveBy)];
  }
}

/** Solve more exactly as the steps become better (Eisenstat and Walker, 1996). The squares are those of two residuals. */
export function forcingTerm(square: number, squareBefore: number): number {
  return Math.min(0.1, squareBefore > 0 ? (square / squareBefore) ** 0.8 : 1);
}

/** The error bound is ‖residual‖·√(weight/curvature) plus the floor, so a smaller squared residual than this is wasted. */
export function enoughResidual(
  accuracy: number,
  { floor, primalNorm }: { floor: number; primalNorm: number },
  curvature: number,
): number {
  return curvature * (Math.max(accuracy - floor, 0.2 * accuracy) * 0.5 * primalNorm) ** 2;
}
