import { mkdtempSync, rmSync, truncateSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, expect, test } from "vitest";
import * as z from "zod/mini";
import { validate } from "../../src/base/validation.ts";
import { fieldFileSchema, fitToShapes, readFieldFile } from "../../src/files/field-file.ts";
import { fixture, npyFile, plain, pngFile } from "../support/files.ts";

const folder = mkdtempSync(join(tmpdir(), "proxgpu-fields-"));
afterAll(() => rmSync(folder, { recursive: true }));

async function read(file, content, options = {}) {
  writeFileSync(join(folder, file), content);
  return plain(await readFieldFile({ file, ...options }, folder));
}

const picture = pngFile({
  width: 2,
  height: 2,
  depth: 8,
  colourType: 0,
  rows: [
    [0, 51],
    [204, 255],
  ],
});
const vector = npyFile("<f4", [3], Float32Array.of(0.6, 0.7, Number.NaN));
const market = "%%MatrixMarket matrix array real general\n2 1\n1\n2";

test.each([
  ["a.png", picture, {}, [0.8, 1, 0, 0.2]],
  ["a.png", picture, { flip: true }, [0, 0.2, 0.8, 1]],
  ["really-png.JPG", picture, { range: [0, -5] }, [-4, -5, 0, -1]],
  ["a.png", picture, { threshold: 0.8, range: [0.1, 0.3] }, [0.3, 0.3, 0.1, 0.1]],
  ["a.npy", vector, { threshold: 0.7 }, [0, 1, Number.NaN]],
  ["A.CSV", "1;2\n3;4", {}, [1, 2, 3, 4]],
  ["a.txt", "1 2\n3 4", { flip: true, threshold: 3, range: [5, 6] }, [6, 6, 5, 5]],
  ["matrix.txt", Buffer.from(`\uFEFF${market}`, "utf16le"), {}, [1, 2]],
  ["no-extension", fixture("two.npz"), { key: "ramp" }, [0, 1, 2, 3, 4, 5]],
  ["a.mat", fixture("one.mat"), {}, [0, 1, 2, 3, 4, 5]],
  ["a.tiff", fixture("stack.tif"), {}, [8, 4, 0, 20, 16, 12].flatMap((at) => [at, at + 1, at + 2, at + 3])],
])("%s is read in the grid's orientation: %$", async (file, content, options, data) => {
  expect((await read(file, content, options)).data).toEqual(data);
});

test.each([
  ["a.png", picture, { key: "a" }, '"key" does not apply to a PNG picture'],
  ["a.jpg", fixture("progressive.jpg"), { decimal: "," }, '"decimal" does not apply to a JPEG picture'],
  ["a.npy", vector, { range: [0, 1] }, '"range" applies only to a picture'],
  ["a.npy", vector, { flip: true }, '"flip" does not apply'],
  ["a.tif", fixture("stack.tif"), { range: [0, 1] }, "its values run from 0 to 23"],
  ["a.mat", "MATLAB 7.3 MAT-file, Platform", {}, "MATLAB v7.3 (HDF5) file; save it with -v7"],
  ["a.mat", "# Created by Octave 8", {}, "Octave's text format"],
  ["a.xls", Buffer.from("d0cf11e0a1b11ae1", "hex"), {}, "save the sheet as CSV"],
  ["a.mtx.gz", Buffer.from("1f8b0800", "hex"), {}, "unpack it first"],
  ["a.npy", "1,2,3", {}, "it is not a .npy file"],
  ["a.doc", "1,2,3", {}, "its format is none of .npy"],
  ["a.csv", "", {}, "it is empty"],
])("%s is refused: %$", (file, content, options, message) =>
  expect(read(file, content, options)).rejects.toThrow(message),
);

test.each([
  ["large.csv", 500_000_001],
  ["large.npy", 2 ** 31],
])("%s is refused by its size alone", async (file, size) => {
  writeFileSync(join(folder, file), "1,2,3\n");
  truncateSync(join(folder, file), size);
  await expect(readFieldFile({ file }, folder)).rejects.toThrow(`its ${size} bytes are more than the limit`);
});

test("the schema names a bad option, and describes every key in JSON Schema", () => {
  expect(() => validate(fieldFileSchema, { file: "a", range: [1] }, "target")).toThrow(
    "target.range: must be two numbers",
  );
  const { properties, required } = z.toJSONSchema(fieldFileSchema);
  expect(required).toEqual(["file"]);
  expect(Object.keys(properties).filter((key) => properties[key].description)).toEqual(
    Object.keys(fieldFileSchema.shape),
  );
});

const arrayOf = (shape, values, isPicture = false) => ({ shape, data: Float64Array.from(values), isPicture });
const fitted = (array, shapes, resample, stepwise = false) =>
  plain(fitToShapes(array, { file: "", resample }, shapes, stepwise));

test.each([
  [
    [3, 4],
    [
      [2, 3, 4],
      [3, 4],
    ],
    [3, 4],
  ],
  [[12, 1], [[5, 12], [12]], [12]],
  [[3, 4], [[1, 3, 4]], [1, 3, 4]],
  [
    [6, 2],
    [
      [2, 3, 2],
      [3, 2],
    ],
    [2, 3, 2],
  ],
  [[4, 3], [[3, 4]], [4, 3]],
])("an array of shape %j on a grid of %j gets %j", (shape, shapes, expected) => {
  const data = [...Array(12).keys()];
  expect(fitted(arrayOf(shape, data), shapes)).toEqual({ shape: expected, data });
});

test("a picture is resampled unless told otherwise, and an array only when told", () => {
  const [image, shapes] = [
    arrayOf([2, 2], [0, 3, 6, 9], true),
    [
      [7, 3, 4],
      [3, 4],
    ],
  ];
  expect(fitted(image, shapes).data).toEqual(
    [0, 1, 2, 3, 3, 4, 5, 6, 6, 7, 8, 9].map((value) => expect.closeTo(value, 12)),
  );
  expect(fitted(image, shapes, undefined, true).data).toEqual([0, 0, 3, 3, 6, 6, 9, 9, 6, 6, 9, 9]);
  expect(fitted(image, shapes, "none").shape).toEqual([2, 2]);
  expect(fitted(arrayOf([2, 1], [0, 2]), [[5, 3], [3]], "linear")).toEqual({ shape: [3], data: [0, 1, 2] });
});

test("shrinking averages stripes away, and keeps ramps and constants", () => {
  const shrunk = (valueAt, to) =>
    fitted(
      arrayOf(
        [41],
        Array.from({ length: 41 }, (_, at) => valueAt(at)),
      ),
      [[to]],
      "linear",
    ).data;
  expect(shrunk((at) => at % 2, 5)).toEqual([0, 0.5, 0.5, 0.5, 0]);
  expect(shrunk((at) => (at * 6) / 40, 7)).toEqual([0, 1, 2, 3, 4, 5, 6].map((value) => expect.closeTo(value, 12)));
  for (const constant of [0.1, Number.POSITIVE_INFINITY])
    expect(shrunk(() => constant, 7)).toEqual(Array(7).fill(constant));
});
