// Small dense decompositions in f64 on the host, by ml-matrix.
import { EigenvalueDecomposition, Matrix, SingularValueDecomposition } from "ml-matrix";
import { BackendError } from "../../../host/errors.ts";

/** matrix = left·diag(values)·rightᵀ, with the values falling. */
export interface Spectrum {
  readonly left: Matrix;
  readonly values: readonly number[];
  readonly right: Matrix;
}

export function matrixOf(rows: number, values: ArrayLike<number>): Matrix {
  return Matrix.from1DArray(rows, values.length / rows, values as number[]);
}

/** The library's iterations never end on such a matrix. */
function checkFinite(matrix: Matrix): Matrix {
  if (!Number.isFinite(matrix.sum())) throw new BackendError("internal", "a matrix to be decomposed has overflowed");
  return matrix;
}

/** The thin singular value decomposition. */
export function singularSpectrum(matrix: Matrix): Spectrum {
  const wide = checkFinite(matrix).rows < matrix.columns;
  const { leftSingularVectors, diagonal, rightSingularVectors } = new SingularValueDecomposition(
    wide ? matrix.transpose() : matrix,
  );
  const [left, right] = wide
    ? [rightSingularVectors, leftSingularVectors]
    : [leftSingularVectors, rightSingularVectors];
  return { left, values: diagonal.slice(0, Math.min(matrix.rows, matrix.columns)), right };
}

/** The eigenvalues and eigenvectors of the symmetric part. */
export function symmetricSpectrum(matrix: Matrix): Spectrum {
  const symmetric = Matrix.add(checkFinite(matrix), matrix.transpose()).div(2);
  const { realEigenvalues, eigenvectorMatrix } = new EigenvalueDecomposition(symmetric, { assumeSymmetric: true });
  const vectors = eigenvectorMatrix.flipRows();
  return { left: vectors, values: realEigenvalues.toReversed(), right: vectors };
}

/** In C order: the matrix with these values in place of its own. */
export function withValues({ left, right }: Spectrum, values: ArrayLike<number>): Float64Array {
  const { rows: width } = right;
  const result = new Float64Array(left.rows * width);
  for (let k = 0; k < values.length; k++) {
    const along = values[k] === 0 ? undefined : Float64Array.from(right.getColumn(k));
    for (let row = 0; along && row < left.rows; row++) {
      const factor = values[k] * left.get(row, k);
      for (let column = 0; column < width; column++) result[row * width + column] += factor * along[column];
    }
  }
  return result;
}
