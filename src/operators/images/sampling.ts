import { InputError } from "../../../host/errors.ts";
import { type ArrayInput, arraySchema, checkedArray } from "../../base/arrays.ts";
import { validate } from "../../base/validation.ts";
import type { Operator } from "../operator.ts";
import { sparseMatrix, sparseOperator } from "../sparse-matrix.ts";

/** Picks the entries at which the mask is not 0, in their order. */
export function sampling(mask: ArrayInput): Operator {
  const { data } = checkedArray(validate(arraySchema, mask, "mask"), "mask");
  const kept: number[] = [];
  for (let at = 0; at < data.length; at++) if (data[at] !== 0) kept.push(at);
  if (kept.length === 0) throw new InputError("mask: is 0 everywhere");
  return sparseOperator(
    sparseMatrix(kept.length, data.length, (add) => {
      for (const [row, column] of kept.entries()) add(row, column, 1);
    }),
  );
}
