// proxgpu denoise, and the imaging problems from files.
import { existsSync } from "node:fs";
import { PNG } from "pngjs";
import sharp from "sharp";
import { expect, test } from "vitest";
import { decodeMat } from "../../src/formats/mat.ts";
import { decodeNpy } from "../../src/formats/npy.ts";
import { decodeTiff } from "../../src/formats/tiff.ts";
import { scratchFolder } from "../support/command.ts";
import { fixture, npyFile, plain, pngFile, readNpy } from "../support/files.ts";
import { distance, randomValues } from "../support/reference.ts";

const [WIDTH, HEIGHT] = [8, 3];
const tiled = (value) =>
  Array.from({ length: HEIGHT }, (_, row) => Array.from({ length: WIDTH }, (_, column) => value(column, row)));
/** The weight 0.4 moves each half of a step by 0.1. */
const step = (low, high) => tiled((column) => (column < 4 ? low : high));
const png = (depth, colourType, pixels, extra) =>
  pngFile({
    ...{ width: WIDTH, height: HEIGHT, depth, colourType, extra },
    rows: pixels.map((row) => row.flat().flatMap((sample) => (depth === 16 ? [sample >> 8, sample & 255] : [sample]))),
  });

function denoised(files, args) {
  const folder = scratchFolder(files);
  const { status, stdout, stderr } = folder.run(`denoise ${args}`);
  expect(status, stderr).toBe(0);
  return { stdout, bytes: folder.read(args.split(" ")[1]) };
}

test.each([8, 16])("a PNG of %i bits keeps its depth, its alpha and its colour chunks", (depth) => {
  const full = 2 ** depth - 1;
  const alpha = (column, row) => 17 + 9 * column + row;
  const input = png(
    depth,
    4,
    tiled((column, row) => [column < 4 ? 0 : full, alpha(column, row)]),
    { gAMA: [0, 0, 177, 143] },
  );
  const { bytes } = denoised({ "in.png": input }, "in.png out.png --weight 0.8 --tolerance 1e-12");
  const result = PNG.sync.read(bytes, { skipRescale: true });
  expect(result).toMatchObject({ depth, colorType: 4, gamma: 0.45455 });
  expect([...result.data.filter((_, at) => at % 4 === 0)]).toEqual(
    step(0.2 * full, 0.8 * full)
      .flat()
      .map(Math.round),
  );
  expect([...result.data.filter((_, at) => at % 4 === 3)]).toEqual(tiled(alpha).flat());
});

test("colours share their edges, in PNG, TIFF and JPEG", async () => {
  // A jump of (0.6, 0.8, 0) has the length 1, and shrinks along itself.
  const files = { "in.png": png(8, 2, step([0, 0, 50], [153, 204, 50])) };
  const expected = step([15.3, 20.4, 50], [137.7, 183.6, 50]).flat(2).map(Math.round);
  for (const name of ["out.png", "out.TIF", "out.jpg"]) {
    const pixels = await sharp(denoised(files, `in.png ${name} --weight 0.4 --tolerance 1e-10`).bytes)
      .raw()
      .toBuffer();
    expect(distance(pixels, expected)).toBeLessThanOrEqual(name.endsWith("jpg") ? 20 : 0);
  }
});

test("one picture as 8-bit, 16-bit and float gives one result and one weight", () => {
  const noise = randomValues(WIDTH * HEIGHT);
  const levels = tiled((column, row) => Math.round(60 + 100 * Number(column > 3) + 40 * noise[row * WIDTH + column]));
  const folder = scratchFolder({
    "8.png": png(8, 0, levels),
    "16.png": png(
      16,
      0,
      levels.map((row) => row.map((level) => 257 * level)),
    ),
    "8.npy": npyFile("|u1", [HEIGHT, WIDTH], Uint8Array.from(levels.flat())),
    "float.npy": npyFile(
      "<f8",
      [HEIGHT, WIDTH],
      Float64Array.from(levels.flat(), (level) => level / 255),
    ),
  });
  const [first, ...others] = ["8.png", "16.png", "8.npy", "float.npy"].map((file) => {
    folder.write("problem.json", { problem: "denoise", image: { file } });
    const { weight } = JSON.parse(folder.run("solve problem.json --out out --json").stdout);
    return { weight, ...readNpy(folder.read("out/image.npy")) };
  });
  expect([first.shape, first.weight > 0.01]).toEqual([[HEIGHT, WIDTH], true]);
  for (const other of others) expect(other).toEqual(first);
});

test.each([
  "stack.tif",
  "f32-lzw-predictor.tif",
  "i16-bigtiff-packbits.tif",
  "u16-tiles-deflate-predictor.tif",
  "alpha.tif",
  "planar.tif",
])("with the weight 0, %s comes back as it was", async (name) => {
  const { bytes } = denoised({ "in.tif": fixture(name) }, "in.tif out.tif --weight 0 --precision f64");
  expect(await decodeTiff(bytes, { whole: true })).toEqual(await decodeTiff(fixture(name), { whole: true }));
});

test("a signal goes from a table to a table, and unsigned arrays keep their type", () => {
  const { bytes, stdout } = denoised(
    { "in.csv": "level\n5\n5\n9\n9\n" },
    "in.csv out.csv --weight 1 --tolerance 1e-12 --json",
  );
  expect(distance(`${bytes}`.trim().split(/\s+/).map(Number), [5.5, 5.5, 8.5, 8.5])).toBeLessThan(1e-5);
  expect(JSON.parse(stdout)).toMatchObject({ status: "converged", weight: 1 });
  const array = denoised(
    { "in.npy": npyFile("<u2", [2], Uint16Array.of(0, 65535)) },
    "in.npy out.npy --weight 0.2 --tolerance 1e-12",
  );
  expect(decodeNpy(array.bytes, { whole: true })).toMatchObject({
    storedAs: "u2",
    data: Float64Array.of(13107, 52428),
  });
});

test.each([
  ["in.png in.png", /^error: in.png: .*would replace an input/],
  ["in.png out.bmp", /^error: out.bmp: its name must end in/],
  ["in.png out.jpg", /^error: out.jpg: JPEG has no alpha/],
  ["in.png out.png --weight much", /^error: --weight: "much" is not a number/],
  ["in.png out.png --channel-axis 0", /^error: channelAxis: the colours of a picture file/],
  ["in.csv out.png", /^error: out.png: this format holds values from 0 to 1/],
  ["in.npy out.png", /^error: out.png: this format holds no volume/],
  ["none.png out.png", /^error: none.png: there is no such file/],
])("denoise %s names the cause and writes nothing", (args, message) => {
  const input = png(8, 6, step([1, 2, 3, 4], [9, 8, 7, 6]));
  const folder = scratchFolder({
    "in.png": input,
    "in.csv": "5 6\n7 8\n",
    "in.npy": npyFile("<f4", [2, 2, 2], new Float32Array(8)),
  });
  const { status, stderr } = folder.run(`denoise ${args}`);
  expect([status, stderr]).toEqual([2, expect.stringMatching(message)]);
  expect([existsSync(folder.path("out.png")), folder.read("in.png")]).toEqual([false, input]);
});

test("image.npy has the rows in the input's order, and a solve resumes from it", () => {
  const folder = scratchFolder({
    "in.png": png(
      8,
      0,
      tiled((_, row) => 100 * row),
    ),
    "problem.json": { problem: "denoise", image: { file: "in.png" }, weight: 0 },
  });
  for (const flags of ["", " --resume"])
    expect(folder.run(`solve problem.json --out out${flags}`)).toMatchObject({ status: 0, stderr: "" });
  expect(
    distance(readNpy(folder.read("out/image.npy")).data, tiled((_, row) => (100 * row) / 255).flat()),
  ).toBeLessThan(1e-6);
  expect([...PNG.sync.read(folder.read("out/image.png")).data.filter((_, at) => at % (4 * WIDTH) === 0)]).toEqual([
    0, 100, 200,
  ]);
});

test("complex arrays get a first axis for their parts", () => {
  const pairs = Float32Array.of(1, -1, 2, -2, 3, -3, 4, -4);
  const read = (fortran) => plain(decodeNpy(npyFile("<c8", [2, 2], pairs, { fortran }), { complex: true }));
  expect(read(false)).toEqual({ shape: [2, 2, 2], data: [1, 2, 3, 4, -1, -2, -3, -4] });
  expect(read(true)).toEqual({ shape: [2, 2, 2], data: [1, 3, 2, 4, -1, -3, -2, -4] });
  expect(plain(decodeMat(fixture("compressed.mat"), { key: "wave", complex: true }))).toEqual({
    shape: [2, 2, 3],
    data: [0, 0, 0, 0, 0, 0, 0, 1, 2, 3, 4, 5],
  });
});
