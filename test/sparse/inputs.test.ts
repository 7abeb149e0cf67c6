// Degenerate matrices and data, and mistakes.
import { expect, test } from "vitest";
import { solveCompletion, solveIdentification, solveSparse, solveSparsePath } from "../../src/sparse.ts";
import { onEachBackend } from "../support/engines.ts";
import { norm } from "../support/reference.ts";
import { l1, lassoGap, pulls, residual, sensing } from "../support/sparse-cases.ts";

const DEFECTS = {
  "zero columns": (row) => row.map((value, at) => (at % 3 ? value : 0)),
  "repeated columns": (row) => row.map((_, at) => row[at & ~1]),
  "rank 3": (row) => row.map((_, at) => row[0] + row[1] * Math.sin(at) + row[2] * Math.cos(at * at)),
  "columns over six decades": (row) => row.map((value, at) => value * 10 ** ((at % 7) - 3)),
};
const EXACT = ["l1", "l0", "lp", "l1MinusL2", "l1OverL2"];

onEachBackend((options, backend) => {
  test.each(Object.keys(DEFECTS))("with %s the answers are right", async (name) => {
    const { given, truth } = sensing(20, 36, 4, { change: DEFECTS[name] });
    const largest = Math.max(...pulls(given, new Float64Array(36)).map(Math.abs));
    for (const weight of [largest / 10, largest / 1e5]) {
      const { status, solution } = await solveSparse({ ...given, weight, solver: { tolerance: 1e-6 } }, options);
      expect([status, lassoGap(given, weight, solution.data) <= 1.05e-6]).toEqual(["converged", true]);
    }
    for (const penalty of EXACT) {
      const { status, solution, projected = solution } = await solveSparse({ ...given, penalty, radius: 0 }, options);
      expect(status, penalty).toBe("converged");
      expect(norm(residual(given, projected.data)) / norm(given.data), penalty).toBeLessThan(1e-4);
      if (penalty === "l1") expect(l1(solution.data)).toBeLessThanOrEqual(l1(truth) * (1 + 1e-4));
    }
  });

  test.each(EXACT)("for %s, zero data give 0 and inconsistent data are infeasible", async (penalty) => {
    const problem = {
      matrix: [
        [1, 2, 3],
        [2, 4, 6],
      ],
      penalty,
      radius: 0,
    };
    const zero = await solveSparse({ ...problem, data: [0, 0] }, options);
    expect([zero.status, zero.nonzeros]).toEqual(["converged", 0]);
    expect((await solveSparse({ ...problem, data: [1, 1] }, options)).status).toBe("infeasible");
  });

  test("data beyond the range of f32 are solved on the CPU, and named on WebGPU", async () => {
    const { given } = sensing(10, 20, 2);
    const large = { matrix: given.matrix.map((row) => row.map((value) => 1e40 * value)), data: given.data };
    const solving = solveSparse({ ...large, weight: 1e39 }, options);
    if (backend === "webgpu") return expect(solving).rejects.toThrow(/^solver.precision: .*rescale/);
    const { status, solution } = await solving;
    expect([status, lassoGap(large, 1e39, solution.data) <= 1e-4]).toEqual(["converged", true]);
  });

  test("limits and signals end a solve with its iterate", async () => {
    const problem = { ...sensing(40, 200, 20).given, weight: 1e-4 };
    expect((await solveSparse({ ...problem, solver: { maxIterations: 1 } }, options)).status).toBe("iterationLimit");
    const { status, solution } = await solveSparse(problem, { ...options, signal: AbortSignal.abort() });
    expect([status, solution.shape]).toEqual(["aborted", [200]]);
  });
});

const SMALL = {
  matrix: [
    [1, 0, 2],
    [0, 1, 1],
  ],
  data: [1, 2],
};
const SAMPLES = { input: [1, 1, 1, 1, 1], output: [0, 1, 2, 2, 2] };

test.each([
  [solveSparse, SMALL, /^weight: is missing/],
  [solveSparse, { ...SMALL, weight: 1, radius: 0 }, /^radius: cannot go with a weight/],
  [solveSparse, { ...SMALL, weight: 1, data: [1, 2, 3] }, /^data: has the shape \[3\], but the matrix has 2 rows/],
  [solveSparse, { ...SMALL, weight: 1, matrix: [[1, 2], [3]] }, /^matrix\[1\]/],
  [
    solveSparse,
    { ...SMALL, weight: 1, matrix: { shape: [2, 1], data: Float64Array.of(1, Number.NaN) } },
    /^matrix: .*NaN/,
  ],
  [solveSparse, { ...SMALL, weight: 1, penalty: "group" }, /^groups: is missing/],
  [solveSparse, { ...SMALL, weight: 1, exponent: 0.5 }, /^exponent: does not go with the penalty "l1"/],
  [solveSparse, { ...SMALL, weight: 1, penalty: "l1OverL2" }, /^weight: .*radius 0/],
  [solveSparse, { ...SMALL, radius: 0, penalty: "scad" }, /^radius: .*needs a weight/],
  [solveSparse, { ...SMALL, weight: 1, penalty: "nuclear", shape: [2, 2] }, /^shape: .*4 unknowns/],
  [solveSparse, { ...SMALL, weight: 1, entryWeights: [1, -1, 1] }, /^entryWeights: must be 0 or more/],
  [solveSparse, { ...SMALL, weight: 1, solver: { method: "matchingPursuit" } }, /^solver.method: /],
  [solveSparsePath, { ...SMALL, weights: [1], count: 3 }, /^count: cannot go with weights/],
  [solveCompletion, { entries: [[null]] }, /^entries: none is known/],
  [solveCompletion, { entries: [[1, "2"]] }, /^entries: row 0, column 1 is "2"/],
  [solveIdentification, { ...SAMPLES, output: [1, 2] }, /^output: has 2 samples, but the input has 5/],
  [solveIdentification, { ...SAMPLES, input: [0, 0, 0, 0, 0] }, /^input: is 0/],
  [solveIdentification, { ...SAMPLES, outlierWeight: 1 }, /^outlierWeight: needs a noiseWeight/],
])("mistake %# is named", async (solve, problem, message) => {
  await expect(solve(problem)).rejects.toMatchObject({ name: "InputError", message: expect.stringMatching(message) });
});
