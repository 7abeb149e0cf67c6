// Solves with a symmetric positive definite matrix by conjugate gradients, as accurately as a solver asks.
//
// The error is the inverse applied to the residual that CG carries along, plus rounding. The residual computed afresh
// would not serve: it is mostly the rounding of the solution, magnified by the matrix's condition.
import { constant, type Program, type Scalar, UNIT_ROUNDOFF, type Vector, type Workspace } from "../../host/backend.ts";
import source from "../../shaders/solvers/iterative_inverse.wgsl";
import { assign, dot, mapsOf } from "../base/vectors.ts";
import { type Accuracy, Operator } from "../operators/operator.ts";
import { conjugateGradients } from "./conjugate-gradients.ts";

export interface Matrix {
  readonly length: number;
  readonly maxIterations: number;
  /** output = A·input */
  apply(space: Workspace, input: Vector, output: Vector): Program;
  /** output ≈ A⁻¹·input */
  precondition?(space: Workspace, input: Vector, output: Vector): Program;
}

/** A·yₙ = inputₙ + carry·yₙ₋₁ for n = 1…levels, from y₀ = 0. */
export interface IterativeSystem {
  readonly matrix: Matrix;
  readonly time?: {
    readonly levels: number;
    readonly carry: Vector /** Makes the matrix that of this level. */;
    enter?(level: number): Program;
  };
  /** Of the map from the input to y, over all levels. */
  readonly normBound: number;
  readonly roundoffs: number;
}

export interface IterativeSolver {
  solve(input: Vector, output: Vector, reverse: boolean, accuracy?: Accuracy): Program;
  /** Iterations over all solves with this matrix in this workspace. */
  readonly count: Scalar;
}

/** Improves a guess until its squared residual is `enough`, and adds what is left of that to `leftOver`. */
interface LevelSolver {
  solveLevel(input: Vector, guess: Vector): Program;
  readonly enough: Scalar;
  readonly leftOver: Scalar;
  readonly count: Scalar;
}

/** A level solver's scratch is most of a solve's memory, so the solves of one workspace share it. */
const LEVEL_SOLVERS = new WeakMap<Workspace, Map<Matrix, LevelSolver>>();

function levelSolver(space: Workspace, matrix: Matrix): LevelSolver {
  const known = LEVEL_SOLVERS.get(space) ?? new Map<Matrix, LevelSolver>();
  const solver = known.get(matrix) ?? bindLevelSolver(space, matrix);
  LEVEL_SOLVERS.set(space, known.set(matrix, solver));
  return solver;
}

function bindLevelSolver(space: Workspace, matrix: Matrix): LevelSolver {
  const map = mapsOf(space, source);
  const [residual, solution, direction, applied] = Array.from({ length: 4 }, () => space.vector(matrix.length));
  const [overlap, energy, enough, leftOver] = Array.from({ length: 4 }, () => space.scalar());
  const inner = conjugateGradients(space, {
    ...{ residual, solution, direction, applied, enough },
    apply: matrix.apply(space, direction, applied),
    precondition: matrix.precondition?.(space, residual, applied),
    shift: constant(0),
    reduction: constant(0),
  });
  const correction = inner.program(matrix.maxIterations);
  const solveLevel = (input: Vector, guess: Vector): Program => [
    matrix.apply(space, guess, applied),
    map("fit", { input, guess, applied }, { overlap: { sum: overlap }, energy: { sum: energy } }),
    map("begin", { input, guess, applied, overlap, energy }, { guess, residual }),
    correction,
    map("sum", { a: guess, b: solution }, { result: guess }),
    map("sum", { a: leftOver, b: inner.square }, { result: leftOver }),
  ];
  return { solveLevel, enough, leftOver, count: inner.count };
}

export function iterativeSolver(
  space: Workspace,
  { matrix, time, normBound }: Omit<IterativeSystem, "roundoffs">,
): IterativeSolver {
  const { length } = matrix;
  const map = mapsOf(space, source);
  const { solveLevel, enough, leftOver, count } = levelSolver(space, matrix);
  const square = space.scalar();

  const stepper = ({ levels, carry, enter }: NonNullable<IterativeSystem["time"]>): IterativeSolver["solve"] => {
    const [side, state] = [space.vector(length), space.vector(length)];
    const addCarried = map("carried", { input: side, carry, before: state }, { result: side });
    const [clear, step] = [assign(space, state, 0), solveLevel(side, state)];
    const whole = (vector: Vector): { vector: Vector; shape: number[] } => ({ vector, shape: [vector.length] });
    return (input, output, reverse, accuracy) => [
      clear,
      Array.from({ length: levels }, (_, done) => {
        const index = reverse ? levels - 1 - done : done;
        const level = { offset: [index * length] };
        const extent = [length];
        return [
          space.copy({ from: { ...whole(input), ...level }, to: whole(side), extent }),
          addCarried,
          enter?.(index),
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
    count,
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
  const length = system.matrix.length * (system.time?.levels ?? 1);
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
