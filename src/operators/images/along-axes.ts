import { product } from "../../../host/shape.ts";
import { chain } from "../algebra.ts";
import { Operator } from "../operator.ts";
import { type SparseMatrix, sparseOperator, transposed } from "../sparse-matrix.ts";

/** Multiplies the lines along each axis by that axis's matrix, if it has one. */
export function alongAxes(inputShape: readonly number[], matrices: readonly (SparseMatrix | undefined)[]): Operator {
  let current = inputShape;
  const stages = matrices.flatMap((matrix, axis) => {
    if (!matrix) return [];
    const [shape, outputShape] = [current, current.with(axis, matrix.rows)];
    const [{ normBound, roundoffs }, back] = [sparseOperator(matrix), transposed(matrix)];
    current = outputShape;
    return new Operator({
      ...{ inputLength: product(shape), outputLength: product(outputShape), normBound, roundoffs },
      bind: (space) => ({
        forward: (input, output) => space.alongAxis({ input, output, shape, axis, matrix }),
        adjoint: (input, output) => space.alongAxis({ input, output, shape: outputShape, axis, matrix: back }),
      }),
    });
  });
  return chain(stages);
}
