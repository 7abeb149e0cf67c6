// Linear matrix inequalities, written as ordinary functions of matrices. Each is sampled once per unknown entry.
import { type Matrix, zeros } from "../../base/dense/matrices.ts";
import type { Coefficient, Inequality } from "./cone.ts";
import { type Accuracy, type Program, type Solved, solveProgram } from "./interior-point.ts";

export interface Unknown {
  readonly rows: number;
  readonly columns: number;
  readonly symmetric: boolean;
  /** Its free entries, which are the program's unknowns from `first` on. */
  readonly entries: readonly (readonly [row: number, column: number])[];
  readonly first: number;
}

export type Pattern = (row: number, column: number) => boolean;

export interface Solution extends Omit<Solved, "y"> {
  value(unknown: Unknown): Matrix;
}

function filled({ rows, columns, symmetric, entries }: Unknown, value: (at: number) => number): Matrix {
  const matrix = zeros(rows, columns);
  for (const [at, [row, column]] of entries.entries()) {
    matrix.set(row, column, value(at));
    if (symmetric) matrix.set(column, row, value(at));
  }
  return matrix;
}

/** Declare unknowns that meet in an inequality close together, and those that meet all others last. */
export class Lmi {
  private count = 0;
  private readonly inequalities: Inequality[] = [];

  /** It is 0 outside the pattern. */
  matrix(rows: number, columns: number, pattern: Pattern = () => true, symmetric = false): Unknown {
    const entries: [number, number][] = [];
    for (let row = 0; row < rows; row++)
      for (let column = symmetric ? row : 0; column < columns; column++)
        if (pattern(row, column)) entries.push([row, column]);
    this.count += entries.length;
    return { rows, columns, symmetric, entries, first: this.count - entries.length };
  }

  symmetric(size: number, pattern?: Pattern): Unknown {
    return this.matrix(size, size, pattern, true);
  }

  diagonal(size: number): Unknown {
    return this.symmetric(size, (row, column) => row === column);
  }

  /** As a 1 × 1 matrix. */
  scalar(): Unknown {
    return this.matrix(1, 1);
  }

  /** Each symmetric matrix that `affine` gives must be positive semidefinite. Numbers must be 0 or more. */
  require(unknowns: readonly Unknown[], affine: (...values: Matrix[]) => readonly (Matrix | number)[]): void {
    const origin = unknowns.map((unknown) => filled(unknown, () => 0));
    const sample = (values: Matrix[]): number[][] =>
      affine(...values).map((side) => (typeof side === "number" ? [side] : side.to1DArray()));
    const added = sample(origin).map((constant) => ({
      size: Math.sqrt(constant.length),
      constant: Float64Array.from(constant),
      coefficients: [] as Coefficient[],
    }));
    for (const unknown of unknowns.toSorted((a, b) => a.first - b.first)) {
      for (const entry of unknown.entries.keys()) {
        const sides = sample(
          origin.with(
            unknowns.indexOf(unknown),
            filled(unknown, (at) => Number(at === entry)),
          ),
        );
        for (const [index, { size, constant, coefficients }] of added.entries()) {
          const places: number[] = [];
          for (let i = 0; i < size; i++)
            for (let at = i * (size + 1); at < (i + 1) * size; at++)
              if (sides[index][at] !== constant[at]) places.push(at);
          const values = new Float64Array(places.map((at) => sides[index][at] - constant[at]));
          if (places.length > 0)
            coefficients.push({ unknown: unknown.first + entry, places: new Int32Array(places), values });
        }
      }
    }
    this.inequalities.push(...added);
  }

  /** With the cost factor·scalar. */
  program(scalar: Unknown, factor: number): Program {
    return {
      cost: new Float64Array(this.count).map((_, at) => (at === scalar.first ? factor : 0)),
      inequalities: this.inequalities,
    };
  }

  minimise(scalar: Unknown, accuracy?: Accuracy, factor = 1): Solution {
    const { y, ...outcome } = solveProgram(this.program(scalar, factor), accuracy);
    return { ...outcome, value: (unknown) => filled(unknown, (at) => y[unknown.first + at]) };
  }

  /** A point well inside all inequalities, if it has converged. */
  satisfy(): Solution {
    return this.minimise({ ...this.matrix(0, 0), first: -1 });
  }

  /** The point that leaves the widest margin. It is "infeasible" once that is known to be negative. */
  widen(margin: Unknown, accuracy?: Accuracy): Solution {
    return this.minimise(margin, { hopeless: 0, ...accuracy }, -1);
  }
}
