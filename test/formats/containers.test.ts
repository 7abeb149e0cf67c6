import { expect, test } from "vitest";
import { decodeMat } from "../../src/formats/mat.ts";
import { decodeMatrixMarket } from "../../src/formats/matrix-market.ts";
import { decodeNpz } from "../../src/formats/npz.ts";
import { fixture, matFile, plain, zipFile } from "../support/files.ts";

const ramp = { shape: [2, 3], data: [0, 1, 2, 3, 4, 5] };
const quarters = { shape: [2, 3], data: ramp.data.map((value) => value / 4) };
const cube = { shape: [2, 3, 4], data: [...Array(24).keys()] };

test(".npz, stored and compressed", async () => {
  expect(plain(await decodeNpz(fixture("one.npz")))).toEqual(quarters);
  expect(plain(await decodeNpz(fixture("two.npz"), { key: "ramp" }))).toEqual(ramp);
  expect(plain(await decodeNpz(fixture("two.npz"), { key: "cube" }))).toEqual(cube);
});

test.each([
  [fixture("two.npz"), undefined, 'it holds 2 variables; set "key" to one of "ramp", "cube"'],
  [fixture("one.npz"), "ramp", 'it has no variable "ramp"; set "key" to one of "arr_0"'],
  [fixture("two.npz").fill(9, 190, 191), "ramp", "its checksum is wrong"],
  [fixture("sparse.npz"), "data", "scipy.io.mmwrite"],
  [zipFile("xl/workbook.xml", Buffer.from("<a/>")), undefined, "an Excel workbook; save the sheet as CSV"],
])("a bad .npz is refused: %$", (bytes, key, message) => expect(decodeNpz(bytes, { key })).rejects.toThrow(message));

test.each(["plain.mat", "compressed.mat"])("%s has SciPy's shapes and indices", (name) => {
  const read = (key) => plain(decodeMat(fixture(name), { key }));
  expect(["ramp", "sparse", "cube"].map(read)).toEqual([quarters, quarters, cube]);
  expect(read("mask").data).toEqual([0, 0, 0, 1, 1, 1]);
  expect(() => read(undefined)).toThrow('it holds 7 variables; set "key" to one of "ramp", "cube", "mask"');
  expect(() => read("wave")).toThrow('"wave" is complex');
  expect(() => read("note")).toThrow('"note" is text');
  expect(() => read("settings")).toThrow('"settings" is a struct');
});

test(".mat with one variable, in either byte order", () => {
  expect(plain(decodeMat(fixture("one.mat")))).toEqual(ramp);
  for (const compressed of [false, true])
    expect(plain(decodeMat(matFile([2, 3], [0, 3, 1, 4, 2, 5], { compressed })))).toEqual(ramp);
  expect(() => decodeMat(fixture("level4.mat"))).toThrow("save it with -v7");
});

const market = (text) => decodeMatrixMarket(Buffer.from(`%%MatrixMarket matrix ${text}`));

test.each([
  ["coordinate real general\n% note\n\n2 3 3\n1 3 1.5\n2 1 -2D0\n1 3 1\n", [2, 3], [0, 0, 2.5, -2, 0, 0]],
  ["COORDINATE INTEGER SYMMETRIC\r\n2 2 2\r\n1 1 4\r\n2 1 3", [2, 2], [4, 3, 3, 0]],
  ["coordinate real skew-symmetric\n2 2 1\n2 1 3", [2, 2], [0, -3, 3, 0]],
  ["coordinate pattern general\n1 2 1\n1 2", [1, 2], [0, 1]],
  ["array real general\n2 3\n0\n3\n1\n4\n2\n5", [2, 3], ramp.data],
  ["array real symmetric\n2 2\n1\n2\n3", [2, 2], [1, 2, 2, 3]],
  ["array real skew-symmetric\n3 3\n1\n2\n3", [3, 3], [0, -1, -2, 1, 0, -3, 2, 3, 0]],
])("Matrix Market: %j", (text, shape, data) => expect(plain(market(text))).toEqual({ shape, data }));

test.each([
  ["coordinate complex general\n1 1 1\n1 1 1 1", "it is complex"],
  ["coordinate real general\n2 2 2\n1 1 1", "calls for 2 entries, but it has 1"],
  ["coordinate real general\n2 2 1\n0 1 1", "line 3: the entry (0, 1) is outside"],
  ["coordinate real general\n2 2 1\n1 1 1,234", 'line 3: "1,234" is not a number with a decimal point'],
  ["coordinate real general\n2 2 1\n1 1", 'line 3: "1 1" should be "row column value"'],
  ["coordinate real symmetric\n2 2 2\n2 1 1\n1 2 1", "line 4: the entry (1, 2) is across the diagonal"],
  ["array real symmetric\n2 3\n1", "must be square"],
])("bad Matrix Market: %j", (text, message) => expect(() => market(text)).toThrow(message));
