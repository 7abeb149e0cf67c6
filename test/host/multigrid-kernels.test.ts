import { expect, test } from "vitest";
import { download, upload } from "../../host/backend.ts";
import { multiply } from "../../src/base/vectors.ts";
import { onEachMachine } from "../support/backends.ts";
import { randomValues, relativeError, size } from "../support/reference.ts";

const SHAPES = [[1], [2], [37], [1, 1], [7, 1], [1, 9], [33, 13], [3, 1, 6], [5, 17, 11], [419, 421]].map((shape) => [
  shape,
]);
const strideOf = (shape, axis) => size(shape.slice(axis + 1));
const positionOf = (shape, axis, at) => Math.floor(at / strideOf(shape, axis)) % shape[axis];

onEachMachine((machine) => {
  test.each(SHAPES)("network on %j: product, residual and Jacobi step", async (shape) => {
    const { space, epsilon } = machine;
    const random = (seed) => randomValues(size(shape), seed);
    const [x, b, leak, inverse] = [
      random(1),
      random(2),
      random(3).map(Math.abs),
      random(4).map((value) => Math.max(value, 0)),
    ];
    const links = shape.map((length, axis) =>
      random(5 + axis).map((value, at) => (positionOf(shape, axis, at) + 1 < length ? Math.abs(value) : 0)),
    );
    const applied = x.map((value, at) => leak[at] * value);
    links.forEach((along, axis) => {
      along.forEach((link, at) => {
        if (link === 0) return;
        const next = at + strideOf(shape, axis);
        applied[at] += link * (x[at] - x[next]);
        applied[next] += link * (x[next] - x[at]);
      });
    });

    const network = {
      shape,
      links: links.map((along) => upload(space, along)),
      leak: upload(space, leak),
      inverseDiagonal: upload(space, inverse),
    };
    const [input, output, rightSide] = [upload(space, x), space.vector(x.length), upload(space, b)];
    for (const [call, expected] of [
      [{}, applied],
      [{ rightSide }, b.map((value, at) => value - applied[at])],
      [
        { rightSide, weight: 0.75 },
        x.map((value, at) => (inverse[at] > 0 ? value + 0.75 * inverse[at] * (b[at] - applied[at]) : 0)),
      ],
    ]) {
      await space.run(space.network({ network, input, output, ...call }));
      const result = await download(space, output);
      expect(expected.reduce((worst, value, at) => Math.max(worst, Math.abs(result[at] - value)), 0)).toBeLessThan(
        32 * epsilon,
      );
    }
  });

  test.each([1, 2, 7, 200_003])("work in f32 on %i entries", async (length) => {
    const { space } = machine;
    const values = randomValues(length).map((value) => value / 3);
    const output = space.vector(length);
    await space.run(space.inF32(upload(space, values), output, (narrow, from, to) => multiply(narrow, to, from, 4)));
    expect(Float64Array.from(await download(space, output))).toEqual(values.map((value) => 4 * Math.fround(value)));
  });

  test.each(SHAPES)("transfers from %j", async (shape) => {
    const { space, epsilon } = machine;
    for (const halved of [
      shape.map(() => true),
      shape.map((_, axis) => axis % 2 === 1),
      shape.map((_, axis) => axis % 2 === 0),
    ]) {
      const coarseShape = shape.map((length, axis) => (halved[axis] ? Math.ceil(length / 2) : length));
      const parentOf = (at) =>
        shape.reduce(
          (sum, _, axis) => sum + (positionOf(shape, axis, at) >> halved[axis]) * strideOf(coarseShape, axis),
          0,
        );
      const values = randomValues(size(shape));
      const sums = new Float64Array(size(coarseShape));
      for (const [at, value] of values.entries()) sums[parentOf(at)] += value;

      const grids = {
        shape,
        halved,
        fine: upload(space, values),
        coarse: upload(
          space,
          sums.map(() => 7),
        ),
      };
      await space.run([space.transfer({ ...grids, toCoarse: true }), space.transfer({ ...grids, toCoarse: false })]);
      expect(relativeError(await download(space, grids.coarse), sums)).toBeLessThan(4 * epsilon);
      expect(
        relativeError(
          await download(space, grids.fine),
          values.map((value, at) => value + sums[parentOf(at)]),
        ),
      ).toBeLessThan(4 * epsilon);
    }
  });
});
