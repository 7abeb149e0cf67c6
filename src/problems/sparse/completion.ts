// A matrix of low rank from some of its entries.
import * as z from "zod/mini";
import { InputError } from "../../../host/errors.ts";
import type { ShapedArray } from "../../base/arrays.ts";
import { oneOf, quote, record, satisfying, validate } from "../../base/validation.ts";
import { type SparseEntries, sparseOf } from "../matrix.ts";
import { headerKeys } from "../pde/description.ts";
import {
  exponentSchema,
  formKeys,
  type SparseOptions,
  type SparseProblem,
  type SparseResult,
  sparseSolverSchema,
} from "./description.ts";
import { solveSparse } from "./solve.ts";

export interface CompletionProblem extends Pick<SparseProblem, "version" | "title" | "weight" | "exponent" | "solver"> {
  problem?: "completion";
  /** A table with `null` or NaN where an entry is not known, or a list of the known ones. */
  entries: readonly ArrayLike<number | null>[] | ShapedArray | SparseEntries;
  /** The default is "nuclear". */
  penalty?: "nuclear" | "schatten";
  /** The largest misfit over the known entries. Without it and a weight, they are met exactly. */
  radius?: number;
}

/** @internal */
export const completionKeys = <E>(entries: z.ZodMiniType<E>) => ({
  ...headerKeys,
  entries,
  penalty: z.optional(oneOf(["nuclear", "schatten"])),
  exponent: exponentSchema,
  ...formKeys,
  solver: sparseSolverSchema,
});

const schema = record({
  problem: z.optional(oneOf(["completion"])),
  ...completionKeys(
    satisfying<CompletionProblem["entries"]>(
      "a list of rows, { shape, data } or { shape, rows, columns, values }",
      (value) =>
        Array.isArray(value)
          ? value[0]?.length > 0
          : (value as ShapedArray)?.shape?.length === 2 &&
            ("data" in (value as object) || "values" in (value as object)),
    ),
  ),
});

/** A singular value decomposition per iteration sets this limit. */
const MOST_ENTRIES = 2 ** 22;

/** By their place in C order. */
function knownOf(entries: CompletionProblem["entries"]): { shape: [number, number]; known: Map<number, number> } {
  const [rows, columns] = "shape" in entries ? entries.shape : [entries.length, entries[0].length];
  if (!(rows * columns <= MOST_ENTRIES))
    throw new InputError(`entries: the matrix may have at most ${MOST_ENTRIES} entries`);
  const known = new Map<number, number>();
  const take = (row: number, column: number, value: unknown): void => {
    if (value === null || Number.isNaN(value)) return;
    const where = `entries: row ${row}, column ${column}`;
    if (!Number.isFinite(value)) throw new InputError(`${where} is ${quote(value)}`);
    if (known.has(row * columns + column)) throw new InputError(`${where} is given twice`);
    known.set(row * columns + column, value as number);
  };
  if (!("shape" in entries)) {
    entries.forEach((list, row) => {
      if (list?.length !== columns)
        throw new InputError(`entries[${row}]: must have ${columns} entries, as the first row has`);
      for (let column = 0; column < columns; column++) take(row, column, list[column]);
    });
  } else if ("data" in entries) {
    if (entries.data?.length !== rows * columns)
      throw new InputError(`entries: its shape needs ${rows * columns} values`);
    for (let at = 0; at < rows * columns; at++) take(Math.floor(at / columns), at % columns, entries.data[at]);
  } else {
    sparseOf(entries, "entries");
    for (let at = 0; at < entries.values.length; at++) take(entries.rows[at], entries.columns[at], entries.values[at]);
  }
  if (known.size === 0) throw new InputError("entries: none is known");
  return { shape: [rows, columns], known };
}

/**
 * The same as a problem of sparse recovery, and what the user should know of the entries.
 * @internal
 */
export function recoveryOf(problem: CompletionProblem): { recovery: SparseProblem; notes: string[] } {
  const { problem: _, entries, penalty = "nuclear", radius, ...rest } = validate(schema, problem);
  const { shape, known } = knownOf(entries);
  const places = Uint32Array.from(known.keys());
  const matrix = {
    shape: [known.size, shape[0] * shape[1]],
    rows: places.map((_, at) => at),
    columns: places,
    values: new Float64Array(known.size).fill(1),
  };
  const notes = (["row", "column"] as const).flatMap((name, axis) => {
    const seen = new Set(places.map((place) => (axis === 0 ? place / shape[1] : place % shape[1])));
    const unseen = shape[axis] - seen.size;
    return unseen > 0 ? [`${unseen} ${name}${unseen > 1 ? "s have" : " has"} no known entry, and came out as 0.`] : [];
  });
  const data = Float64Array.from(known.values());
  return {
    recovery: { ...rest, matrix, data, penalty, shape, radius: radius ?? (rest.weight === undefined ? 0 : undefined) },
    notes,
  };
}

export async function solveCompletion(problem: CompletionProblem, options: SparseOptions = {}): Promise<SparseResult> {
  const { recovery, notes } = recoveryOf(problem);
  const result = await solveSparse(recovery, options);
  return { ...result, notes: [...notes, ...result.notes] };
}
