// MATLAB's level 5 .mat format, which `save -v6`, `save -v7` and scipy.io.savemat write.
import { InputError } from "../../host/errors.ts";
import {
  asDamage,
  checkEntryCount,
  chooseVariable,
  type DecodeOptions,
  type FileArray,
  fromFortranOrder,
} from "./array.ts";
import { readNumbers } from "./binary-numbers.ts";
import { inflate, inflateStart } from "./inflate.ts";
import { excerpt } from "./text.ts";

const HEADER_BYTES = 128;
const MAX_VARIABLES = 2 ** 14;
const MAX_AXES = 32;
const [MATRIX, COMPRESSED] = [14, 15];
/** By the type of an element. MATLAB stores values in the smallest type that holds them, whatever their class. */
const NUMBER_CODES: Readonly<Record<number, string>> = {
  1: "i1",
  2: "u1",
  3: "i2",
  4: "u2",
  5: "i4",
  6: "u4",
  7: "f4",
  9: "f8",
  12: "i8",
  13: "u8",
};
const [SPARSE, LAST_NUMERIC, OPAQUE] = [5, 15, 17];
const OTHER_CLASSES: Readonly<Record<number, string>> = { 1: "a cell array", 2: "a struct", 4: "text" };
const [LOGICAL_FLAG, COMPLEX_FLAG] = [0x200, 0x800];

interface Element {
  readonly type: number;
  /** As declared. `body` is shorter when only the start of the data is at hand. */
  readonly size: number;
  readonly body: Uint8Array;
  readonly rest: Uint8Array;
}

interface Variable {
  readonly name: string;
  readonly flags: number;
  readonly shape: number[];
  /** The elements that hold the values. */
  readonly rest: Uint8Array;
}

function readElement(bytes: Uint8Array, little: boolean): Element {
  if (bytes.length < 8) throw new Error("it is cut short");
  const [first, size] = readNumbers(bytes, "u4", 2, little);
  // Up to four bytes share one word with their type and size.
  const small = first >>> 16;
  if (small)
    return {
      type: first & 0xffff,
      size: small,
      body: bytes.subarray(4, 8).subarray(0, small),
      rest: bytes.subarray(8),
    };
  const padded = first === COMPRESSED ? size : 8 * Math.ceil(size / 8);
  return { type: first, size, body: bytes.subarray(8, 8 + size), rest: bytes.subarray(8 + padded) };
}

function numbersIn({ type, size, body }: Element, little: boolean, count?: number): Float32Array | Float64Array {
  const code = NUMBER_CODES[type];
  if (!code) throw new Error(`${type} is not a type of number`);
  const stored = size / Number(code.slice(1));
  if (body.length < size || stored < (count ?? 0) || !Number.isInteger(stored)) throw new Error("values are missing");
  return readNumbers(body, code, count ?? stored, little);
}

function readVariable({ type, body }: Element, little: boolean): Variable {
  if (type !== MATRIX) throw new Error("a variable is not where it should be");
  const flagsElement = readElement(body, little);
  const [flags] = numbersIn(flagsElement, little, 1);
  // Objects such as tables and strings have no dimensions.
  const dimensions = (flags & 255) === OPAQUE ? undefined : readElement(flagsElement.rest, little);
  if (dimensions && dimensions.size > 4 * MAX_AXES) throw new Error("a variable has too many axes");
  const shape = dimensions ? [...numbersIn(dimensions, little)] : [];
  if (!shape.every((length) => Number.isInteger(length) && length >= 0)) throw new Error("a size is not a count");
  const name = readElement((dimensions ?? flagsElement).rest, little);
  return { name: new TextDecoder().decode(name.body.subarray(0, 4096)), flags, shape, rest: name.rest };
}

/** The element, or the start of the one that it compresses. */
function preview(element: Element, little: boolean): Element {
  return element.type === COMPRESSED ? readElement(inflateStart(element.body, "zlib"), little) : element;
}

function listVariables(bytes: Uint8Array, little: boolean): Map<string, Element> {
  const variables = new Map<string, Element>();
  for (let rest = bytes.subarray(HEADER_BYTES), count = 0; rest.length > 0; count++) {
    if (count === MAX_VARIABLES) throw new InputError(`its variables are more than the limit of ${MAX_VARIABLES}`);
    const element = readElement(rest, little);
    if (element.body.length < element.size) throw new Error("it is cut short");
    const { name } = readVariable(preview(element, little), little);
    // MATLAB keeps the insides of objects in a variable with no name.
    if (name) variables.set(name, element);
    rest = element.rest;
  }
  return variables;
}

const UNSIGNED_CLASSES: Readonly<Record<number, string>> = { 9: "u1", 11: "u2" };

function checkNumbers({ name, flags, shape }: Variable, complex?: boolean): void {
  const kind = flags & 255;
  const refuse = (what: string): InputError => new InputError(`its variable ${excerpt(name)} is ${what}`);
  if (kind < SPARSE || kind > LAST_NUMERIC)
    throw refuse(`${OTHER_CLASSES[kind] ?? "an object"}; save the numbers as a variable of their own`);
  if (flags & COMPLEX_FLAG && (!complex || kind === SPARSE))
    throw refuse("complex; save its real part or its magnitude");
  if (shape.length < 2) throw new Error("a variable has too few axes");
}

/** From compressed columns. */
function denseFromSparse({ flags, shape: [rows, columns], rest }: Variable, little: boolean): FileArray {
  const rowElement = readElement(rest, little);
  const startElement = readElement(rowElement.rest, little);
  const starts = numbersIn(startElement, little, columns + 1);
  if (starts[0] !== 0 || starts.some((start, column) => !Number.isInteger(start) || start < starts[column - 1]))
    throw new Error("its sparse columns are out of order");
  const rowOf = numbersIn(rowElement, little, starts[columns]);
  // MATLAB writes one byte for each logical entry, but may declare them to be doubles.
  const valueElement = readElement(startElement.rest, little);
  const isBytes = flags & LOGICAL_FLAG && valueElement.size < 8 * rowOf.length && valueElement.type === 9;
  const values = numbersIn(isBytes ? { ...valueElement, type: 2 } : valueElement, little, rowOf.length);
  if (!rowOf.every((row) => Number.isInteger(row) && row >= 0 && row < rows))
    throw new Error("a sparse entry is outside");
  const data = new Float64Array(rows * columns);
  for (let column = 0; column < columns; column++) {
    for (let at = starts[column]; at < starts[column + 1]; at++) data[rowOf[at] * columns + column] += values[at];
  }
  return { shape: [rows, columns], data };
}

function readValues(element: Element, little: boolean, { whole: tellsType, complex }: DecodeOptions): FileArray {
  const start = preview(element, little);
  const described = readVariable(start, little);
  checkNumbers(described, complex);
  const isComplex = Boolean(described.flags & COMPLEX_FLAG);
  const [count, isSparse] = [checkEntryCount(described.shape), (described.flags & 255) === SPARSE];
  // A sparse matrix adds indices, and may keep room for more entries than it has.
  if (start.size > (isSparse ? 16 * count + 2 ** 24 : (isComplex ? 16 : 8) * count + 2 ** 13))
    throw new Error("a variable's size and shape disagree");
  const whole =
    element.type === COMPRESSED
      ? readElement(inflate(element.body, "zlib", 8 + start.size, 16 + start.size), little)
      : element;
  const variable = readVariable(whole, little);
  if (isSparse) return denseFromSparse(variable, little);
  const { shape, flags } = variable;
  const partIn = (values: Element): FileArray["data"] => {
    if (values.size > count * Number(NUMBER_CODES[values.type]?.slice(1)))
      throw new Error("a variable's size and shape disagree");
    return fromFortranOrder(numbersIn(values, little, count), shape);
  };
  const real = readElement(variable.rest, little);
  if (!isComplex)
    return {
      shape,
      data: partIn(real),
      ...(tellsType && { storedAs: flags & LOGICAL_FLAG ? "b1" : UNSIGNED_CLASSES[flags & 255] }),
    };
  const data = new Float64Array(2 * count);
  data.set(partIn(real));
  data.set(partIn(readElement(real.rest, little)), count);
  return { shape: [2, ...shape], data };
}

/** Entry [i][j] is MATLAB's A(i + 1, j + 1). */
export function decodeMat(bytes: Uint8Array, options: DecodeOptions = {}): FileArray {
  const order = String.fromCharCode(...bytes.subarray(126, HEADER_BYTES));
  if (order !== "IM" && order !== "MI")
    throw new InputError("it is not a level 5 .mat file; in MATLAB or Octave, save it with -v7");
  const little = order === "IM";
  if (bytes[little ? 125 : 124] !== 1)
    throw new InputError("it is a MATLAB v7.3 (HDF5) file; save it with -v7 instead");
  try {
    return readValues(chooseVariable(listVariables(bytes, little), options.key), little, options);
  } catch (cause) {
    throw asDamage(".mat", cause);
  }
}
