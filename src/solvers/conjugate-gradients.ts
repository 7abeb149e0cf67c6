// Matrix-free conjugate gradients (Hestenes and Stiefel, 1952). Its scalars and its stop flag stay on the device.
import { constant, type Operand, type Program, type Scalar, type Vector, type Workspace } from "../../host/backend.ts";
import source from "../../shaders/solvers/conjugate_gradients.wgsl";
import { combine, dot, mapsOf } from "../base/vectors.ts";

/** (shift + M)·solution = residual, for a symmetric M that makes it positive definite. */
export interface LinearSystem {
  /** The right-hand side on entry, and what is left of it on exit. */
  readonly residual: Vector;
  readonly solution: Vector;
  /** Scratch, with the program that sets applied = M·direction. */
  readonly direction: Vector;
  readonly applied: Vector;
  readonly apply: Program;
  readonly shift: Operand;
  /** Sets `applied` to an approximate solution for `residual`, by a symmetric positive definite map. */
  readonly precondition?: Program;
  /** Stop when the residual has shrunk by the factor `reduction`, or its square is `enough`. */
  readonly reduction: Operand;
  readonly enough: Operand;
}

export interface LinearSolve {
  /** Binds a solve of at most `limit` iterations. It is `optional` if a partial solve is of use too. */
  program(limit: number, optional?: boolean): Program;
  /** ⟨right-hand side, solution⟩ */
  readonly descent: Scalar;
  /** The squared norm of what is left of the right-hand side. */
  readonly square: Scalar;
  /** Iterations over all runs. */
  readonly count: Scalar;
}

export function conjugateGradients(space: Workspace, system: LinearSystem): LinearSolve {
  const { residual, solution, direction, applied, shift, reduction, enough, precondition } = system;
  const map = mapsOf(space, source);
  const [square, overlap, nextOverlap, energy, goal, carry, descent, done, count] = Array.from({ length: 9 }, () =>
    space.scalar(),
  );

  // The preconditioned residual is spent before M·direction is made, so the two share a vector.
  const nextDirection = precondition
    ? [
        precondition,
        dot(space, nextOverlap, residual, applied),
        map("turn", { overlap, nextOverlap }, { overlap, carry }),
        combine(space, direction, constant(1), applied, carry, direction),
      ]
    : combine(space, direction, constant(1), residual, carry, direction);
  const step = [
    nextDirection,
    system.apply,
    map("energy", { direction, applied, shift }, { result: { sum: energy } }),
    map(
      "update",
      { solution, residual, direction, applied, shift, overlap, energy },
      { solution, residual, square: { sum: square } },
    ),
    map(
      "advance",
      { overlap, square, energy, goal, descent, count },
      { descent, done, count, ...(!precondition && { overlap, carry }) },
    ),
  ];
  const begin = [
    map("begin", { residual }, { solution, square: { sum: square } }),
    map(
      "aim",
      { square, reduction, enough, count, preconditioned: precondition !== undefined },
      { overlap, goal, carry, descent, done },
    ),
  ];
  return { program: (limit, optional) => [begin, space.loop(step, done, limit, optional)], descent, square, count };
}

/** How exactly an iterative operator must be applied inside a system of this condition, for a digit or two of its solution. */
export function directionTolerance(condition: number): number {
  return Math.min(1e-3, 0.03 / condition);
}
