import fc from "fast-check";
import { expect, test } from "vitest";
import { parseJson } from "../../src/formats/json.ts";
import { decodeNpy, encodeNpy } from "../../src/formats/npy.ts";
import { decodePng } from "../../src/formats/png.ts";
import { fixture, npyFile, plain, pngFile, readNpy } from "../support/files.ts";
import { expectValueOrInputError, mutationsOf } from "../support/mutations.ts";

const values = [0, 1, 2, 3, 4, 100];

test.each([
  ["i1", Int8Array.from(values)],
  ["u1", Uint8Array.from(values)],
  ["i2", Int16Array.from(values)],
  ["u2", Uint16Array.from(values)],
  ["i4", Int32Array.from(values)],
  ["u4", Uint32Array.from(values)],
  ["i8", BigInt64Array.from(values, BigInt)],
  ["u8", BigUint64Array.from(values, BigInt)],
  ["f2", Uint16Array.of(0, 0x3c00, 0x4000, 0x4200, 0x4400, 0x5640)],
  ["f4", Float32Array.from(values)],
  ["f8", Float64Array.from(values)],
])(".npy of %s in either byte order", (code, body) => {
  const size = body.BYTES_PER_ELEMENT;
  const bytes = new Uint8Array(body.buffer);
  const swapped = bytes.map((_, at) => bytes[at + size - 1 - 2 * (at % size)]);
  expect(plain(decodeNpy(npyFile(`<${code}`, [2, 3], body)))).toEqual({ shape: [2, 3], data: values });
  expect(plain(decodeNpy(npyFile(`>${code}`, [2, 3], swapped, { version: 2 })))).toEqual({
    shape: [2, 3],
    data: values,
  });
});

test(".npy in Fortran order", () => {
  const body = Float64Array.from({ length: 12 }, (_, at) => 6 * (at % 2) + 2 * ((at >> 1) % 3) + Math.floor(at / 6));
  expect([...decodeNpy(npyFile("<f8", [2, 3, 2], body, { fortran: true })).data]).toEqual([...body.keys()]);
});

test(".npy of long doubles from x86 and from ARM", () => {
  const expected = [0, 1, -2.5, 0.1, 1e-30, Number.POSITIVE_INFINITY];
  const padded = fixture("long-double.npy");
  expect([...decodeNpy(padded).data]).toEqual(expected);
  const twelveBytes = padded.subarray(-96).filter((_, at) => at % 16 < 12);
  expect([...decodeNpy(npyFile("<f12", [6], twelveBytes)).data]).toEqual(expected);
  const quadruples = Buffer.from(["c0004", "3ffb999999999999a"].map((hex) => hex.padEnd(32, "0")).join(""), "hex");
  expect([...decodeNpy(npyFile(">f16", [2], quadruples)).data]).toEqual([-2.5, 0.1]);
  // This is -2.5 on ARM, and 0 with leftovers in its padding on x86.
  expect(() => decodeNpy(npyFile(">f16", [1], quadruples))).toThrow('astype("float64")');
});

test("a written .npy is aligned and reads back", () => {
  const written = readNpy(Buffer.concat(encodeNpy({ shape: [6], data: Float32Array.from(values) })));
  expect({ ...plain(written), start: written.start % 64 }).toEqual({ shape: [6], data: values, start: 0 });
});

test.each([
  [npyFile("<c16", [1], new Float64Array(2)), "its dtype <c16 is not a real number"],
  [npyFile("|O", [1], new Float64Array(2)), "its dtype |O is not a real number"],
  [npyFile("<f8", [3], new Float64Array(2)), "it is cut short"],
  [npyFile("<f8", [1e6, 1e6], new Float64Array(2)), "more than the limit"],
])("a bad .npy is refused: %$", (bytes, message) => expect(() => decodeNpy(bytes)).toThrow(message));

const square = { width: 2, height: 2 };
test.each([
  ["1 bit", { depth: 1, colourType: 0, rows: [[0x40], [0x80]] }, [0, 1, 1, 0]],
  [
    "2 bits, interlaced",
    { depth: 2, colourType: 0, interlaced: true, rows: [[0x00], [0x40], [0xb0]] },
    [0, 1 / 3, 2 / 3, 1],
  ],
  [
    "8 bits",
    {
      depth: 8,
      colourType: 0,
      rows: [
        [0, 51],
        [102, 255],
      ],
    },
    [0, 0.2, 0.4, 1],
  ],
  [
    "16 bits",
    {
      depth: 16,
      colourType: 0,
      rows: [
        [0, 0, 0, 1],
        [1, 0, 255, 255],
      ],
    },
    [0, 1 / 65535, 256 / 65535, 1],
  ],
  [
    "colour",
    {
      depth: 8,
      colourType: 2,
      rows: [
        [255, 0, 0, 0, 255, 0],
        [0, 0, 255, 51, 51, 51],
      ],
    },
    [0.2126, 0.7152, 0.0722, 0.2],
  ],
  [
    "alpha",
    {
      depth: 8,
      colourType: 4,
      rows: [
        [0, 255, 0, 0],
        [0, 51, 51, 255],
      ],
    },
    [0, 1, 0.8, 0.2],
  ],
  [
    "a palette",
    {
      depth: 4,
      colourType: 3,
      rows: [[0x01], [0x21]],
      extra: { PLTE: [0, 0, 0, 51, 51, 51, 9, 9, 9], tRNS: [255, 255, 0] },
    },
    [0, 0.2, 1, 0.2],
  ],
])("PNG with %s", (_name, picture, expected) => {
  const { shape, data } = decodePng(pngFile({ ...square, ...picture }));
  expect(shape).toEqual([2, 2]);
  for (const [at, value] of expected.entries()) expect(data[at]).toBeCloseTo(value, 12);
});

test("a PNG with too few rows or too many pixels is refused", () => {
  const grey = { depth: 8, colourType: 0, rows: [[1, 2]] };
  expect(() => decodePng(pngFile({ ...square, ...grey }))).toThrow("damaged PNG");
  expect(() => decodePng(pngFile({ width: 1e5, height: 1e5, ...grey }))).toThrow("more than the limit");
});

test("JSON errors give their place", () => {
  expect(parseJson('{ // a comment\n "a": [1, 2,], }')).toEqual({ a: [1, 2] });
  expect(() => parseJson('{\n "a": 1\n "b": 2 }')).toThrow("line 3, column 2: not valid JSON (comma expected");
  expect(() => parseJson('{ "a": 1,\n "a": 2 }')).toThrow('line 2, column 2: the key "a" is given twice');
  expect(() => parseJson("[".repeat(100_000))).toThrow("nested");
});

test.each([
  ["npy", npyFile("<f4", [2, 3], Float32Array.from(values), { fortran: true }), decodeNpy],
  [
    "PNG",
    pngFile({
      ...square,
      depth: 8,
      colourType: 0,
      rows: [
        [0, 51],
        [102, 255],
      ],
    }),
    decodePng,
  ],
  ["JSON", Buffer.from('{ "a": [1, -2e3, null], /* c */ "b": { "c": "\\u00e9" } }'), (bytes) => parseJson(`${bytes}`)],
])("damaged %s gives a value or an InputError", (_name, bytes, decode) => {
  fc.assert(
    fc.property(mutationsOf(bytes), (damaged) => expectValueOrInputError(() => decode(damaged))),
    { seed: 3, numRuns: 1500 },
  );
});
