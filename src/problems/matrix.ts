// A matrix as a user gives it.
import { InputError } from "../../host/errors.ts";
import type { ShapedArray } from "../base/arrays.ts";
import { checkVector, isArrayOfNumbers, quote, satisfying, validate } from "../base/validation.ts";
import { denseOperator } from "../operators/dense-matrix.ts";
import { Operator } from "../operators/operator.ts";
import { type SparseMatrix, sparseMatrix, sparseOperator } from "../operators/sparse-matrix.ts";

/** The entry values[k] stands at rows[k] and columns[k], counted from 0. Entries at one place add up. */
export interface SparseEntries {
  readonly shape: readonly number[];
  readonly rows: ArrayLike<number>;
  readonly columns: ArrayLike<number>;
  readonly values: ArrayLike<number>;
}

/** A list of rows, or all entries in C order. */
export type Table = readonly ArrayLike<number>[] | ShapedArray;

export type Matrix = Table | SparseEntries;

/** @internal */
export const tableSchema = satisfying<Table>("a list of rows, or { shape, data }", (value) =>
  Array.isArray(value)
    ? isArrayOfNumbers(value[0])
    : Array.isArray((value as ShapedArray)?.shape) && isArrayOfNumbers((value as ShapedArray).data),
);

/** @internal */
export const matrixSchema = satisfying<Matrix>(
  "a list of rows, { shape, data } or { shape, rows, columns, values }",
  (value) => {
    if (Array.isArray(value)) return isArrayOfNumbers(value[0]);
    const { shape, data, values } = (value ?? {}) as Record<string, unknown>;
    return Array.isArray(shape) && (isArrayOfNumbers(data) || Array.isArray(values) || ArrayBuffer.isView(values));
  },
);

function checkedShape(shape: readonly number[], name: string): readonly number[] {
  if (shape.length === 2 && shape.every((length) => Number.isInteger(length) && length > 0 && length < 2 ** 28))
    return shape;
  throw new InputError(`${name}: has the shape ${quote(shape)}, but a matrix has two axes`);
}

function checkIndices(indices: ArrayLike<number>, count: number, limit: number, name: string): void {
  if (count > 0 || indices?.length !== 0) checkVector(indices, count, name);
  for (let entry = 0; entry < count; entry++) {
    if (!(Number.isInteger(indices[entry]) && indices[entry] >= 0 && indices[entry] < limit))
      throw new InputError(
        `${name}: entry ${entry} is ${indices[entry]}; it must be a whole number from 0 to ${limit - 1}`,
      );
  }
}

/**
 * All entries of a matrix that is given in full. With `unread`, the caller checks the values of a typed array.
 * @internal
 */
export function denseOf(matrix: Table, name: string, unread = false): ShapedArray {
  if ("shape" in matrix) {
    const [rows, width] = checkedShape(matrix.shape, name);
    if (!unread || !ArrayBuffer.isView(matrix.data) || matrix.data.length !== rows * width)
      checkVector(matrix.data, rows * width, name);
    return matrix;
  }
  const { length: width } = matrix[0];
  const data = new Float64Array(matrix.length * width);
  matrix.forEach((row, index) => {
    checkVector(row, width, `${name}[${index}]`);
    data.set(row, index * width);
  });
  return { shape: [matrix.length, width], data };
}

/** @internal */
export function sparseOf(matrix: Matrix, name: string): SparseMatrix {
  if (Array.isArray(matrix) || "data" in matrix) {
    const { shape, data } = denseOf(matrix as ShapedArray, name);
    return sparseMatrix(shape[0], shape[1], (add) => {
      for (let at = 0; at < data.length; at++) add(Math.floor(at / shape[1]), at % shape[1], data[at]);
    });
  }
  const { shape, rows, columns, values } = matrix as SparseEntries;
  checkedShape(shape, name);
  if (values.length > 0) checkVector(values, values.length, `${name}.values`);
  checkIndices(rows, values.length, shape[0], `${name}.rows`);
  checkIndices(columns, values.length, shape[1], `${name}.columns`);
  return sparseMatrix(shape[0], shape[1], (add) => {
    for (let entry = 0; entry < values.length; entry++) add(rows[entry], columns[entry], values[entry]);
  });
}

/** @internal */
export function operatorOf(matrix: Matrix | Operator, name: string): Operator {
  if (matrix instanceof Operator) return matrix;
  if ("values" in matrix && !Array.isArray(matrix)) return sparseOperator(sparseOf(matrix, name));
  const { shape, data } = denseOf(matrix as Table, name);
  return denseOperator({ shape, data: Float64Array.from(data) });
}

/** The product with a matrix, whose entries are copied. */
export function matrixOperator(matrix: Matrix): Operator {
  return operatorOf(validate(matrixSchema, matrix, "matrix"), "matrix");
}
