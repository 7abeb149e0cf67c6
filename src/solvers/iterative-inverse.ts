// Solves with a symmetric positive definite matrix by conjugate gradients, as accurately as a solver asks.
//
// The error is the inverse applied to the residual that CG carries along, plus rounding. The residual computed afresh
// would not serve: it is mostly the rounding of the solution, magnified by the matrix's condition.
import {
  constant,
  type Destination,
  type Operand,
  type Program,
  type Scalar,
  UNIT_ROUNDOFF,
  type Vector,
  type Workspace,
} from "../../host/backend.ts";
import source from "../../shaders/solvers/iterative_inverse.wgsl";
import { assign, dot } from "../base/vectors.ts";
import { type Accuracy, Operator } from "../operators/operator.ts";
import { conjugateGradients } from "./conjugate-gradients.ts";

/** A·yₙ = inputₙ + carry·yₙ₋₁ for n = 1…levels, from y₀ = 0. */
export interface IterativeSystem {
  /** Of one level. */
  readonly length: number;
  readonly time?: { readonly levels: number; readonly carry: Vector };
  /** Of the map from the input to y, over all levels. */
  readonly normBound: number;
  readonly roundoffs: number;
  readonly maxIterations: number;
  /** output = A·input */
  apply(space: Workspace, input: Vector, output: Vector): Program;
  /** output ≈ A⁻¹·input */
  precondition?(space: Workspace, input: Vector, output: Vector): Program;
}

export interface IterativeSolver {
  solve(input: Vector, output: Vector, reverse: boolean, accuracy?: Accuracy): Program;
  /** Iterations over all solves. */
  readonly count: Scalar;
}

export function iterativeSolver(space: Workspace, system: IterativeSystem): IterativeSolver {
  const { length, time, normBound } = system;
  const map = (entry: string, parameters: Record<string, Operand>, outputs: Record<string, Destination>): Program =>
    space.map({ source, entry, parameters, outputs });
  const [residual, solution, direction, applied] = Array.from({ length: 4 }, () => space.vector(length));
  const [overlap, energy, square, enough, leftOver] = Array.from({ length: 5 }, () => space.scalar());
  const inner = conjugateGradients(space, {
    ...{ residual, solution, direction, applied, enough },
    apply: system.apply(space, direction, applied),
    precondition: system.precondition?.(space, residual, applied),
    shift: constant(0),
    reduction: constant(0),
  });
  const correction = inner.program(system.maxIterations);
  const solveLevel = (input: Vector, guess: Vector): Program => [
    system.apply(space, guess, applied),
    map("fit", { input, guess, applied }, { overlap: { sum: overlap }, energy: { sum: energy } }),
    map("begin", { input, guess, applied, overlap, energy }, { guess, residual }),
    correction,
    map("sum", { a: guess, b: solution }, { result: guess }),
    map("sum", { a: leftOver, b: inner.square }, { result: leftOver }),
  ];

  const stepper = ({ levels, carry }: NonNullable<IterativeSystem["time"]>): IterativeSolver["solve"] => {
    const [side, state] = [space.vector(length), space.vector(length)];
    const addCarried = map("carried", { input: side, carry, before: state }, { result: side });
    const [clear, step] = [assign(space, state, 0), solveLevel(side, state)];
    const whole = (vector: Vector): { vector: Vector; shape: number[] } => ({ vector, shape: [vector.length] });
    return (input, output, reverse, accuracy) => [
      clear,
      Array.from({ length: levels }, (_, count) => {
        const level = { offset: [(reverse ? levels - 1 - count : count) * length] };
        const extent = [length];
        return [
          space.copy({ from: { ...whole(input), ...level }, to: whole(side), extent }),
          addCarried,
          // The guess is this level of the solve before, or else the level before of this solve.
          accuracy?.error && space.copy({ from: { ...whole(output), ...level }, to: whole(state), extent }),
          step,
          space.copy({ from: whole(state), to: { ...whole(output), ...level }, extent }),
        ];
      }),
    ];
  };
  const solveAll = time ? stepper(time) : solveLevel;

  return {
    count: inner.count,
    solve: (input, output, reverse, accuracy) => [
      dot(space, square, input, input),
      map(
        "goal",
        { square, tolerance: accuracy?.tolerance ?? UNIT_ROUNDOFF[space.precision], levels: time?.levels ?? 1 },
        { result: enough },
      ),
      assign(space, leftOver, 0),
      solveAll(input, output, reverse, accuracy),
      accuracy?.error && map("errorBound", { square: leftOver, normBound }, { result: accuracy.error }),
    ],
  };
}

export function iterativeInverse(system: IterativeSystem): Operator {
  const length = system.length * (system.time?.levels ?? 1);
  return new Operator({
    inputLength: length,
    outputLength: length,
    normBound: system.normBound,
    residualGain: system.normBound,
    roundoffs: system.roundoffs,
    bind(space) {
      const { solve } = iterativeSolver(space, system);
      return {
        forward: (input, output, accuracy) => solve(input, output, false, accuracy),
        adjoint: (input, output, accuracy) => solve(input, output, true, accuracy),
      };
    },
  });
}
