// What every reader of arrays returns, and the limits that they share.
import { InputError, messageOf } from "../../host/errors.ts";
import { excerpt } from "./text.ts";

/** Values in C order. A picture's rows run from its top. */
export interface FileArray {
  readonly shape: readonly number[];
  readonly data: Float32Array | Float64Array;
  readonly isPicture?: boolean;
  /** With `whole`: how the file stores a value, as NumPy's kind and size in bytes. */
  readonly storedAs?: string;
  /** With `whole`, of a picture: its first axis holds grey or red, green and blue, and then alpha if the length is even. */
  readonly hasChannels?: boolean;
}

export interface DecodeOptions {
  /** The variable of a container. */
  readonly key?: string;
  /** Keep a picture's channels, and tell how the values are stored. */
  readonly whole?: boolean;
  /** Take complex values too. They get a first axis that holds the real and the imaginary part. */
  readonly complex?: boolean;
}

/** The entries of a sparse matrix, with their places counted from 0. */
export interface FileEntries extends Readonly<Record<"rows" | "columns" | "values", number[]>> {
  readonly shape: readonly number[];
}

/** The most entries or pixels that a file may decode to. */
const MAX_ENTRIES = 2 ** 28;

/** Call before anything of that size is allocated. */
export function checkEntryCount(shape: readonly number[]): number {
  const count = shape.reduce((total, length) => total * length, 1);
  if (!(count <= MAX_ENTRIES))
    throw new InputError(`its ${shape.join(" × ")} entries are more than the limit of ${MAX_ENTRIES}`);
  if (count <= 0) throw new InputError("it holds no values");
  return count;
}

/** Reorders values whose first index runs fastest. */
export function fromFortranOrder<T extends Float32Array | Float64Array>(values: T, shape: readonly number[]): T {
  const ordered = values.slice() as T;
  const strides = shape.map((_, axis) => shape.slice(0, axis).reduce((total, length) => total * length, 1));
  const index = shape.map(() => 0);
  for (let to = 0, from = 0; to < values.length; to++) {
    ordered[to] = values[from];
    for (let axis = shape.length - 1; axis >= 0; axis--) {
      from += strides[axis];
      if (++index[axis] < shape[axis]) break;
      from -= strides[axis] * shape[axis];
      index[axis] = 0;
    }
  }
  return ordered;
}

/** Reverses the second-last axis: a picture's top row is the largest y. */
export function flipRows<T extends Float32Array | Float64Array>(values: T, shape: readonly number[]): T {
  const [rows, columns] = shape.slice(-2);
  const flipped = values.slice() as T;
  for (let line = 0; line * columns < values.length; line++) {
    const mirror = line - (line % rows) + (rows - 1 - (line % rows));
    flipped.set(values.subarray(line * columns, (line + 1) * columns), mirror * columns);
  }
  return flipped;
}

export class MissingVariable extends InputError {}

/** The variable of a container that `key` names, or its only one. */
export function chooseVariable<T>(variables: ReadonlyMap<string, T>, key: string | undefined): T {
  const names = [...variables.keys()];
  if (names.length === 0) throw new InputError("it holds no variables");
  const chosen = variables.get(key ?? names[0]);
  if (chosen !== undefined && (key !== undefined || names.length === 1)) return chosen;
  const list = [...names.slice(0, 20).map(excerpt), ...(names.length > 20 ? ["..."] : [])].join(", ");
  const problem = key === undefined ? `it holds ${names.length} variables` : `it has no variable ${excerpt(key)}`;
  throw new MissingVariable(`${problem}; set "key" to one of ${list}`);
}

/** For what a decoder throws: our own errors pass, and the rest mean that the file is damaged. */
export function asDamage(format: string, cause: unknown): InputError {
  if (cause instanceof InputError) return cause;
  return new InputError(`it is a damaged ${format} file (${messageOf(cause).split("\n")[0].trim()})`, { cause });
}
