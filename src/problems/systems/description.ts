// Linear systems as users give and get them.
import * as z from "zod/mini";
import { InputError } from "../../../host/errors.ts";
import { type ArrayInput, arraySchema, checkedArray } from "../../base/arrays.ts";
import { Matrix as Dense, eye, zeros } from "../../base/dense/matrices.ts";
import { finite, quote, record, validate } from "../../base/validation.ts";
import { companion, minimal, polynomialProduct } from "../../operators/systems/realisation.ts";
import {
  arranged,
  between,
  feedback,
  gainSystem,
  type System,
  series,
  summed,
} from "../../operators/systems/state-space.ts";
import { type Matrix, matrixSchema, sparseOf } from "../matrix.ts";

/** ẋ = Ax + Bu and y = Cx + Du, or x⁺ for ẋ in discrete time, as lists of rows. */
export type StateSpace = Readonly<Record<"A" | "B" | "C" | "D", number[][]>>;

/** A real number, or [real, imaginary] for a conjugate pair. */
export type Root = number | readonly [number, number];

/** In s or z. Coefficients start with the highest power, and `gain` is the ratio of the first two. */
export type TransferFunction =
  | { readonly numerator: ArrayInput; readonly denominator: ArrayInput }
  | { readonly zeros?: readonly Root[]; readonly poles?: readonly Root[]; readonly gain: number };

/** A number or a matrix is a gain. By default C is the identity and D is 0. */
export type LinearSystem =
  | number
  | Matrix
  | {
      readonly A: Matrix | number;
      readonly B: Matrix | number;
      readonly C?: Matrix | number;
      readonly D?: Matrix | number;
    }
  | TransferFunction
  /** In the order in which the signal passes them. */
  | { readonly series: readonly LinearSystem[] }
  | { readonly sum: readonly LinearSystem[] }
  /** The rows of a block matrix. A 0 takes the size of its row and its column. */
  | { readonly blocks: readonly (readonly LinearSystem[])[] }
  /** The forward path, and the one that is fed back with a minus. */
  | { readonly feedback: readonly [LinearSystem, LinearSystem] };

const MOST = { entries: 2 ** 22, states: 1000, depth: 20, size: 1e100 };
const any = z.optional(z.unknown());
const root = z.union([finite, z.tuple([finite, finite])], { error: "must be a number or [real, imaginary]" });
const roots = z.optional(z.array(root, { error: "must be a list" }));
/** @internal */
export const nonEmpty = <T>(item: z.ZodMiniType<T>) =>
  z.array(item, { error: "must be a list" }).check(z.minLength(1, { error: "must have an entry" }));
const FORMS = {
  A: record({ A: any, B: any, C: any, D: any }),
  numerator: record({ numerator: any, denominator: any }),
  gain: record({ zeros: roots, poles: roots, gain: finite }),
  series: record({ series: nonEmpty(z.unknown()) }),
  sum: record({ sum: nonEmpty(z.unknown()) }),
  blocks: record({ blocks: nonEmpty(nonEmpty(z.unknown())) }),
  feedback: record({ feedback: z.tuple([z.unknown(), z.unknown()], { error: "must be [forward, back]" }) }),
};
const ALL_KEYS = record(
  Object.fromEntries(Object.values(FORMS).flatMap(({ shape }) => Object.keys(shape).map((key) => [key, any]))),
);

/**
 * A row or a column, as a file may hold it, is a list too.
 * @internal
 */
export function listOf(value: unknown, name: string): number[] {
  const { shape, data } = checkedArray(validate(arraySchema, typeof value === "number" ? [value] : value, name), name);
  if (shape.filter((length) => length > 1).length > 1)
    throw new InputError(`${name}: has the shape [${shape.join(", ")}], but a list is needed`);
  return Array.from(data);
}

/**
 * A plain list is a row. A row serves as a column, and a column as a row, where the size asks for that.
 * @internal
 */
export function denseMatrix(value: unknown, name: string, rows?: number, columns?: number): Dense {
  const given = typeof value === "number" ? [[value]] : typeof (value as number[])?.[0] === "number" ? [value] : value;
  const entries = sparseOf(validate(matrixSchema, given, name), name);
  if (entries.rows * entries.width > MOST.entries)
    throw new InputError(`${name}: may have at most ${MOST.entries} entries`);
  let matrix = zeros(entries.rows, entries.width);
  for (let row = 0; row < entries.rows; row++)
    for (let at = entries.starts[row]; at < entries.starts[row + 1]; at++)
      matrix.set(row, entries.columns[at], entries.values[at]);
  if (Math.max(matrix.max(), -matrix.min()) > MOST.size)
    throw new InputError(`${name}: has an entry beyond ${MOST.size}`);
  if ((matrix.rows === 1 && matrix.columns === rows) || (matrix.columns === 1 && matrix.rows === columns))
    matrix = matrix.transpose();
  if (matrix.rows === (rows ?? matrix.rows) && matrix.columns === (columns ?? matrix.columns)) return matrix;
  const needed = [
    rows && `${rows} row${rows > 1 ? "s" : ""}`,
    columns && `${columns} column${columns > 1 ? "s" : ""}`,
  ].filter(Boolean);
  throw new InputError(`${name}: is ${matrix.rows} × ${matrix.columns}, but needs ${needed.join(" and ")}`);
}

/** @internal */
export function symmetricMatrix(value: unknown, name: string, size?: number): Dense {
  const matrix = denseMatrix(value, name, size, size);
  const largest = Math.max(matrix.max(), -matrix.min());
  if (!matrix.isSquare() || Dense.sub(matrix, matrix.transpose()).max() > 1e-10 * largest)
    throw new InputError(`${name}: must be square and symmetric`);
  return matrix;
}

/**
 * Numerator and denominator.
 * @internal
 */
export function polynomialsOf(given: object, name: string): number[][] {
  if ("numerator" in given || "denominator" in given) {
    const { numerator, denominator } = validate(FORMS.numerator, given, name);
    return [listOf(numerator, `${name}.numerator`), listOf(denominator, `${name}.denominator`)];
  }
  const { zeros = [], poles = [], gain } = validate(FORMS.gain, given, name);
  const factors = (list: readonly Root[]): number[][] =>
    list.map((root) => (typeof root === "number" ? [1, -root] : [1, -2 * root[0], root[0] ** 2 + root[1] ** 2]));
  return [factors(zeros).reduce(polynomialProduct, [gain]), factors(poles).reduce(polynomialProduct, [1])];
}

function stateSpaceOf(given: object, name: string): System {
  const { A: a, B: b, C: c, D: d } = validate(FORMS.A, given, name);
  if (Array.isArray(a) && a.length === 0) return gainSystem(denseMatrix(d, `${name}.D`));
  const A = denseMatrix(a, `${name}.A`);
  if (!A.isSquare()) throw new InputError(`${name}.A: is ${A.rows} × ${A.columns}, but must be square`);
  const B = denseMatrix(b, `${name}.B`, A.rows);
  const C = c === undefined ? eye(A.rows) : denseMatrix(c, `${name}.C`, undefined, A.rows);
  // MATLAB's ss takes a single 0 for any D.
  const none = d === undefined || denseMatrix(d, `${name}.D`).to1DArray().join() === "0";
  return { A, B, C, D: none ? zeros(C.rows, B.columns) : denseMatrix(d, `${name}.D`, C.rows, B.columns) };
}

const sizeOf = ({ D }: System): string =>
  `${D.rows} output${D.rows > 1 ? "s" : ""} and ${D.columns} input${D.columns > 1 ? "s" : ""}`;

/**
 * With `verbatim`, the number of states does not depend on the values.
 * @internal
 */
export function systemOf(given: unknown, name: string, verbatim = false, depth = 0): System {
  if (depth > MOST.depth) throw new InputError(`${name}: is nested too deeply`);
  const partOf = (part: unknown, path: string): System => systemOf(part, `${name}.${path}`, verbatim, depth + 1);
  const sized = (part: System, path: string, outputs = part.D.rows, inputs = part.D.columns): System => {
    if (part.D.rows === outputs && part.D.columns === inputs) return part;
    throw new InputError(
      `${name}.${path}: has ${sizeOf(part)}, but needs ${sizeOf(gainSystem(zeros(outputs, inputs)))}`,
    );
  };
  const build = (): System => {
    if (typeof given === "number" || Array.isArray(given) || (given as Matrix & { shape?: unknown })?.shape)
      return gainSystem(denseMatrix(given, name));
    if (typeof given !== "object" || given === null || Object.keys(validate(ALL_KEYS, given, name)).length === 0)
      throw new InputError(
        `${name}: must be a system, such as { A, B, C, D } or { numerator, denominator }, not ${quote(given)}`,
      );
    if (["A", "B", "C", "D"].some((key) => key in given)) return stateSpaceOf(given, name);
    if ("series" in given) {
      const { series: parts } = validate(FORMS.series, given, name);
      const factor = parts.reduce<number>(
        (product, part, at) =>
          typeof part === "number" ? product * validate(finite, part, `${name}.series[${at}]`) : product,
        1,
      );
      const chain =
        parts.reduce<System | undefined>((before, part, at) => {
          if (typeof part === "number") return before;
          const next = partOf(part, `series[${at}]`);
          return before ? series(before, sized(next, `series[${at}]`, undefined, before.D.rows)) : next;
        }, undefined) ?? gainSystem(eye(1));
      return between(eye(chain.D.rows, factor), chain, eye(chain.D.columns));
    }
    if ("sum" in given) {
      const parts = validate(FORMS.sum, given, name).sum.map((part, at) => partOf(part, `sum[${at}]`));
      return summed(parts.map((part, at) => sized(part, `sum[${at}]`, parts[0].D.rows, parts[0].D.columns)));
    }
    if ("feedback" in given) {
      const [forward, back] = validate(FORMS.feedback, given, name).feedback.map((part, at) =>
        partOf(part, `feedback[${at}]`),
      );
      return feedback(forward, sized(back, "feedback[1]", forward.D.columns, forward.D.rows), -1);
    }
    if ("blocks" in given) {
      const { blocks } = validate(FORMS.blocks, given, name);
      const grid = blocks.map((row, i) => {
        if (row.length !== blocks[0].length)
          throw new InputError(`${name}.blocks[${i}]: must have ${blocks[0].length} entries, as the first row has`);
        return row.map((part, j) => (part === 0 ? undefined : partOf(part, `blocks[${i}][${j}]`)));
      });
      const whole = arranged(
        grid.map((row, i) =>
          row.map((part, j) => {
            const [outputs, inputs] = [
              row.find(Boolean)?.D.rows ?? 1,
              grid.map((other) => other[j]).find(Boolean)?.D.columns ?? 1,
            ];
            return sized(part ?? gainSystem(zeros(outputs, inputs)), `blocks[${i}][${j}]`, outputs, inputs);
          }),
        ),
      );
      return verbatim ? whole : minimal(whole);
    }
    const trimmed = (list: number[]): number[] => (verbatim ? list : list.slice(list.findIndex(Boolean)));
    const [numerator, denominator] = polynomialsOf(given, name).map(trimmed);
    if (denominator[0] === 0) throw new InputError(`${name}.denominator: must not start with 0`);
    if (numerator.length > denominator.length)
      throw new InputError(`${name}: has more zeros than poles, so no state-space model has it`);
    if (denominator.length > MOST.states) throw new InputError(`${name}: may have at most ${MOST.states} states`);
    return companion(numerator, denominator);
  };
  const system = build();
  if (system.A.rows > MOST.states) throw new InputError(`${name}: may have at most ${MOST.states} states`);
  if (!Number.isFinite(system.A.sum() + system.D.sum()))
    throw new InputError(`${name}: its signals are not determined, or are out of range`);
  return system;
}

/** @internal */
export const listed = ({ A, B, C, D }: System): StateSpace => ({
  A: A.to2DArray(),
  B: B.to2DArray(),
  C: C.to2DArray(),
  D: D.to2DArray(),
});
