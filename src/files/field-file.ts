// A field given as {"file": …}: its options, and the way from the file's values to the grid's.
import { resolve } from "node:path";
import * as z from "zod/mini";
import { InputError } from "../../host/errors.ts";
import { checkedRange, finite, flag, oneOf, record, text } from "../base/validation.ts";
import { checkEntryCount, type FileArray, flipRows } from "../formats/array.ts";
import { resample } from "../formats/resample.ts";
import { readArray } from "./read.ts";

type Shape = readonly number[];

function option<T extends z.ZodMiniType>(schema: T, description: string): z.ZodMiniOptional<T> {
  return z.optional(schema).check(z.describe(description));
}

export const fieldFileSchema = record({
  file: text.check(z.describe("The path of an array, table or picture, relative to the problem file.")),
  key: option(text, "The variable to read from a .npz or .mat file that has several."),
  range: option(
    z.tuple([finite, finite], { error: "must be two numbers, [low, high]" }),
    "The values that a picture's black and white stand for.",
  ),
  threshold: option(finite, "Values at or above it become 1 and the others 0, before range is applied."),
  resample: option(
    oneOf(["linear", "nearest", "none"]),
    "How to fit an array of another size to the grid. By default only pictures are fitted.",
  ),
  flip: option(flag, "Reverses the order of the rows."),
  delimiter: option(
    oneOf([",", ";", "\t", "|", " "]),
    "What separates the cells of a text table. A space means any white space.",
  ),
  decimal: option(oneOf([".", ","]), "The decimal mark of a text table."),
  header: option(flag, "Whether a text table starts with a row of names or coordinates."),
  rowLabels: option(flag, "Whether each row of a text table starts with a name, an index or a coordinate."),
});

export type FieldFile = z.infer<typeof fieldFileSchema>;

function mapToRange({ data, isPicture }: FileArray, [low, high]: Shape, isMask: boolean): Float64Array {
  if (!isMask) {
    if (!isPicture) throw new InputError('"range" applies only to a picture, or together with "threshold"');
    const [least, greatest] = checkedRange(data, "its pixels");
    if (least < 0 || greatest > 1)
      throw new InputError(
        `"range" takes 0 for black and 1 for white, but its values run from ${least} to ${greatest}`,
      );
  }
  // In this form black and white give the two ends exactly.
  return new Float64Array(data).map((value) => (1 - value) * low + value * high);
}

/** In the grid's orientation, where row 0 is y = 0. `folder` is that of the problem file. */
export async function readFieldFile(reference: FieldFile, folder: string): Promise<FileArray> {
  const { file, threshold, range, flip = false } = reference;
  const array = await readArray(resolve(folder, file), reference);
  const { shape, isPicture = false } = array;
  let { data } = array;
  if (flip && shape.length < 2) throw new InputError('"flip" does not apply to an array without rows');
  if (flip !== isPicture) data = flipRows(data, shape);
  if (threshold !== undefined) {
    // A stored 0.7 must reach a threshold of 0.7 in single precision too. NaN stays, to be reported by its place.
    const level = data instanceof Float32Array ? Math.fround(threshold) : threshold;
    data = data.map((value) => (Number.isNaN(value) ? value : Number(value >= level)));
  }
  if (range) data = mapToRange({ ...array, data }, range, threshold !== undefined);
  return { ...array, data };
}

function squeezed(shape: Shape): Shape {
  return shape.filter((length) => length !== 1);
}

function isSame(one: Shape, other: Shape): boolean {
  return one.length === other.length && one.every((length, axis) => length === other[axis]);
}

/** As we write CSV: all axes but x run down the rows. */
function stacked(shape: Shape): Shape {
  return [shape.slice(0, -1).reduce((total, length) => total * length, 1), ...shape.slice(-1)];
}

/**
 * Gives the array one of the `shapes` that the grid accepts, or returns it unchanged if it cannot have any.
 * A `stepwise` field, such as a mask, gets no values in between by default.
 */
export function fitToShapes(
  array: FileArray,
  reference: FieldFile,
  shapes: readonly Shape[],
  stepwise: boolean,
): FileArray {
  const own = squeezed(array.shape);
  const match =
    shapes.find((shape) => isSame(shape, array.shape)) ??
    shapes.find((shape) => isSame(squeezed(shape), own)) ??
    shapes.find((shape) => !array.isPicture && isSame(stacked(shape), array.shape));
  if (match) return { ...array, shape: match };

  const method = reference.resample ?? (array.isPicture ? (stepwise ? "nearest" : "linear") : "none");
  if (method === "none") return array;
  for (const from of [own, array.shape]) {
    const target = shapes.find((shape) => shape.length === from.length);
    if (!target) continue;
    checkEntryCount(target);
    return resample({ ...array, shape: from }, target, method);
  }
  return array;
}
