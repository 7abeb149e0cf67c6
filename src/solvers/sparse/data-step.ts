// The prox of the data term in the row space of A: a projection onto ‖Ax − b‖ ≤ radius, or the minimiser of
// (step/2)·‖Ax − b‖² + ½‖x − input‖².
import {
  constant,
  type Program,
  type Scalar,
  UNIT_ROUNDOFF,
  upload,
  type Vector,
  type Workspace,
  weightedSum,
} from "../../../host/backend.ts";
import source from "../../../shaders/sparse/splitting.wgsl";
import { assign, dot, mapsOf, multiply } from "../../base/vectors.ts";
import { scale } from "../../operators/calculus.ts";
import { denseOperator } from "../../operators/dense-matrix.ts";
import type { Operator } from "../../operators/operator.ts";
import type { RowSpace } from "./row-space.ts";

export interface DataTerm {
  readonly operator: Operator;
  readonly rowSpace: RowSpace;
  readonly center: Float64Array;
  /** What is left of the radius within the row space. Without it the term is the squared misfit. */
  readonly radius?: number;
}

const MOST_SEARCH_STEPS = 30;

export function bindDataStep(space: Workspace, { operator, rowSpace, center: given, radius }: DataTerm) {
  const { basis, values } = rowSpace;
  const stacked = (rows: readonly Float64Array[]): Operator => {
    const data = new Float64Array(rows.length * rows[0].length);
    for (const [at, row] of rows.entries()) data.set(row, at * row.length);
    return denseOperator({ shape: [rows.length, rows[0].length], data });
  };
  const { forward, adjoint } = (basis ? stacked(basis) : scale(operator, 1 / (values as number))).bind(space);
  const map = mapsOf(space, source);
  const uniform = typeof values === "number";
  const coordinate = space.vector(given.length);
  const terms = { coordinate, center: upload(space, given), value: uniform ? values : upload(space, values) };
  const [pull, done, square, slope] = [0, 1, 2, 3].map(() => space.scalar());
  const search = radius
    ? [
        map("secular", { ...terms, pull }, { square: { sum: square }, slope: { sum: slope } }),
        map(
          "search",
          { pull, square, slope, radius, accuracy: Math.sqrt(UNIT_ROUNDOFF[space.precision]) },
          { pull, done },
        ),
      ]
    : undefined;
  const findPull = search && [
    assign(space, pull, constant(0)),
    uniform ? search : [assign(space, done, constant(0)), space.loop(search, done, MOST_SEARCH_STEPS)],
  ];
  return {
    apply: (input: Vector, step: Scalar, output: Vector): Program => [
      [forward(input, coordinate), findPull],
      map(
        "correction",
        { ...terms, pull: radius === undefined ? step : pull, exact: radius === 0 },
        { result: coordinate },
      ),
      [adjoint(coordinate, output), assign(space, output, weightedSum([1, input], [-1, output]))],
    ],
    /** Within the row space. */
    misfitSquare(x: Vector, sum: Scalar): Program {
      const miss = weightedSum([1, coordinate], [-1, terms.center]);
      return [
        forward(x, coordinate),
        multiply(space, coordinate, coordinate, terms.value),
        dot(space, sum, miss, miss),
      ];
    },
  };
}
