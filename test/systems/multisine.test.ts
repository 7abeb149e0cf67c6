// Multisines for several inputs and outputs, against sums of cosines.
import { describe, expect, test } from "vitest";
import { solveMultisine } from "../../src/systems.ts";
import { useEngine } from "../support/engines.ts";
import { relativeError } from "../support/reference.ts";
import { listed, randomSystem, responseAt } from "../support/systems.ts";

const amplitudes = [
  Array.from({ length: 12 }, (_, k) => 1 / (1 + k / 4)),
  Array.from({ length: 12 }, (_, k) => (k % 2) * 0.5),
];
const [plant, limits] = [listed(randomSystem(1, 3, 3, 2)), [2, 5, 3]];

describe.each(["cpu", "webgpu"])("on %s", (backend) => {
  const options = useEngine({ backend });

  test.each([
    ["conjugateGradient", 200],
    ["steepestDescent", 101],
    ["levenbergMarquardt", 147],
  ])("%s lowers the peak of %i samples", async (method, samples) => {
    const problem = { samples, amplitudes, plant, limits, sampleRate: 10 };
    const start = await solveMultisine({ ...problem, solver: { maxIterations: 0 } }, options);
    const { status, objective, phases, signal, outputs } = await solveMultisine(
      { ...problem, solver: { method, tolerance: 1e-3 } },
      options,
    );
    const responses = amplitudes[0].map((_, k) => responseAt(plant, (2 * Math.PI * 10 * (k + 1)) / samples));
    const sampled = (term) =>
      Array.from({ length: samples }, (_, n) =>
        amplitudes
          .flat()
          .reduce(
            (sum, size, at) =>
              sum +
              size *
                term(Math.floor(at / 12), at % 12, (2 * Math.PI * ((at % 12) + 1) * n) / samples + phases.data[at]),
            0,
          ),
      );
    const inputs = [0, 1].map((own) => sampled((input, _, angle) => Number(input === own) * Math.cos(angle)));
    const limited = limits.map((_, output) =>
      sampled(
        (input, k, angle) =>
          responses[k].get(output, input) * Math.cos(angle) - responses[k].get(3 + output, input) * Math.sin(angle),
      ),
    );
    expect(relativeError(signal.data, inputs.flat())).toBeLessThan(1e-12);
    expect(relativeError(outputs.data, limited.flat())).toBeLessThan(1e-12);
    expect(objective).toBeCloseTo(
      Math.max(...limited.flatMap((row, at) => row.map((value) => Math.abs(value) / limits[at]))),
      10,
    );
    expect([status, objective < 0.8 * start.objective]).toEqual(["converged", true]);
  });
});

const options = useEngine({ backend: "cpu" });

test("the units do not matter, a result serves as a start, and one line is a cosine", async () => {
  const solve = (size, more, solver) =>
    solveMultisine({ samples: 512, amplitudes: size, lines: [3, 40], solver }, { ...options, ...more });
  const [first, tiny] = [await solve(1), await solve(2 ** -70)];
  expect([tiny.crestFactors[0], first.crestFactors[0] < 1.55]).toEqual([
    expect.closeTo(first.crestFactors[0], 9),
    true,
  ]);
  expect((await solve(1, { start: first }, { maxIterations: 0 })).objective).toBeCloseTo(first.objective, 10);
  expect((await solveMultisine({ samples: 64, amplitudes: [3] }, options)).objective).toBeCloseTo(
    3 * Math.cos(Math.PI / 64),
    3,
  );
});

test("a tolerance beyond f32 is finished in f64, and limits that are not met are named", async () => {
  const result = await solveMultisine(
    { samples: 128, amplitudes: 1, lines: [1, 10], limits: 1, solver: { tolerance: 1e-7 } },
    options,
  );
  expect([result.status, result.precision, result.notes.at(-1)]).toEqual([
    "converged",
    "f64",
    expect.stringMatching(/divide the amplitudes by 3\./),
  ]);
});
