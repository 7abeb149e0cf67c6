import { expect, test } from "vitest";
import { download, upload } from "../../host/backend.ts";
import { onEachMachine } from "../support/backends.ts";
import { randomValues, relativeError, sineTransform, size, stencil } from "../support/reference.ts";

onEachMachine((machine) => {
  /** Runs the program that `describe` binds to an input and an output, and gives the output. */
  async function apply(values, describe, inPlace = false) {
    const { space } = machine;
    const input = upload(space, values);
    const output = inPlace ? input : space.vector(values.length);
    await space.run(describe({ input, output }));
    return download(space, output);
  }

  test("a vector is read part by part while a program runs beside", async () => {
    const { space } = machine;
    const values = randomValues(500 * 400);
    const [input, output] = [upload(space, values), space.vector(values.length)];
    const seen = [];
    const beside = space.transform({ kind: "sine", input, output, shape: [20_000, 10], axis: 1 });
    await space.readParts(input, 500, (all, part) => seen.push(...all.subarray(400 * part, 400 * (part + 1))), beside);
    expect(relativeError(seen, await download(space, input))).toBe(0);
    expect(seen).toHaveLength(values.length);
    const expected = sineTransform(values, [20_000, 10], 1);
    expect(relativeError(await download(space, output), expected)).toBeLessThan(20 * machine.epsilon);
  });

  // One unknown; each radix; odd, prime and twice a prime; rows shorter than a SIMD vector; partial batches.
  const lines = [[1], [2], [3], [4], [6], [14], [29], [63], [96], [224], [1020]];
  const boxes = [
    [1, 1],
    [9, 2],
    [2, 19],
    [11, 13],
    [79, 75],
    [3, 9, 17],
    [12, 1, 5],
  ];
  test.each([...lines, ...boxes].map((shape) => [shape]))("sine transform of %j", async (shape) => {
    const values = randomValues(size(shape));
    for (let axis = 0; axis < shape.length; axis++) {
      const result = await apply(
        values,
        (io) => machine.space.transform({ kind: "sine", ...io, shape, axis }),
        axis === 1,
      );
      expect(relativeError(result, sineTransform(values, shape, axis))).toBeLessThan(20 * machine.epsilon);
    }
  });

  test("sine transform of a line too long for workgroup memory", async () => {
    const values = randomValues(4999);
    const result = await apply(values, (io) =>
      machine.space.transform({ kind: "sine", ...io, shape: [4999], axis: 0 }),
    );
    expect(relativeError(result, sineTransform(values, [4999], 0))).toBeLessThan(40 * machine.epsilon);
  });

  const stencilShapes = [[1], [2], [5], [37], [1, 1], [7, 1], [1, 9], [33, 13], [1, 4, 6], [3, 17, 11], [419, 421]];
  test.each(stencilShapes.map((shape) => [shape]))("stencil on %j", async (shape) => {
    const values = randomValues(size(shape));
    const weights = [1.5, 0.25, 3].slice(0, shape.length);
    const result = await apply(values, (io) => machine.space.stencil({ ...io, shape, weights, diagonal: 0.5 }));
    expect(relativeError(result, stencil(values, shape, weights, 0.5))).toBeLessThan(4 * machine.epsilon);
  });

  test.each([
    [1, 1, 1],
    [1, 3, 13],
    [7, 1, 2],
    [5, 11, 7],
    [9, 131, 127],
  ])("recurrence over %i levels of %i × %i", async (levels, rows, columns) => {
    const { space } = machine;
    const values = randomValues(levels * rows * columns);
    const rowRates = randomValues(rows, 2).map((rate) => Math.fround(1 + rate));
    const columnRates = randomValues(columns, 3).map(Math.abs);
    for (const reverse of [false, true]) {
      const expected = new Float64Array(values.length);
      for (let entry = 0; entry < rows * columns; entry++) {
        const rate = rowRates[Math.floor(entry / columns)] + columnRates[entry % columns];
        for (let step = 0, y = 0; step < levels; step++) {
          const at = (reverse ? levels - 1 - step : step) * rows * columns + entry;
          y = (values[at] + 2 * y) / (2 + rate);
          expected[at] = y;
        }
      }
      const rates = { rowRates: upload(space, rowRates), columnRates: upload(space, columnRates) };
      const result = await apply(values, (io) => space.recurrence({ ...io, ...rates, inertia: 2, reverse }), reverse);
      expect(relativeError(result, expected)).toBeLessThan(6 * machine.epsilon);
    }
  });

  test("copy of a block between arrays of different shapes", async () => {
    const values = randomValues(3 * 4 * 5 * 7);
    const expected = new Float64Array(values.length);
    for (let index = 0; index < 2 * 3 * 2 * 3; index++) {
      const [a, b, c, d] = [Math.floor(index / 18), Math.floor(index / 6) % 3, Math.floor(index / 3) % 2, index % 3];
      expected[(((a + 2) * 5 + b) * 4 + c + 1) * 3 + d] = values[(((a + 1) * 4 + b + 1) * 5 + c) * 7 + d + 4];
    }
    const result = await apply(values, ({ input, output }) =>
      machine.space.copy({
        from: { vector: input, shape: [3, 4, 5, 7], offset: [1, 1, 0, 4] },
        to: { vector: output, shape: [7, 5, 4, 3], offset: [2, 0, 1, 0] },
        extent: [2, 3, 2, 3],
      }),
    );
    expect(Float64Array.from(result)).toEqual(expected);
  });
});
