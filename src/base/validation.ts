// The vocabulary of our schemas, and the one place where a failed check becomes a one-line InputError.
import * as z from "zod/mini";
import { InputError } from "../../host/errors.ts";

const expecting = (what: string): { error: string } => ({ error: `must be ${what}` });

export const finite: z.ZodMiniNumber<number> = z.number(expecting("a finite number"));
export const positive: z.ZodMiniNumber<number> = finite.check(z.positive(expecting("above 0")));
export const nonNegative: z.ZodMiniNumber<number> = finite.check(z.nonnegative(expecting("0 or more")));
const betweenZeroAndOne = expecting("above 0 and below 1");
export const fraction: z.ZodMiniNumber<number> = finite.check(z.gt(0, betweenZeroAndOne), z.lt(1, betweenZeroAndOne));
export const flag: z.ZodMiniBoolean<boolean> = z.boolean(expecting("true or false"));
export const text: z.ZodMiniString<string> = z.string(expecting("a string"));

export function wholeNumber(least: number): z.ZodMiniNumber<number> {
  const message = expecting(`a whole number, ${least} or more`);
  return z.int(message).check(z.gte(least, message));
}

export function oneOf<const T extends readonly string[]>(names: T): z.ZodMiniEnum<{ [K in T[number]]: K }> {
  return z.enum(names, expecting(`one of ${names.map((name) => `"${name}"`).join(", ")}`));
}

/** An object that may have no keys but these. */
export function record<T extends z.core.$ZodLooseShape>(shape: T): z.ZodMiniObject<T, z.core.$strict> {
  return z.strictObject(shape, {
    error: (issue) =>
      issue.code === "unrecognized_keys" ? advice(issue.keys[0], Object.keys(shape)) : "must be an object",
  });
}

export function satisfying<T>(what: string, test: (value: unknown) => boolean): z.ZodMiniCustom<T, T> {
  return z.custom<T>(test, expecting(what));
}

/** A plain array or a typed one. Its entries are checked by whoever reads them. */
export function isArrayOfNumbers(value: unknown): value is ArrayLike<number> {
  if (Array.isArray(value)) return typeof value[0] === "number";
  return ArrayBuffer.isView(value) && typeof (value as Float64Array)[0] === "number";
}

export const numbers = satisfying<ArrayLike<number>>("an array of numbers", isArrayOfNumbers);

export function isGpuBuffer(value: unknown): value is GPUBuffer {
  return typeof (value as GPUBuffer | undefined)?.mapAsync === "function";
}

/** Adds the text that the JSON Schema shows for a key. */
export function described<T extends z.ZodMiniType>(schema: T, description: string): T {
  z.globalRegistry.add(schema, { description });
  return schema;
}

/** The number of single-letter changes between two words. */
function editDistance(a: string, b: string): number {
  let row = Array.from({ length: b.length + 1 }, (_, index) => index);
  for (let i = 0; i < a.length; i++) {
    const next = [i + 1];
    for (let j = 0; j < b.length; j++) next.push(Math.min(next[j] + 1, row[j + 1] + 1, row[j] + Number(a[i] !== b[j])));
    row = next;
  }
  return row[b.length];
}

/** Suggests the known key that is nearest to an unknown one, or lists them all. */
function advice(unknown: string, known: readonly string[]): string {
  const typed = unknown.toLowerCase().slice(0, 40);
  const distance = (key: string): number =>
    typed.length > 2 && key.toLowerCase().startsWith(typed) ? 1 : editDistance(typed, key.toLowerCase());
  const [nearest] = known.toSorted((a, b) => distance(a) - distance(b));
  return distance(nearest) <= Math.max(1, typed.length * 0.4)
    ? `did you mean "${nearest}"?`
    : `the keys are ${known.join(", ")}`;
}

/** A short rendering of a value for a message, on one line. */
export function quote(value: unknown): string {
  if (ArrayBuffer.isView(value) || (Array.isArray(value) && value.length > 6)) return "that array";
  if (typeof value === "function") return "a function";
  let rendered: string;
  try {
    rendered = typeof value === "number" ? String(value) : (JSON.stringify(value) ?? String(value));
  } catch {
    rendered = "that value";
  }
  return rendered.length > 60 ? `${rendered.slice(0, 57)}...` : rendered;
}

function pathName(root: string, path: readonly PropertyKey[]): string {
  const step = (key: PropertyKey): string =>
    typeof key === "string" && /^\w+$/.test(key) ? `.${key}` : `[${quote(key)}]`;
  return (root + path.map(step).join("")).replace(/^\./, "") || "the problem";
}

function mostTelling(issues: readonly z.core.$ZodIssue[]): z.core.$ZodIssue {
  // A newer format has keys that we do not know; and a misspelt key also shows up as a missing one.
  const issue =
    issues.find(({ path }) => path[0] === "version") ??
    issues.find(({ code }) => code === "unrecognized_keys") ??
    issues[0];
  // Of several allowed forms, the one that was meant is the one that fails only on the inside.
  const meant =
    issue.code === "invalid_union" &&
    issue.errors.find(([first]) => first.path.length > 0 || first.code === "unrecognized_keys");
  if (!meant) return issue;
  const inner = mostTelling(meant);
  return { ...inner, path: [...issue.path, ...inner.path] };
}

/** `root` is what the caller calls the value; it starts the path in a message. */
export function validate<T>(schema: z.ZodMiniType<T>, value: unknown, root = ""): T {
  const result = z.safeParse(schema, value, { reportInput: true });
  if (result.success) return result.data;
  const issue = mostTelling(result.error.issues);
  if (issue.code === "unrecognized_keys") {
    throw new InputError(`${pathName(root, [...issue.path, issue.keys[0]])}: unknown key; ${issue.message}`);
  }
  const problem =
    issue.input === undefined ? `is missing; it ${issue.message}` : `${issue.message}, not ${quote(issue.input)}`;
  throw new InputError(`${pathName(root, issue.path)}: ${problem}`);
}

/** The least and the greatest entry. Names the first one that is NaN, or infinite where that is not allowed. */
export function checkedRange(values: ArrayLike<number>, name: string, allowInfinite = false): [number, number] {
  let least = Number.POSITIVE_INFINITY;
  let greatest = Number.NEGATIVE_INFINITY;
  for (let index = 0; index < values.length; index++) {
    const value = values[index];
    if (typeof value !== "number" || (allowInfinite ? Number.isNaN(value) : !Number.isFinite(value))) {
      throw new InputError(`${name}: entry ${index} is ${quote(value)}`);
    }
    if (value < least) least = value;
    if (value > greatest) greatest = value;
  }
  return [least, greatest];
}

export function checkVector(values: unknown, length: number, name: string): asserts values is ArrayLike<number> {
  if (!isArrayOfNumbers(values)) throw new InputError(`${name}: must be an array of numbers, not ${quote(values)}`);
  if (values.length !== length) throw new InputError(`${name}: has ${values.length} entries, but ${length} are needed`);
  checkedRange(values, name);
}
