// A dense matrix as an operator.
import type { ShapedArray } from "../base/arrays.ts";
import { copyInto } from "../base/lists.ts";
import { type Application, Operator } from "./operator.ts";

/** The sum of each column's squares. */
export function columnSquares({ shape: [rows, width], data }: ShapedArray): Float64Array {
  const squares = new Float64Array(width);
  // Four rows at a time save loads and stores of the sums.
  let row = 0;
  for (; row + 3 < rows; row += 4) {
    for (let column = 0, at = row * width; column < width; column++, at++) {
      const first = data[at];
      const second = data[at + width];
      const third = data[at + 2 * width];
      const fourth = data[at + 3 * width];
      squares[column] += first * first + second * second + (third * third + fourth * fourth);
    }
  }
  for (let at = row * width; at < rows * width; at++) squares[at % width] += data[at] * data[at];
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
      const entries = space.vector(rows * width);
      space.write(entries, (into) => copyInto(into, matrix.data));
      const apply = (transposed: boolean): Application => {
        return (input, output) => space.dense({ matrix: entries, rows, transposed, input, output });
      };
      return { forward: apply(false), adjoint: apply(true) };
    },
  });
}
