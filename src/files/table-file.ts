// Matrices, tables and lists given as {"file": …}. Unlike fields they have no grid to fit, and are taken as they are.
import { resolve } from "node:path";
import * as z from "zod/mini";
import { InputError } from "../../host/errors.ts";
import { described, record, text, wholeNumber } from "../base/validation.ts";
import type { Matrix } from "../problems/matrix.ts";
import { fieldFileSchema } from "./field-file.ts";
import { readArray, readEntries } from "./read.ts";

const { file, key, delimiter, decimal, header, rowLabels } = fieldFileSchema.shape;
const column = described(
  z.optional(z.union([text, wholeNumber(1)], { error: "must be a name, or a number from 1 on" })),
  "The one column of a text table to read: its name, or its number counted from 1.",
);
export const tableFileSchema = record({ file, key, delimiter, decimal, header, rowLabels, column });
export type TableFile = z.infer<typeof tableFileSchema>;

/** `folder` is that of the problem file. With `gaps`, a text table may have cells without a value. */
export async function readTableFile(
  reference: TableFile,
  folder: string,
  form: "list" | "table" | "matrix",
  gaps = false,
): Promise<Matrix | ArrayLike<number>> {
  const path = resolve(folder, reference.file);
  const array =
    form === "matrix"
      ? await readEntries(path, { ...reference, ...(gaps && { gaps }) })
      : await readArray(path, { ...reference, ofPoints: form === "table", ...(gaps && { gaps }) });
  if ("values" in array) return array;
  const { shape, data } = array;
  if (form !== "list") return { shape: shape.length === 1 ? [1, ...shape] : shape, data };
  if (shape.filter((length) => length > 1).length > 1)
    throw new InputError(`it has the shape [${shape.join(", ")}], but one row or one column is needed`);
  return data;
}
