import { expect, test } from "vitest";
import { constant, download, partsOf, upload } from "../../host/backend.ts";
import { argmax } from "../../src/base/vectors.ts";
import { onEachMachine } from "../support/backends.ts";
import { randomValues, relativeError } from "../support/reference.ts";

onEachMachine((machine) => {
  test.each([1, 2, 7, 64, 100_003])("a map over parts of %i entries leaves their neighbours alone", async (nodes) => {
    const { space, epsilon } = machine;
    const values = randomValues(4 * nodes, 1);
    const vector = upload(space, values);
    const [a, b, c] = partsOf(vector, 4);
    const sum = space.scalar();
    const source = `
      struct Out { turned: vec3f, square: f32 }
      fn turn(v: vec3f, list: array<f32, 5>) -> Out { return Out(v.yzx * list[4], dot(v, v)); }`;
    const parameters = { v: [a, b, c], list: [0, 0, 0, 0, 2].map(constant) };
    await space.run(space.map({ source, entry: "turn", parameters, outputs: { turned: [a, b], square: { sum } } }));
    await space.sync();
    const expected = values.map((value, at) => (at < 2 * nodes ? 2 * values[at + nodes] : value));
    expect(relativeError(await download(space, vector), expected)).toBeLessThan(2 * epsilon);
    // The values are multiples of 2⁻³¹, so whole numbers sum their squares exactly.
    const square =
      Number(values.slice(0, 3 * nodes).reduce((total, value) => total + BigInt(value * 2 ** 31) ** 2n, 0n)) / 2 ** 62;
    expect(Math.abs(sum.get() / square - 1)).toBeLessThan(200 * epsilon);
  });

  test.each([1, 5, 300, 40_001])(
    "a sparse product of %i rows, some empty, into the middle of a vector",
    async (rows) => {
      const { space, epsilon } = machine;
      const starts = new Uint32Array(rows + 1);
      for (let row = 0; row < rows; row++) starts[row + 1] = starts[row] + ((row * 5 + 3) % 8);
      const [values, x, b] = [randomValues(starts[rows], 1), randomValues(97, 2), randomValues(rows + 5, 3)];
      const columns = Uint32Array.from(values, (_, entry) => (entry * entry) % 97);
      const matrix = {
        rows,
        starts: space.indices(starts),
        columns: space.indices(columns),
        values: upload(space, values),
      };
      for (const addend of [undefined, upload(space, b)]) {
        const output = upload(
          space,
          b.map(() => 9),
        );
        await space.run(space.sparse({ matrix, input: upload(space, x), output, addend, first: 3 }));
        const expected = b.map((value, at) => {
          if (at < 3 || at >= rows + 3) return 9;
          let sum = addend ? value : 0;
          for (let entry = starts[at - 3]; entry < starts[at - 2]; entry++) sum += values[entry] * x[columns[entry]];
          return sum;
        });
        expect(relativeError(await download(space, output), expected)).toBeLessThan(4 * epsilon);
      }
    },
  );

  test.each([1, 6, 50_001])("a piecewise affine map on %i nodes takes the nearest region in a gap", async (nodes) => {
    const { space, epsilon } = machine;
    const q = randomValues(2 * nodes, 4);
    // x ≤ −0.25; x ≥ 0.25 and y ≤ 0; x ≥ 0.25 and y ≥ 0.
    const tests = [
      [1, 0, 0.25],
      [-1, 0, 0.25],
      [0, 1, 0],
      [-1, 0, 0.25],
      [0, -1, 0],
    ];
    const pieces = randomValues(27, 5);
    const output = space.vector(3 * nodes);
    const tables = { tests: upload(space, tests.flat()), pieces: upload(space, pieces) };
    const starts = space.indices(Uint32Array.of(0, 1, 3, 5));
    await space.run(space.piecewise({ input: upload(space, q), output, components: 2, regions: 3, starts, ...tables }));
    const expected = new Float64Array(3 * nodes).map((_, at) => {
      const [x, y] = [q[at % nodes], q[nodes + (at % nodes)]];
      const misses = [x + 0.25, Math.max(0.25 - x, y), Math.max(0.25 - x, -y)].map((miss) => Math.max(miss, 0));
      const row = 3 * (3 * misses.indexOf(Math.min(...misses)) + Math.floor(at / nodes));
      return pieces[row] * x + pieces[row + 1] * y + pieces[row + 2];
    });
    expect(relativeError(await download(space, output), expected)).toBeLessThan(8 * epsilon);
  });
});

onEachMachine((machine) => {
  // Partial register blocks, SIMD vectors, tiles, strips and groups; the last is long enough for threads.
  test.each([
    [1, 1, 1],
    [7, 3, 1],
    [5, 131, 2],
    [35, 18, 19],
    [70, 133, 39],
    [21, 1030, 5],
  ])("a dense %i × %i matrix and its transpose times %i vectors", async (rows, columns, batch) => {
    const { space } = machine;
    const entries = randomValues(rows * columns);
    for (const transposed of [false, true]) {
      const [lines, length] = transposed ? [columns, rows] : [rows, columns];
      const values = randomValues(batch * length, 2);
      const output = space.vector(batch * lines);
      await space.run(
        space.dense({ matrix: upload(space, entries), rows, transposed, input: upload(space, values), output }),
      );
      const expected = Float64Array.from({ length: batch * lines }, (_, at) => {
        const [first, line] = [Math.floor(at / lines) * length, at % lines];
        return values
          .subarray(first, first + length)
          .reduce((sum, value, k) => sum + value * entries[transposed ? k * columns + line : line * columns + k], 0);
      });
      expect(relativeError(await download(space, output), expected)).toBeLessThan(
        (2 + Math.sqrt(length) / 2) * machine.epsilon,
      );
    }
  });

  test.each([1, 6, 200_001])("argmax finds the first largest of %i entries", async (length) => {
    const { space } = machine;
    const values = randomValues(length).map((value) => Math.round(50 * value) - 60);
    const [most, place] = [space.scalar(), space.scalar()];
    await space.run(
      argmax(
        space,
        upload(space, values),
        upload(
          space,
          values.map((_, at) => at),
        ),
        most,
        place,
      ),
    );
    await space.sync();
    const largest = values.reduce((a, b) => Math.max(a, b));
    expect([most.get(), place.get() + 0]).toEqual([largest, values.indexOf(largest)]);
  });
});
