// Problem files: JSON in which {"file": …} stands for an array.
import { dirname, resolve } from "node:path";
import { InputError } from "../../host/errors.ts";
import { record, text, validate } from "../base/validation.ts";
import { flipRows } from "../formats/array.ts";
import { parseJson } from "../formats/json.ts";
import { decodeText } from "../formats/text.ts";
import { type ControlProblem, controlSchema } from "../problems/control/description.ts";
import { about, readArray, readBytes } from "./read.ts";

export interface LoadedProblem {
  readonly problem: ControlProblem;
  /** Every file that was read, the problem file first. */
  readonly inputs: readonly string[];
}

const MAX_PROBLEM_BYTES = 2 ** 24;
const referenceSchema = record({ file: text });

export async function readProblemFile(path: string): Promise<LoadedProblem> {
  const written = await about(path, async () => parseJson(decodeText(await readBytes(path, MAX_PROBLEM_BYTES))));
  const problem = validate(controlSchema, written);
  if (!problem.problem) throw new InputError('problem: is missing; it must be "control"');
  const inputs = [resolve(path)];

  const load = async <T>(field: T, name: string): Promise<T> => {
    if (typeof field !== "object" || field === null || !("file" in field)) return field;
    const { file } = validate(referenceSchema, field, name);
    const location = resolve(dirname(path), file);
    inputs.push(location);
    const { shape, data, isPicture } = await about(`${name}: ${JSON.stringify(file)}`, () => readArray(location));
    return { shape, data: isPicture ? flipRows(data, shape) : data } as T;
  };
  for (const name of ["target", "source", "initial"] as const) {
    if (problem[name] !== undefined) problem[name] = await load(problem[name], name);
  }
  if (problem.bounds)
    problem.bounds = [await load(problem.bounds[0], "bounds[0]"), await load(problem.bounds[1], "bounds[1]")];
  return { problem, inputs };
}

/** Reads a problem file and the arrays that it names, and gives the description that the library takes. */
export async function loadProblem(path: string): Promise<ControlProblem> {
  return (await readProblemFile(path)).problem;
}
