// A description of sparse recovery, checked and put into the forms that the methods take.
import * as z from "zod/mini";
import { InputError } from "../../../host/errors.ts";
import { type ArrayInput, checkedArray, type ShapedArray } from "../../base/arrays.ts";
import { checkedRange, checkVector } from "../../base/validation.ts";
import { type Dictionary, denseDictionary, operatorDictionary, sparseDictionary } from "../../operators/dictionary.ts";
import { Operator, operatorSchema } from "../../operators/operator.ts";
import { chooseMethod } from "../../solvers/settings.ts";
import { denseOf, matrixSchema, sparseOf, type Table } from "../matrix.ts";
import type { SparseModel } from "./description.ts";
import { PENALTY_KINDS, type Shaping, type SparseMethod } from "./penalties.ts";

export interface Plan {
  readonly model: Shaping;
  readonly method: SparseMethod;
  readonly dictionary: Dictionary;
  /** The right sides. */
  readonly sides: readonly Float64Array[];
  /** Of one solution, and what a table of data adds to that. */
  readonly shape: readonly number[];
  readonly batch: readonly number[];
}

export const sourceSchema = z.union([operatorSchema, matrixSchema], { error: "must be an operator or a matrix" });

const OWN_KEYS = [
  "alpha",
  "nonnegative",
  "entryWeights",
  "groups",
  "shape",
  "hankel",
  "exponent",
  "ratio",
  "smoothing",
] as const;
/** The methods that work on single entries, and so can treat them differently. */
const BY_ENTRY = ["workingSet", "reweighting", "matchingPursuit", "rescaledDescent"];
const EXACT_ONLY = ["dualDescent", "dualAscent"];
/** Beyond this factor from 1 the squares of squares leave f64. */
const RANGE = 1e70;

function refuseIf(condition: unknown, message: string): void {
  if (condition) throw new InputError(message);
}

function dictionaryOf(matrix: SparseModel["matrix"]): Dictionary {
  if (matrix instanceof Operator) return operatorDictionary(matrix);
  if (!Array.isArray(matrix) && "values" in matrix) return sparseDictionary(sparseOf(matrix, "matrix"));
  // The columns' lengths show a bad entry, which saves a pass over a large matrix.
  const dense = denseOf(matrix as Table, "matrix", true);
  const dictionary = denseDictionary(dense);
  if (!Number.isFinite(dictionary.operator.normBound)) checkedRange(dense.data, "matrix");
  return dictionary;
}

/** The lists along the first axes, one for each place on the last. */
function unstacked({ data }: ShapedArray, count: number): Float64Array[] {
  return Array.from({ length: count }, (_, side) =>
    new Float64Array(data.length / count).map((_, at) => data[at * count + side]),
  );
}

export function stacked(lists: readonly Float64Array[], shape: readonly number[]): ShapedArray<Float64Array> {
  const { length: count } = lists;
  return {
    shape: [...shape],
    data: new Float64Array(count * lists[0].length).map((_, at) => lists[at % count][Math.floor(at / count)]),
  };
}

function methodOf(given: SparseModel, radius: number | undefined): SparseMethod {
  const { penalty = "l1", solver = {}, hankel } = given;
  const kind = PENALTY_KINDS[penalty];
  const subject = `the penalty "${penalty}"`;
  for (const key of OWN_KEYS) {
    refuseIf(given[key] && key !== kind.needs && !kind.takes.includes(key), `${key}: does not go with ${subject}`);
    refuseIf(key === kind.needs && given[key] === undefined, `${key}: is missing; ${subject} needs it`);
  }
  const methods = kind.methods[Number(radius !== undefined)].filter((name) => !hankel || /admm/i.test(name));
  refuseIf(
    methods.length === 0,
    radius === undefined ? `weight: ${subject} takes the radius 0 in its place` : `radius: ${subject} needs a weight`,
  );
  const method = chooseMethod(solver, methods, `${subject} with a ${radius === undefined ? "weight" : "radius"}`);
  const ofMethod = `the method "${method}"`;
  refuseIf(radius && penalty === "l1OverL2", `radius: must be 0 for ${subject}`);
  refuseIf(radius && EXACT_ONLY.includes(method), `radius: must be 0 for ${ofMethod}`);
  refuseIf(given.alpha && radius !== undefined, "alpha: needs a weight, not a radius");
  refuseIf(given.alpha && (method === "activeSet" || method === "monotone"), `alpha: does not go with ${ofMethod}`);
  for (const key of ["nonnegative", "entryWeights"] as const)
    refuseIf(
      given[key] && penalty !== "l1" && penalty !== "logCosh" && !BY_ENTRY.includes(method),
      `${key}: does not go with ${ofMethod}`,
    );
  if (penalty === "lp") {
    refuseIf(given.smoothing && method !== "monotone", 'smoothing: needs the method "monotone"');
    refuseIf(!given.smoothing && method === "monotone", `smoothing: is missing; ${ofMethod} needs it`);
  }
  refuseIf(penalty === "scad" && (given.ratio ?? 2) <= 1, `ratio: must be above 1 for ${subject}`);
  for (const key of ["convexity", "exactStep", "stopping"] as const)
    refuseIf(
      solver[key] !== undefined && solver[key] !== "auto" && penalty !== "l1OverL2",
      `solver.${key}: needs the penalty "l1OverL2"`,
    );
  refuseIf(solver.annealing && penalty !== "l1MinusL2", 'solver.annealing: needs the penalty "l1MinusL2"');
  refuseIf(solver.primalStep && !/admm/i.test(method), 'solver.primalStep: needs the method "admm" or "epigraphAdmm"');
  refuseIf(
    method === "epigraphAdmm" && !solver.primalStep,
    `solver.primalStep: is missing; ${ofMethod} has no rule for it`,
  );
  refuseIf(
    solver.precision === "f32" && (penalty === "l1OverL2" || method === "dualAscent"),
    `solver.precision: ${penalty === "l1OverL2" ? subject : ofMethod} needs f64`,
  );
  return method;
}

/** `given` has passed its schema. Without a radius the form is the one with a weight. */
export function planOf(given: SparseModel, radius: number | undefined): Plan {
  const method = methodOf(given, radius);
  const { matrix, data: _, penalty = "l1", hankel, entryWeights, groups, shape } = given;
  const dictionary = dictionaryOf(matrix);
  const { inputLength: width, outputLength: rows, normBound } = dictionary.operator;
  const data = checkedArray(given.data, "data");
  // A file may hold one list as a row.
  const single = data.shape.length === 1 || (data.data.length === rows && (rows > 1 || data.shape.length > 2));
  const count = single ? 1 : data.shape[1];
  refuseIf(
    data.data.length !== rows * count || (!single && data.shape[0] !== rows),
    `data: has the shape [${data.shape.join(", ")}], but the matrix has ${rows} rows`,
  );
  for (const [name, size] of Object.entries({
    matrix: normBound,
    data: Math.max(...checkedRange(data.data, "data").map(Math.abs)),
  }))
    refuseIf(
      size > RANGE || (size > 0 && size < 1 / RANGE),
      `${name}: its size must be within ${RANGE} of 1; change its units`,
    );
  if (groups) checkVector(groups, width, "groups");
  if (entryWeights) {
    checkVector(entryWeights, width, "entryWeights");
    const [least] = checkedRange(entryWeights, "entryWeights");
    const strict = penalty === "logCosh" || penalty === "l0" || method === "dualDescent";
    refuseIf(
      strict ? least <= 0 : least < 0,
      `entryWeights: must be ${strict ? "above 0" : "0 or more"}, not ${least}`,
    );
  }
  const needed = shape && (hankel ? shape[0] + shape[1] - 1 : shape[0] * shape[1]);
  refuseIf(
    shape && needed !== width,
    `shape: [${shape?.join(", ")}] needs ${needed} unknowns, but the matrix has ${width} columns`,
  );

  const { exponent = 0.5, ratio = penalty === "scad" ? 3.7 : 3, smoothing = 0 } = given;
  return {
    ...{ method, dictionary, sides: unstacked(data, count), batch: single ? [] : [count] },
    model: { ...given, penalty, exponent, ratio, smoothing, groups: groups ?? [], shape: shape ?? [width, 1] },
    shape: shape && !hankel ? shape : [width],
  };
}

export function startsOf(
  { shape, batch, sides }: Plan,
  solution: ArrayInput,
  name = "options.start.solution",
): Float64Array[] {
  const start = checkedArray(solution, name);
  const wanted = [...shape, ...batch];
  refuseIf(
    `${start.shape}` !== `${wanted}`,
    `${name}: has the shape [${start.shape.join(", ")}], but [${wanted.join(", ")}] is needed`,
  );
  return unstacked(start, sides.length);
}
