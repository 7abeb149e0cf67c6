// What a solve reports, while it runs and when it ends.
import type { BackendName, Precision } from "../../host/backend.ts";

export type Method =
  | "primalDual"
  | "proximalGradient"
  | "fista"
  | "admm"
  | "newton"
  | "activeSet"
  | "bregman"
  | "augmentedLagrangian"
  | "exactPath"
  | "inexactPath"
  | "multiplierNewton"
  | "symmetricNewton"
  | "levenbergMarquardt"
  | "smoothing"
  | "splitBregman"
  | "nonmonotone"
  | "workingSet"
  | "reweighting"
  | "monotone"
  | "epigraphAdmm"
  | "matchingPursuit"
  | "rescaledDescent"
  | "dualDescent"
  | "dualAscent"
  | "conjugateGradient"
  | "steepestDescent"
  | "bfgs"
  | "interpolation"
  | "riccati"
  | "alternation"
  | "homotopy"
  | "truncation"
  | "adam";

/** Only "converged" means that the tolerance was met. "stalled" means that rounding keeps it out of reach, or that a local method is stuck. */
export type Status = "converged" | "stalled" | "iterationLimit" | "timeLimit" | "diverged" | "infeasible" | "aborted";

/** The quantity that the tolerance bounds. "gap" is relative to the objective, and "remaining" is the share of a search that is still to do. */
export type Criterion = "errorBound" | "backwardError" | "gap" | "stationarity" | "change" | "residual" | "remaining";

export interface Progress {
  /** Iterations so far, on all grids and in both precisions. */
  readonly iterations: number;
  /** Time so far, set-up included. */
  readonly seconds: number;
  readonly objective: number;
  /** The value of `criterion`: the solve has converged when this is at most the tolerance. */
  readonly error: number;
  readonly criterion: Criterion;
  /** For convex problems: a bound on how far the objective is above its minimum. */
  readonly gap?: number;
  /** For strongly convex problems: a bound on ‖x − x*‖ / ‖x*‖. It is infinite while x* = 0 cannot be ruled out. */
  readonly errorBound?: number;
  /** The length of a proximal step from here, relative to the iterate. */
  readonly stationarity: number;
  readonly method: Method;
  readonly backend: BackendName;
  readonly precision: Precision;
  /** True while a start is computed on a coarser grid. The figures are then those of the coarse problem. */
  readonly coarse: boolean;
  /** During a continuation: the alpha or the bound penalty of this stage. `error` is then that of the stage. */
  readonly stage?: number;
  /** For methods that work with active sets: how many entries the last linear solve held fixed. */
  readonly active?: number;
  /** For a control with `values`: at how many nodes it takes none of them. */
  readonly undecided?: number;
  /** For methods that choose one as they go: the length of the last step. */
  readonly step?: number;
  /** In a training: the relative error on fields that the model has not seen. */
  readonly heldOutError?: number;
}

/** The last measurement of a solve, and how it went. */
export interface SolveReport extends Omit<Progress, "coarse" | "stage" | "active" | "heldOutError"> {
  readonly status: Status;
  readonly tolerance: number;
  /** The iterations of the linear solves inside a method; for "bregman", its Newton steps. */
  readonly innerIterations: number;
  /** For "proximalGradient" and "fista": the inverse step at the end. */
  readonly lipschitz?: number;
  /** Sentences on what the user should know, such as a hand-over to f64. */
  readonly notes: readonly string[];
  readonly history: readonly Progress[];
}

/** Where bounds on a solution hold it, and how hard. */
export interface Contact<Values> {
  /** The force of the bounds: above 0 where the upper one holds, below 0 where the lower one does. */
  readonly multiplier: Values;
  /** 1 at the upper bound, −1 at the lower one, and 0 elsewhere. */
  readonly contact: Values;
  /** The most by which the solution exceeds a bound. */
  readonly violation: number;
}
