// A dense matrix as an operator.
import { upload } from "../../host/backend.ts";
import type { ShapedArray } from "../base/arrays.ts";
import { type Application, Operator } from "./operator.ts";

/** The sum of each column's squares. */
export function columnSquares({ shape: [rows, width], data }: ShapedArray): Float64Array {
  const squares = new Float64Array(width);
  for (let row = 0, at = 0; row < rows; row++)
    for (let column = 0; column < width; column++, at++) squares[column] += data[at] * data[at];
  return squares;
}

/** Once bound, it also takes several vectors in a row. `squares` are those of the columns. */
export function denseOperator(matrix: ShapedArray, squares = columnSquares(matrix)): Operator {
  const [rows, width] = matrix.shape;
  return new Operator({
    inputLength: width,
    outputLength: rows,
    normBound: Math.sqrt(squares.reduce((sum, square) => sum + square)),
    roundoffs: 2 + Math.sqrt(Math.max(rows, width)) / 2,
    looseNorm: true,
    bind(space) {
      const entries = upload(space, matrix.data);
      const apply = (transposed: boolean): Application => {
        return (input, output) => space.dense({ matrix: entries, rows, transposed, input, output });
      };
      return { forward: apply(false), adjoint: apply(true) };
    },
  });
}
