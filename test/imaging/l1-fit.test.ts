import { describe, expect, test } from "vitest";
import { rowsOf, times } from "../../reproduce/dense.ts";
import { convolution, solveL1Fit } from "../../src/imaging.ts";
import { applyOperator, identity } from "../../src/index.ts";
import { onEachBackend, useEngine } from "../support/engines.ts";
import { dot, randomValues, relativeError } from "../support/reference.ts";

function randomFit(rows, columns, seed) {
  const entries = randomValues(rows * columns, seed);
  const matrix = rowsOf(rows, columns, (i, j) => entries[i * columns + j]);
  const truth = randomValues(columns, seed + 1);
  const errors = randomValues(rows, seed + 2).map((value, at) => (at % 5 === 0 ? 10 * value : 0));
  return { matrix, truth, data: times(matrix, truth).map((value, at) => value + errors[at]) };
}

/** From the definitions: the objective of the solution less the dual objective of the dual. */
function relativeGap({ matrix, data }, { solution: { data: solution }, dual, alpha }) {
  const [m, n] = [data.length, solution.length];
  const primal =
    times(matrix, solution).reduce((sum, value, at) => sum + Math.abs(value - data[at]) / m, 0) +
    (alpha * dot(solution, solution)) / (2 * n);
  const pull = solution.map(
    (_, j) =>
      dot(
        dual.data,
        matrix.map((row) => row[j]),
      ) / m,
  );
  return 1 - (dot(dual.data, data) / m - (n * dot(pull, pull)) / (2 * alpha)) / primal;
}

onEachBackend((options) => {
  test("with the identity, the data are clamped to ±1/alpha", async () => {
    const {
      status,
      solution: { data: solution },
      dual,
      errorBound,
    } = await solveL1Fit({ matrix: identity(4), data: [3, -0.25, 0.4, -9], alpha: 2 }, options);
    expect(status).toBe("converged");
    expect(relativeError(solution, [0.5, -0.25, 0.4, -0.5])).toBeLessThanOrEqual(errorBound);
    expect([dual.data[0], dual.data[3]]).toEqual([1, -1]);
  });
});

describe("on the CPU", () => {
  const options = useEngine();

  const sizes = [
    [1, 1],
    [40, 3],
    [200, 10],
    [30, 30],
    [12, 40],
  ];
  test.each(sizes.flatMap((size) => [1e-4, 1e-2, 1].map((alpha) => [...size, alpha])))(
    "%i × %i with alpha %f closes the gap",
    async (rows, columns, alpha) => {
      for (let seed = 1; seed < 12; seed += 3) {
        const { truth: _, ...problem } = randomFit(rows, columns, seed);
        const result = await solveL1Fit({ ...problem, alpha, solver: { tolerance: 1e-6 } }, options);
        expect(result.status).toBe("converged");
        expect(Math.max(...result.dual.data.map(Math.abs))).toBeLessThanOrEqual(1);
        expect(relativeGap(problem, result)).toBeLessThan(1e-6);
      }
    },
  );

  test.each([1e-6, 1, 1e6])(
    "a regression in units of %f sees through a fifth of outliers, and finds their size",
    async (unit) => {
      const { matrix, truth, data } = randomFit(200, 5, 3);
      const {
        status,
        solution: { data: solution },
        noiseLevel,
      } = await solveL1Fit({ matrix, data: data.map((value) => value * unit) }, options);
      expect(status).toBe("converged");
      expect(
        relativeError(
          solution.map((value) => value / unit),
          truth,
        ),
      ).toBeLessThan(0.02);
      expect(noiseLevel / unit).toBeCloseTo(
        times(matrix, truth).reduce((sum, value, at) => sum + Math.abs(value - data[at]) / 200, 0),
        1,
      );
    },
  );

  test("data without noise, or all 0, end with what there is to say", async () => {
    const matrix = convolution({ shape: [30], kernel: { sigma: 1 } });
    const truth = Array.from({ length: 30 }, (_, at) => Math.cos(((at + 0.5) * Math.PI) / 10));
    const clean = await solveL1Fit({ matrix, data: await applyOperator(matrix, truth, options) }, options);
    expect(relativeError(clean.solution.data, truth)).toBeLessThan(1e-3);
    expect(clean.notes.join()).toMatch(/fitted almost exactly/);
    const nothing = await solveL1Fit({ matrix, data: new Array(30).fill(0) }, options);
    expect([nothing.status, dot(nothing.solution.data, nothing.solution.data)]).toEqual(["converged", 0]);
  });
});
