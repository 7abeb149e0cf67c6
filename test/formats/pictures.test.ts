import { expect, test } from "vitest";
import { decodeJpeg } from "../../src/formats/jpeg.ts";
import { decodeTiff } from "../../src/formats/tiff.ts";
import { fixture, plain, tiffFile } from "../support/files.ts";

const listOf = (length, valueAt) => Array.from({ length }, (_, at) => valueAt(at));
const noise = listOf(360, (at) => (at * at * 7919) % 65536);
const scaledNoise = noise.map((value) => value / 65535);

test.each([
  ["u16-big-endian-lzw-predictor", [18, 20], scaledNoise],
  ["u16-tiles-deflate-predictor", [18, 20], scaledNoise],
  ["i16-bigtiff-packbits", [18, 20], scaledNoise],
  ["f32-lzw-predictor", [18, 20], noise.map((value) => value / 4 - 99)],
  ["u8-long-lzw", [70, 70], listOf(4900, (at) => (Math.floor((at * at) / 7) % 251) / 255)],
  ["f64-big-endian", [2, 3], listOf(6, (at) => at / 4 - 1)],
  ["stack", [2, 3, 4], listOf(24, (at) => at)],
  ["thumbnail", [2, 3], [0, 1, 2, 3, 4, 5]],
  ["turned", [3, 2], [3, 0, 4, 1, 5, 2]],
  ["bilevel", [2, 3], [0, 1, 0, 1, 0, 1]],
  ["fax", [2, 3], [0, 1, 0, 1, 0, 1]],
])("%s.tif is read exactly", async (name, shape, data) => {
  expect(plain(await decodeTiff(fixture(`${name}.tif`)))).toEqual({ shape, data });
});

test.each([
  ["planar", [0.2126, 0.7152, 0.0722, 0.2]],
  ["palette", [0.2126, 0.7152, 0.0722, 0.2]],
  ["alpha", [0, 1, 0.8, 0.2]],
  ["white-is-zero", [1, 0.8, 0.6, 0.4, 0.2, 0]],
])("%s.tif gives its brightness", async (name, expected) => {
  expect([...(await decodeTiff(fixture(`${name}.tif`))).data]).toEqual(
    expected.map((value) => expect.closeTo(value, 12)),
  );
});

test("a TIFF with 12 bits a sample", async () => {
  const { data } = await decodeTiff(tiffFile({ 256: 2, 257: 1, 258: 12 }, [0xff, 0xf1, 0x23]));
  expect([...data]).toEqual([1, 0x123 / 4095]);
});

test.each([
  ["zstd", "save it as grey or RGB, with LZW, Deflate or no compression"],
  ["uneven", "its page 2 has 3 × 2 pixels, and the first has 2 × 3"],
  ["stack-first-page", "only the first page"],
  ["stack-as-colours", 'photometric="minisblack"'],
])("%s.tif is refused", (name, message) => expect(decodeTiff(fixture(`${name}.tif`))).rejects.toThrow(message));

test.each([...listOf(8, (at) => `orientation-${at + 1}`), "progressive"])(
  "%s.jpg is read as it is shown",
  async (name) => {
    const data = listOf(16 * 24, (at) => (3 * Math.floor(at / 192) + Math.floor((at % 24) / 8)) / 5);
    expect(plain(await decodeJpeg(fixture(`${name}.jpg`)))).toEqual({ shape: [16, 24], data });
  },
);

test("a JPEG that is cut short is not filled in", async () => {
  await expect(decodeJpeg(fixture("orientation-1.jpg").subarray(0, -6))).rejects.toThrow("damaged JPEG");
});
