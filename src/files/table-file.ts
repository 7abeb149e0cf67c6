// Matrices, tables and lists given as {"file": …}. Unlike fields they have no grid to fit, and are taken as they are.
import { resolve } from "node:path";
import type * as z from "zod/mini";
import { InputError } from "../../host/errors.ts";
import { record } from "../base/validation.ts";
import type { Matrix } from "../problems/matrix.ts";
import { fieldFileSchema } from "./field-file.ts";
import { readArray, readEntries } from "./read.ts";

const { file, key, delimiter, decimal, header, rowLabels } = fieldFileSchema.shape;
export const tableFileSchema = record({ file, key, delimiter, decimal, header, rowLabels });
export type TableFile = z.infer<typeof tableFileSchema>;

/** `folder` is that of the problem file. */
export async function readTableFile(
  reference: TableFile,
  folder: string,
  form: "list" | "table" | "matrix",
): Promise<Matrix | ArrayLike<number>> {
  const path = resolve(folder, reference.file);
  const array =
    form === "matrix"
      ? await readEntries(path, reference)
      : await readArray(path, { ...reference, ofPoints: form === "table" });
  if ("values" in array) return array;
  const { shape, data } = array;
  if (form !== "list") return { shape: shape.length === 1 ? [1, ...shape] : shape, data };
  if (shape.filter((length) => length > 1).length > 1)
    throw new InputError(`it has the shape [${shape.join(", ")}], but one row or one column is needed`);
  return data;
}
