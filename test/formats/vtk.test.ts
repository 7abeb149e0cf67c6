import { expect, test } from "vitest";
import { encodePvd, encodeVti } from "../../src/formats/vtk.ts";

const grid = { counts: [3, 1, 1], spacing: [0.5, 1, 1] };
const fileOf = (fields) => Buffer.concat([...encodeVti({ ...grid, fields })].map((part) => Buffer.from(part)));

test("each field of a .vti lies at its offset, behind its size", () => {
  const fields = { control: Float32Array.of(9, 1, 2, 3).subarray(1), state: Float64Array.of(0.1, 0.2, 0.3) };
  const file = fileOf(fields);
  expect(`${file}`).toContain('WholeExtent="0 2 0 0 0 0" Origin="0 0 0" Spacing="0.5 1 1"');
  const found = [...`${file}`.matchAll(/type="Float(\d+)" Name="(\w+)" format="appended" offset="(\d+)"/g)].map(
    ([, bits, name, offset]) => {
      const at = file.indexOf("\n_") + 2 + Number(offset);
      const { buffer } = Uint8Array.from(file.subarray(at + 8, at + 8 + Number(file.readBigUInt64LE(at))));
      return [name, new (bits === "32" ? Float32Array : Float64Array)(buffer)];
    },
  );
  expect(Object.fromEntries(found)).toEqual(fields);
  expect(() => fileOf({ short: new Float32Array(2) })).toThrow("2 values for 3 nodes");
});

test("names stay text in the XML", () => {
  const [name, escaped] = ['"/><a&\n\u0001é', "&#34;/&#62;&#60;a&#38;&#10;\uFFFDé"];
  expect(`${fileOf({ [name]: new Float32Array(3) })}`).toContain(`Name="${escaped}"`);
  expect(encodePvd([{ time: 0.25, file: name }])).toContain(`<DataSet timestep="0.25" part="0" file="${escaped}"/>`);
});
