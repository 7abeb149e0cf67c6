// NumPy's .npy format, versions 1 to 3.
import { InputError } from "../../host/errors.ts";
import { checkEntryCount, type FileArray, fromFortranOrder } from "./array.ts";

export const NPY_MAGIC = [0x93, 0x4e, 0x55, 0x4d, 0x50, 0x59];

function halfFloat(bits: number): number {
  const [sign, exponent, fraction] = [bits >> 15 ? -1 : 1, (bits >> 10) & 31, (bits & 1023) / 1024];
  if (exponent === 31) return fraction ? Number.NaN : sign * Number.POSITIVE_INFINITY;
  return sign * (exponent ? 2 ** (exponent - 15) * (1 + fraction) : 2 ** -14 * fraction);
}

/** By NumPy's kind and size in bytes. */
export const NUMBER_READERS: Readonly<Record<string, (view: DataView, at: number, little: boolean) => number>> = {
  b1: (view, at) => Number(view.getUint8(at) !== 0),
  i1: (view, at) => view.getInt8(at),
  u1: (view, at) => view.getUint8(at),
  i2: (view, at, little) => view.getInt16(at, little),
  u2: (view, at, little) => view.getUint16(at, little),
  i4: (view, at, little) => view.getInt32(at, little),
  u4: (view, at, little) => view.getUint32(at, little),
  i8: (view, at, little) => Number(view.getBigInt64(at, little)),
  u8: (view, at, little) => Number(view.getBigUint64(at, little)),
  f2: (view, at, little) => halfFloat(view.getUint16(at, little)),
  f4: (view, at, little) => view.getFloat32(at, little),
  f8: (view, at, little) => view.getFloat64(at, little),
};

export function decodeNpy(bytes: Uint8Array): FileArray {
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
  if (!Object.hasOwn(NUMBER_READERS, code))
    throw new InputError(`its dtype ${type} is not a real number of at most 64 bits`);

  const shape = (lengths.match(/\d+/g) ?? []).map(Number);
  const [count, size, start] = [checkEntryCount(shape), Number(code.slice(1)), headerStart + headerLength];
  if (start + count * size > bytes.length) {
    throw new InputError(
      `it is cut short: the shape [${shape.join(", ")}] needs ${start + count * size} bytes, and there are ${bytes.length}`,
    );
  }
  const data = new (code === "f4" ? Float32Array : Float64Array)(count);
  const [read, little] = [NUMBER_READERS[code], type[0] !== ">"];
  for (let index = 0; index < count; index++) data[index] = read(view, start + index * size, little);
  return { shape, data: order === "True" ? fromFortranOrder(data, shape) : data };
}

/** The header and the values, to be written one after the other. */
export function encodeNpy({ shape, data }: FileArray): Uint8Array[] {
  const lengths = shape.length === 1 ? `${shape[0]},` : shape.join(", ");
  const fields = `{'descr': '<f${data.BYTES_PER_ELEMENT}', 'fortran_order': False, 'shape': (${lengths}), }`;
  const header = `${fields.padEnd(Math.ceil((fields.length + 11) / 64) * 64 - 11)}\n`;
  return [
    Uint8Array.of(...NPY_MAGIC, 1, 0, header.length & 255, header.length >> 8, ...new TextEncoder().encode(header)),
    new Uint8Array(data.buffer, data.byteOffset, data.byteLength),
  ];
}
