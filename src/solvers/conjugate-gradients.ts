// Matrix-free conjugate gradients (Hestenes and Stiefel, 1952). Its scalars and its stop flag stay on the device.
import {
  constant,
  type Destination,
  type Operand,
  type Program,
  type Scalar,
  type Vector,
  type Workspace,
} from "../../host/backend.ts";
import source from "../../shaders/solvers/conjugate_gradients.wgsl";
import { combine } from "../base/vectors.ts";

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
  /** Stop when the residual has shrunk by the factor `reduction`, or its square is `enough`. */
  readonly reduction: Operand;
  readonly enough: Operand;
}

export interface LinearSolve {
  /** Binds a solve of at most `limit` iterations. */
  program(limit: number): Program;
  /** ⟨right-hand side, solution⟩ */
  readonly descent: Scalar;
  /** Iterations over all runs. */
  readonly count: Scalar;
}

export function conjugateGradients(space: Workspace, system: LinearSystem): LinearSolve {
  const { residual, solution, direction, applied, shift, reduction, enough } = system;
  const map = (entry: string, parameters: Record<string, Operand>, outputs: Record<string, Destination>): Program =>
    space.map({ source, entry, parameters, outputs });
  const [square, nextSquare, energy, goal, carry, descent, done, count] = Array.from({ length: 8 }, () =>
    space.scalar(),
  );

  const step = [
    system.apply,
    map("energy", { direction, applied, shift }, { result: { sum: energy } }),
    map(
      "update",
      { solution, residual, direction, applied, shift, square, energy },
      { solution, residual, square: { sum: nextSquare } },
    ),
    map("advance", { square, nextSquare, energy, goal, descent, count }, { square, carry, descent, done, count }),
    combine(space, direction, constant(1), residual, carry, direction),
  ];
  const begin = [
    map("begin", { residual }, { solution, direction, square: { sum: square } }),
    map("aim", { square, reduction, enough, count }, { goal, descent, done }),
  ];
  return { program: (limit) => [begin, space.loop(step, done, limit)], descent, count };
}
