// Arrays with a shape, as users give them.
import { InputError } from "../../host/errors.ts";
import { product } from "../../host/shape.ts";
import { checkedRange, isArrayOfNumbers, quote, satisfying } from "./validation.ts";

/** Values in C order, with the length of each axis, slowest first. */
export interface ShapedArray<Data extends ArrayLike<number> = ArrayLike<number>> {
  readonly shape: readonly number[];
  readonly data: Data;
}

/** @internal */
export const shapedList = <Data extends ArrayLike<number>>(data: Data): ShapedArray<Data> => ({
  shape: [data.length],
  data,
});

export type NestedLists = ArrayLike<number> | readonly NestedLists[];

/** A list of numbers, lists of such lists, or all entries with their shape. */
export type ArrayInput = ShapedArray | NestedLists;

const MOST_AXES = 5;

function isNested(value: unknown, depth = 1): boolean {
  return isArrayOfNumbers(value) || (Array.isArray(value) && depth < MOST_AXES && isNested(value[0], depth + 1));
}

/** @internal */
export const arraySchema = satisfying<ArrayInput>(
  "a list of numbers, a list of rows, or { shape, data }",
  (value) =>
    isNested(value) || (Array.isArray((value as ShapedArray)?.shape) && isArrayOfNumbers((value as ShapedArray).data)),
);

function flattened(lists: NestedLists, name: string): ShapedArray {
  const shape: number[] = [];
  for (let list: NestedLists | number = lists; typeof list !== "number"; list = list[0]) shape.push(list.length);
  if (shape.length === 1) return { shape, data: lists as ArrayLike<number> };
  const data = new Float64Array(product(shape));
  let end = 0;
  const visit = (list: NestedLists, depth: number, path: string): void => {
    if (typeof list !== "object" || list?.length !== shape[depth])
      throw new InputError(`${path}: must be a list of ${shape[depth]} entries, as the first is, not ${quote(list)}`);
    for (let at = 0; at < list.length; at++) {
      const entry = list[at];
      if (depth + 1 < shape.length) visit(entry as NestedLists, depth + 1, `${path}[${at}]`);
      else if (typeof entry === "number") data[end++] = entry;
      else throw new InputError(`${path}[${at}]: must be a number, not ${quote(entry)}`);
    }
  };
  visit(lists, 0, name);
  return { shape, data };
}

/**
 * The array with a shape that fits its data, whose values are not looked at.
 * @internal
 */
export function shapedOf(array: ArrayInput, name: string): ShapedArray {
  if (!("shape" in array)) return flattened(array, name);
  const { shape, data } = array;
  if (
    shape.length === 0 ||
    shape.length > MOST_AXES ||
    !shape.every((length) => Number.isInteger(length) && length > 0)
  )
    throw new InputError(`${name}.shape: must be 1 to ${MOST_AXES} whole numbers above 0, not ${quote(shape)}`);
  if (product(shape) !== data.length)
    throw new InputError(
      `${name}: has ${data.length} entries, but the shape [${shape.join(", ")}] needs ${product(shape)}`,
    );
  return { shape, data };
}

/**
 * The same, with all values finite.
 * @internal
 */
export function checkedArray(array: ArrayInput, name: string): ShapedArray {
  const shaped = shapedOf(array, name);
  checkedRange(shaped.data, name);
  return shaped;
}
