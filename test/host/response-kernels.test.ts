import { expect, test } from "vitest";
import { download, upload } from "../../host/backend.ts";
import { GainGrid } from "../../src/operators/systems/gain-grid.ts";
import { Response } from "../../src/operators/systems/response.ts";
import { gainSystem } from "../../src/operators/systems/state-space.ts";
import { onEachMachine } from "../support/backends.ts";
import { gainAt, logSpaced, randomSystem } from "../support/systems.ts";

onEachMachine((machine) => {
  test.each([
    [1, 1, 1, 0],
    [6, 3, 2, 0],
    [9, 2, 5, 0.1],
    [20, 4, 4, 0],
  ])(
    "the gains of %i states, %i outputs and %i inputs with the sample time %d, and their inputs",
    async (states, outputs, inputs, sampleTime) => {
      const system = randomSystem(states, states, outputs, inputs, { discrete: sampleTime > 0 });
      const [response, frequencies] = [new Response(system, sampleTime), logSpaced(0.01, 30, 201)];
      const grid = new GainGrid(machine.space, response, frequencies);
      for (const [at, gain] of (await grid.gains(response)).entries()) {
        if (at % 5 > 0) continue;
        expect(Math.abs(gain / gainAt(system, frequencies[at], sampleTime) - 1)).toBeLessThan(3000 * machine.epsilon);
        expect(Math.abs(response.at(frequencies[at]).times(grid.input(at)).size / gain - 1)).toBeLessThan(
          3000 * machine.epsilon,
        );
      }
    },
  );

  test.each([0, 1, 1e-15, 1e15])("equal singular values of the size %d", async (size) => {
    const { D } = randomSystem(1, 1, 3, 3);
    const response = new Response(gainSystem(D.mul(0).set(0, 1, size).set(1, 0, -size).set(2, 2, size)));
    const [gain] = await new GainGrid(machine.space, response, [1]).gains(response);
    expect(Math.abs(gain - size)).toBeLessThanOrEqual(20 * machine.epsilon * size);
  });

  test("a copy repeats along an axis of length 1", async () => {
    const { space } = machine;
    const [from, to] = [
      { vector: upload(space, [1, 2, 3, 4]), shape: [2, 1, 2] },
      { vector: space.vector(12), shape: [2, 3, 2] },
    ];
    await space.run(space.copy({ from, to, extent: to.shape }));
    expect([...(await download(space, to.vector))]).toEqual([1, 2, 1, 2, 1, 2, 3, 4, 3, 4, 3, 4]);
  });

  test.each(["exp", "tanh"])("%s keeps its accuracy over its whole range", async (name) => {
    const { space, precision, epsilon } = machine;
    const onCpu = space.backend === "cpu";
    const sizes = logSpaced(1e-20, onCpu ? (precision === "f64" ? 700 : 87) : 10, 2000).map(Math.fround);
    const x = upload(space, [...sizes, ...sizes.map((size) => -size), ...(onCpu ? [0, 800, -800, Number.NaN] : [])]);
    await space.run(
      space.map({
        source: `fn apply(x: f32) -> f32 { return ${name}(x); }`,
        entry: "apply",
        parameters: { x },
        outputs: { result: x },
      }),
    );
    const found = await download(space, x);
    const errors = [...sizes, ...sizes.map((size) => -size)].map(
      (value, at) => Math.abs(found[at] - Math[name](value)) / Math.max(Math.abs(Math[name](value)), Number(!onCpu)),
    );
    expect(Math.max(...errors)).toBeLessThan((onCpu ? 6 : 100) * epsilon);
    if (onCpu) expect([...found.slice(-4)]).toEqual([0, 800, -800, Number.NaN].map(Math[name]));
  });
});
