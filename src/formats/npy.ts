// NumPy's .npy format, versions 1 to 3.
import { InputError } from "../../host/errors.ts";
import { checkEntryCount, type DecodeOptions, type FileArray, fromFortranOrder } from "./array.ts";
import { NUMBER_READERS, readNumbers } from "./binary-numbers.ts";
import { readLongDoubles } from "./long-double.ts";

const NPY_MAGIC = [0x93, 0x4e, 0x55, 0x4d, 0x50, 0x59];

interface NpyHeader {
  readonly shape: number[];
  readonly code: string;
  readonly little: boolean;
  readonly isFortran: boolean;
  /** Where the values start and end. */
  readonly start: number;
  readonly end: number;
}

const LONG_DOUBLES = ["f12", "f16"];
const COMPLEX = ["c8", "c16"];

/** Needs only the start of the file. */
export function readNpyHeader(bytes: Uint8Array, complex = false): NpyHeader {
  if (bytes.length < 12 || NPY_MAGIC.some((byte, at) => bytes[at] !== byte))
    throw new InputError("it is not a .npy file");
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const [headerStart, headerLength] = bytes[6] === 1 ? [10, view.getUint16(8, true)] : [12, view.getUint32(8, true)];
  const header = new TextDecoder().decode(bytes.subarray(headerStart, headerStart + Math.min(headerLength, 10_000)));
  const entry = (key: string, value: string): string | undefined =>
    new RegExp(`['"]${key}['"]\\s*:\\s*${value}`).exec(header)?.[1];
  const [order, lengths] = [entry("fortran_order", "(True|False)"), entry("shape", "\\(([\\d\\s,L]*)\\)")];
  if (order === undefined || lengths === undefined) throw new InputError("its .npy header is damaged");
  const type = entry("descr", `['"]([<>|=]?\\w+)['"]`) ?? "structured";
  const code = type.replace(/^[<>|=]/, "");
  if (!Object.hasOwn(NUMBER_READERS, code) && !LONG_DOUBLES.includes(code) && !(complex && COMPLEX.includes(code)))
    throw new InputError(`its dtype ${type} is not a real number; save an array of floats, integers or booleans`);

  const shape = (lengths.match(/\d+/g) ?? []).map(Number);
  const start = headerStart + headerLength;
  const end = start + checkEntryCount(shape) * Number(code.slice(1));
  return { shape, code, little: type[0] !== ">", isFortran: order === "True", start, end };
}

export function decodeNpy(bytes: Uint8Array, { whole, complex }: DecodeOptions = {}): FileArray {
  const { shape, code, little, isFortran, start, end } = readNpyHeader(bytes, complex);
  if (end > bytes.length) {
    throw new InputError(
      `it is cut short: the shape [${shape.join(", ")}] needs ${end} bytes, and there are ${bytes.length}`,
    );
  }
  const [body, size] = [bytes.subarray(start, end), Number(code.slice(1))];
  if (COMPLEX.includes(code)) {
    const pairs = readNumbers(body, `f${size / 2}`, (2 * body.length) / size, little);
    return { shape: [2, ...shape], data: fromFortranOrder(pairs, isFortran ? [2, ...shape] : [2, pairs.length / 2]) };
  }
  const data = LONG_DOUBLES.includes(code)
    ? readLongDoubles(body, size, little)
    : readNumbers(body, code, body.length / size, little);
  return { shape, data: isFortran ? fromFortranOrder(data, shape) : data, ...(whole && { storedAs: code }) };
}

/** The header and the values, to be written one after the other. */
export function encodeNpy({
  shape,
  data,
}: {
  shape: readonly number[];
  data: FileArray["data"] | Uint8Array | Uint16Array;
}): Uint8Array[] {
  const lengths = shape.length === 1 ? `${shape[0]},` : shape.join(", ");
  const fields = `{'descr': '<${data.BYTES_PER_ELEMENT > 2 ? "f" : "u"}${data.BYTES_PER_ELEMENT}', 'fortran_order': False, 'shape': (${lengths}), }`;
  const header = `${fields.padEnd(Math.ceil((fields.length + 11) / 64) * 64 - 11)}\n`;
  return [
    Uint8Array.of(...NPY_MAGIC, 1, 0, header.length & 255, header.length >> 8, ...new TextEncoder().encode(header)),
    new Uint8Array(data.buffer, data.byteOffset, data.byteLength),
  ];
}
