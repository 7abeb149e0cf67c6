import { deflateSync } from "node:zlib";
import fc from "fast-check";
import { expect, test } from "vitest";
import { InputError } from "../../host/errors.ts";
import { decodeCsv } from "../../src/formats/csv.ts";
import { decodeJpeg } from "../../src/formats/jpeg.ts";
import { decodeMat } from "../../src/formats/mat.ts";
import { decodeMatrixMarket } from "../../src/formats/matrix-market.ts";
import { decodeNpy } from "../../src/formats/npy.ts";
import { decodeNpz } from "../../src/formats/npz.ts";
import { decodeTiff } from "../../src/formats/tiff.ts";
import { fixture, matFile, npyFile, tiffFile, zipFile } from "../support/files.ts";
import { mutationsOf } from "../support/mutations.ts";

const market = (text) => Buffer.from(`%%MatrixMarket matrix ${text}`);
const fixtures = (decode, names, options = {}) => names.map((name) => [name, fixture(name), decode, options]);

test.each([
  ...fixtures(decodeNpy, ["long-double.npy"]),
  ...fixtures(decodeNpz, ["one.npz"]),
  ...fixtures(decodeNpz, ["two.npz"], { key: "cube" }),
  ...fixtures(decodeMat, ["plain.mat", "compressed.mat"], { key: "sparse" }),
  ...fixtures(decodeJpeg, ["orientation-6.jpg"]),
  ...fixtures(decodeTiff, ["stack.tif", "planar.tif", "fax.tif", "i16-bigtiff-packbits.tif"]),
  ...fixtures(decodeTiff, ["u16-big-endian-lzw-predictor.tif", "u16-tiles-deflate-predictor.tif"]),
  ["big-endian .mat", matFile([2, 3], [0, 3, 1, 4, 2, 5]), decodeMat, {}],
  ["CSV", Buffer.from('sep=;\nTitle\n;"a";b\n0;"1,5";-2e3\n# c\n1;1.234,5;4;\nend'), decodeCsv, {}],
  ["pandas' CSV", Buffer.from(",0,1\n0,1.5,2\n1,3,4\n"), decodeCsv, {}],
  ["CSV with options", Buffer.from("y 0 1\n0 1.5 2\n"), decodeCsv, { header: true, rowLabels: true }],
  ["a CSV column", Buffer.from("a\n1\n2\n"), decodeCsv, { header: true }],
  ["sparse Matrix Market", market("coordinate real symmetric\n3 3 2\n1 1 1.5\n3 2 -2\n"), decodeMatrixMarket, {}],
  ["dense Matrix Market", market("array real skew-symmetric\n3 3\n1\n2\n3\n"), decodeMatrixMarket, {}],
])("damaged %s gives a whole array or an InputError", async (_name, bytes, decode, options) => {
  const property = fc.asyncProperty(mutationsOf(bytes), async (damaged) => {
    const outcome = await Promise.resolve()
      .then(() => decode(damaged, options))
      .catch((error) => error);
    if (outcome instanceof InputError) expect(outcome.message).not.toMatch(/\n|undefined/);
    else if (outcome instanceof Error) throw outcome;
    else expect(outcome.data.length).toBe(outcome.shape.reduce((total, length) => total * length, 1));
  });
  await fc.assert(property, { seed: 7, numRuns: 1500 });
});

const zeros = Buffer.alloc(2 ** 25);
const npy = (shape, body = zeros) => npyFile("<f8", shape, body);
const large = { 256: 16000, 257: 16000, 258: 8 };

function jpegOfSize(side) {
  const bytes = fixture("orientation-1.jpg");
  const frame = bytes.indexOf(Buffer.from([0xff, 0xc0]));
  for (const at of [5, 7]) bytes.writeUInt16BE(side, frame + at);
  return bytes;
}

test.each([
  [".npz over the limit", decodeNpz, zipFile("a.npy", npy([1e5, 1e5])), "more than the limit"],
  [".npz with more than its shape", decodeNpz, zipFile("a.npy", npy([2])), "size and shape disagree"],
  [
    ".npz with more than it declares",
    decodeNpz,
    zipFile("a.npy", npy([2]), npy([2], zeros.subarray(0, 16)).length),
    "longer than declared",
  ],
  [
    ".npz with less than it declares",
    decodeNpz,
    zipFile("a.npy", npy([2 ** 27]), npy([2 ** 27]).length - 2 ** 25 + 2 ** 30),
    "shorter than declared",
  ],
  [".mat over the limit", decodeMat, matFile([1e5, 1e5], zeros, { compressed: true }), "more than the limit"],
  [".mat with more than its shape", decodeMat, matFile([1, 1], zeros, { compressed: true }), "size and shape disagree"],
  [
    ".mat with more than it declares",
    decodeMat,
    matFile([1, 1], [1], { compressed: true, padding: 2 ** 25 }),
    "longer than declared",
  ],
  [".mat with less than its shape", decodeMat, matFile([16000, 16000], [1]), "values are missing"],
  ["TIFF over the limit", decodeTiff, tiffFile({ 256: 1e5, 257: 1e5 }, [0]), "more than the limit"],
  ["TIFF with less than its size", decodeTiff, tiffFile({ ...large, 259: 5 }, [0]), "pixels are missing"],
  [
    "TIFF with more than its size",
    decodeTiff,
    tiffFile({ 256: 1, 257: 1, 259: 8 }, deflateSync(zeros)),
    "longer than declared",
  ],
  [
    "TIFF with a huge tile",
    decodeTiff,
    tiffFile({ 256: 1, 257: 1, 322: 60000, 323: 60000, 324: 8, 325: 1 }, [0]),
    "tiles are far larger",
  ],
  ["TIFF whose page follows itself", decodeTiff, tiffFile({ 256: 1, 257: 1 }, [0], 8), "pages overlap"],
  ["JPEG over the limit", decodeJpeg, jpegOfSize(60000), "more than the limit"],
  ["JPEG with less than its size", decodeJpeg, jpegOfSize(16000), "too short for 16000 × 16000"],
  [
    "Matrix Market over the limit",
    decodeMatrixMarket,
    market("coordinate real general\n99999 99999 0"),
    "more than the limit",
  ],
  [
    "Matrix Market with less than its size",
    decodeMatrixMarket,
    market("array real general\n16000 16000\n1"),
    "but it has 1",
  ],
  ["CSV of carriage returns", decodeCsv, Buffer.alloc(2 ** 18, "\r"), "no values"],
])("%s is refused within a second", async (_name, decode, bytes, message) => {
  const [start, memory] = [performance.now(), process.memoryUsage().arrayBuffers];
  await expect(async () => decode(bytes)).rejects.toThrow(message);
  expect(performance.now() - start).toBeLessThan(1000);
  expect(process.memoryUsage().arrayBuffers - memory).toBeLessThan(2 ** 24);
});
