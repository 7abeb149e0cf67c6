// The methods for bounds whose multiplier is a measure, as paths in the Moreau-Yosida penalty (Ito and Kunisch, 2003).
// Every stage is solved by the primal-dual active set method. The first stage has no penalty, and so no bounds.
import type { Program } from "../../../host/backend.ts";
import { InputError } from "../../../host/errors.ts";
import { checkDirection, followPath, type Path, stepTowards } from "../continuation.ts";
import { CYCLE_NOTE } from "../cycle-watch.ts";
import type { Outcome, Site, Stage } from "../driver.ts";
import type { Iteration } from "../iteration.ts";
import type { Measurement, Meter } from "../measurement.ts";
import type { Progress } from "../result.ts";
import type { Run } from "../run.ts";
import type { ActiveSets } from "./active-sets.ts";
import { exactFeasible, exactInfeasible, inexact, type PathPoint, type PenaltyRule } from "./penalty-rules.ts";

export const BOUND_METHODS = ["newton", "activeSet", "augmentedLagrangian", "exactPath", "inexactPath"] as const;
export type BoundMethod = (typeof BOUND_METHODS)[number];

/** How well a stage's linear systems are solved: to rounding, or only as well as an error of this size needs. */
export type Effort = "exact" | number;

export interface BoundedSystem {
  readonly site: Site;
  readonly sets: ActiveSets;
  /** The user's penalty is this times ours. */
  readonly unit: number;
  /** The penalty of the problem itself, which is infinite for bounds that hold exactly. */
  readonly ownPenalty: number;
  /** The default path starts at `first` and rises by `factor`. Above `stiffest` it goes straight to the end. */
  readonly first: number;
  readonly factor: number;
  readonly stiffest: number;
  /** Whether a stage can have an infinite penalty. */
  readonly holdsExactly: boolean;
  /** The augmented Lagrangian's step. */
  readonly moveShift: Program;
  /** Shifts the penalty so that every stage's solution keeps within the bounds. */
  readonly feasibleShift?: Program;
  /** `linearSolved` tells whether the iterate solves the problem on its present sets. */
  stage(
    penalty: number,
    effort: Effort,
  ): { iteration: Iteration; meter: Meter; linearSolved(): boolean; atRounding(measured: Measurement): boolean };
  verdict(): Meter;
  /** If the verdict tells them apart: the part of its error that only a larger penalty or a new shift can remove. */
  penaltyError?(): number;
  /** The objective without the penalty at the last solve. */
  energy(): number;
}

/** A stage of the default path is left when so few nodes are wrong, as a share of the active ones. */
const FEW_WRONG = 0.05;
/** The error to which it is solved, unless the penalty leaves a smaller one. */
const LOOSEST = 1e-2;
/** Steps without progress. The safeguarded ones can take long, but in f32 rounding is the likelier cause. */
const STEP_PATIENCE = { f32: 30, f64: 300 };
/** Rounds at one penalty without a better verdict, after which rounding is to blame. */
const PATIENCE = { plain: 3, augmented: 25 };

function ruleOf(method: BoundMethod, feasible: boolean): PenaltyRule | undefined {
  if (method === "exactPath") return feasible ? exactFeasible : exactInfeasible;
  return method === "inexactPath" ? inexact : undefined;
}

class PenaltyPath implements Path {
  readonly first: number;
  readonly mayEndEarly = true;
  private readonly system: BoundedSystem;
  private readonly method: BoundMethod;
  private readonly run: Run;
  private readonly rule: PenaltyRule | undefined;
  /** Whether each stage is solved to the end, as the papers do. */
  private readonly closely: boolean;
  private readonly last: number;
  private readonly points: PathPoint[] = [];
  private pending: Program;
  private lastError = 1;
  /** Whether the penalty is as large as it needs to be, so that its stage is worth solving to the end. */
  private finishing = false;
  private best = { error: Number.POSITIVE_INFINITY, rounds: 0 };

  constructor(system: BoundedSystem, method: BoundMethod, run: Run, resumeAt: number | undefined) {
    const { continuation, feasible = false } = run.settings;
    this.system = system;
    this.method = method;
    this.run = run;
    // The rules need the path from its start.
    this.rule = resumeAt ? undefined : ruleOf(method, feasible);
    this.closely = method === "activeSet" || method === "exactPath" || continuation !== undefined;
    this.last = system.holdsExactly || Number.isFinite(system.ownPenalty) ? system.ownPenalty : system.stiffest;
    this.first = resumeAt ? Math.min(resumeAt / system.unit, this.last) : 0;
    this.pending = feasible ? system.feasibleShift : undefined;
  }

  enter(penalty: number): Stage {
    const { system, method, run, closely } = this;
    const { sets } = system;
    const hurried = !closely && !this.finishing && penalty < this.last;
    const effort = closely
      ? "exact"
      : hurried
        ? Math.max(run.tolerance, Math.min(this.lastError, LOOSEST))
        : run.tolerance;
    const { iteration, meter, linearSolved, atRounding } = system.stage(penalty, effort);
    const start = [this.pending, sets.shiftBounds, iteration.start];
    this.pending = undefined;
    return {
      ...{ method, meter, problem: system.site, tolerance: run.tolerance, value: penalty * system.unit },
      iteration: { ...iteration, start },
      patience: STEP_PATIENCE[system.site.space.precision],
      solved(measured, done) {
        if (sets.cycled) run.notes.add(CYCLE_NOTE);
        if (done === 0 || !linearSolved()) return false;
        if (penalty === 0 || sets.wrong === 0 || (!sets.hesitant && atRounding(measured))) return true;
        return hurried && (method === "inexactPath" || sets.wrong <= FEW_WRONG * sets.active);
      },
    };
  }

  verdict(): Stage {
    const { system, method, run } = this;
    return {
      problem: system.site,
      method,
      tolerance: run.tolerance,
      meter: system.verdict(),
      iteration: { start: undefined, advance: () => undefined },
    };
  }

  next(penalty: number, verdict?: Progress): number | undefined {
    const { system, method, last, best } = this;
    const { error = 1, objective = 0 } = verdict ?? {};
    const augmented = method === "augmentedLagrangian";
    this.lastError = system.penaltyError?.() ?? error;
    const wasFinishing = this.finishing;
    this.finishing = penalty > 0 && system.penaltyError !== undefined && this.lastError <= 0.8 * this.run.tolerance;
    this.points.push({ penalty, energy: system.energy(), ...system.sets.pathFigures() });
    if (augmented && penalty > 0 && !this.finishing) this.pending = system.moveShift;

    const wanted =
      penalty === 0
        ? this.opening(objective / system.site.objectiveUnit)
        : this.finishing
          ? penalty
          : this.raised(penalty);
    const next =
      wanted > system.stiffest && !Number.isFinite(system.ownPenalty)
        ? augmented
          ? system.stiffest
          : last
        : stepTowards(wanted, 1, last);
    const better = next > penalty || this.finishing !== wasFinishing || error < (augmented ? 0.99 : 0.5) * best.error;
    this.best = better ? { error, rounds: 0 } : { ...best, rounds: best.rounds + 1 };
    return this.best.rounds < PATIENCE[augmented ? "augmented" : "plain"] ? next : undefined;
  }

  /** `clamped` is the objective once the free solution has been brought within the bounds. */
  private opening(clamped: number): number {
    const { system, method, run, rule, points } = this;
    const { continuation, feasible } = run.settings;
    if (continuation) return continuation.from / system.unit;
    if (method === "activeSet" && (system.holdsExactly || Number.isFinite(system.ownPenalty))) return this.last;
    if (rule === exactFeasible) return system.first / 100;
    const estimate = (clamped - points[0].energy) / (points[0].excessSquare / 2);
    return rule && !feasible && system.holdsExactly && estimate > 0 ? estimate : system.first;
  }

  private raised(penalty: number): number {
    const byFactor = penalty * (this.run.settings.continuation?.factor ?? this.system.factor);
    const byRule = this.rule?.(this.points) ?? byFactor;
    // The models subtract nearly equal values, and fail where rounding is all that is left of them.
    return byRule > penalty && byRule < Number.POSITIVE_INFINITY ? byRule : byFactor;
  }
}

/** `resumeAt` is the user's penalty at which f32 gave up. */
export function solveBounded(
  system: BoundedSystem,
  method: BoundMethod,
  run: Run,
  resumeAt?: number,
): Promise<Outcome> {
  return followPath(new PenaltyPath(system, method, run, resumeAt), run);
}

/** Refuses what does not go together, before any work is done. */
export function checkBoundSettings(
  { continuation, feasible }: Run["settings"],
  method: BoundMethod,
  soft: boolean,
): void {
  const augmented = method === "augmentedLagrangian";
  if (!(augmented && continuation?.factor === 1)) checkDirection(continuation, "rises", "the penalty");
  if (augmented && soft)
    throw new InputError(
      'solver.method: "augmentedLagrangian" makes the bounds hold exactly, so it cannot go with a boundPenalty',
    );
  if (augmented && feasible)
    throw new InputError('solver.feasible: "augmentedLagrangian" shifts the penalty in its own way');
}
