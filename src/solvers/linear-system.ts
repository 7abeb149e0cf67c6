// What the Krylov methods take and give.
import type { Operand, Program, Scalar, Vector } from "../../host/backend.ts";
import type { Application } from "../operators/operator.ts";

/** (shift + M)·solution = residual, for an M that suits the method: conjugate gradients need it to make the whole symmetric and positive definite. */
export interface LinearSystem {
  /** The right-hand side on entry. It is spent. */
  readonly residual: Vector;
  readonly solution: Vector;
  /** Scratch, with the program that sets applied = M·direction. */
  readonly direction: Vector;
  readonly applied: Vector;
  readonly apply: Program;
  readonly shift: Operand;
  /** Sets `applied` to an approximate solution for `residual`, by a symmetric positive definite map. */
  readonly precondition?: Program;
  /** M is symmetric in the inner product ⟨a, metric·b⟩, in which all norms are then taken. Not with `precondition`. */
  readonly metric?: Application;
  /** Stop when the residual has shrunk by the factor `reduction`, or its square is `enough`. */
  readonly reduction: Operand;
  readonly enough: Operand;
}

export interface LinearSolve {
  /** Binds a solve of at most `limit` iterations. It is `optional` if a partial solve is of use too. */
  program(limit: number, optional?: boolean): Program;
  /** ⟨right-hand side, solution⟩; not from MINRES or GMRES. */
  readonly descent?: Scalar;
  /** Of conjugate gradients: the matrix's quadratic form at the last direction. It ends the solve if it is not above 0. */
  readonly energy?: Scalar;
  /** The squared norm of what is left of the right-hand side. */
  readonly square: Scalar;
  /** Iterations over all runs. */
  readonly count: Scalar;
}

/** A fast solve that may fail. It leaves the system's residual as it is. */
export interface TrialSolve extends Pick<LinearSolve, "count"> {
  readonly program: Program;
  /** Nonzero if the last run met its goal. */
  readonly succeeded: Scalar;
}

/** How exactly an iterative operator must be applied inside a system of this condition, for a digit or two of its solution. */
export function directionTolerance(condition: number): number {
  return Math.min(1e-3, 0.03 / condition);
}
