// The convex penalties against their optimality conditions.
import { expect, test } from "vitest";
import { customOperator } from "../../src/index.ts";
import { solveSparse, solveSparsePath } from "../../src/sparse.ts";
import { shrink, times, transpose } from "../support/dense.ts";
import { onEachBackend } from "../support/engines.ts";
import { dot, norm, relativeError } from "../support/reference.ts";
import { breach, l1, lassoGap, pulls, residual, sensing } from "../support/sparse-cases.ts";

const { given: noisy } = sensing(30, 70, 5, { noise: 0.05 });
const { given: clean, truth } = sensing(30, 70, 5);
const TIGHT = { tolerance: 1e-10 };

onEachBackend((options, backend) => {
  const solve = async (problem, more = {}) => {
    const result = await solveSparse(problem, { ...options, ...more });
    expect(result.status).toBe("converged");
    return { ...result, x: result.solution.data };
  };

  test.each(["workingSet", "newton", "fista", "primalDual"])(
    "the lasso by %s has the gap it reports",
    async (method) => {
      const { x, objective, misfit, criterion, gap } = await solve({ ...noisy, weight: 0.1, solver: { method } });
      expect(criterion).toBe("gap");
      const best = await solve({ ...noisy, weight: 0.1, solver: TIGHT });
      expect(lassoGap(noisy, 0.1, best.x)).toBeLessThan(1e-9);
      expect(objective - best.objective).toBeLessThanOrEqual(gap + 1e-6);
      expect(gap / objective).toBeLessThanOrEqual(1e-4);
      expect(misfit).toBeCloseTo(norm(residual(noisy, x)), 5);
      expect(objective).toBeCloseTo(misfit ** 2 / 2 + 0.1 * l1(x), 5);
    },
  );

  test("the products run on the engine's back end", async () => {
    expect((await solve({ ...noisy, weight: 0.1, solver: { precision: "f32" } })).backend).toBe(backend);
  });

  test("with orthonormal columns the lasso shrinks the correlations", async () => {
    const matrix = [
      [0.6, 0.8],
      [-0.8, 0.6],
      [0, 0],
    ];
    const { x } = await solve({ matrix, data: [1, 0.5, 7], weight: 0.3, solver: TIGHT });
    expect(relativeError(x, [shrink(0.2, 0.3), shrink(1.1, 0.3)])).toBeLessThan(1e-9);
  });

  test.each([
    { alpha: 0.3 },
    { nonnegative: true },
    { nonnegative: true, weight: 0 },
    { entryWeights: Array.from(truth, (_, at) => at % 3), alpha: 0.01 },
  ])("the variant %j meets its conditions", async ({ weight = 0.1, ...variant }) => {
    const given = weight ? noisy : sensing(40, 25, 8, { noise: 0.1 }).given;
    const { x } = await solve({ ...given, weight, ...variant, solver: TIGHT });
    expect(breach(given, x, (_, at) => weight * (variant.entryWeights?.[at] ?? 1), variant)).toBeLessThan(1e-7);
    if (variant.nonnegative) expect(Math.min(...x)).toBe(0);
  });

  test("the group lasso keeps or drops whole groups", async () => {
    const groups = Array.from(truth, (_, at) => 10 * (at % 14));
    const { x } = await solve({ ...noisy, penalty: "group", groups, weight: 0.4, solver: TIGHT });
    const pull = pulls(noisy, x);
    const sizes = [...new Set(groups)].map((group) => {
      const [part, force] = [x, pull].map((list) => list.filter((_, at) => groups[at] === group));
      if (norm(part) === 0) expect(norm(force)).toBeLessThanOrEqual(0.4);
      else expect(dot(part, force) / norm(part)).toBeCloseTo(0.4, 6);
      return norm(part);
    });
    expect(new Set(sizes.map(Math.sign))).toEqual(new Set([0, 1]));
  });

  test.each(["workingSet", "dualDescent", "primalDual"])("basis pursuit by %s finds the signal", async (method) => {
    const { x } = await solve({ ...clean, radius: 0, solver: { method, tolerance: 1e-6 } });
    expect(relativeError(x, truth)).toBeLessThan(1e-4);
  });

  test("a radius gives the lasso's solution of that misfit", async () => {
    const lasso = await solve({ ...noisy, weight: 0.1, solver: TIGHT });
    const { x } = await solve({ ...noisy, radius: lasso.misfit, solver: TIGHT });
    expect(relativeError(x, lasso.x)).toBeLessThan(1e-6);
  });

  test("a table, a list of entries and an operator give one solution", async () => {
    const { matrix } = noisy;
    const values = matrix.flatMap((row) => [...row]);
    const forms = [
      { shape: [30, 70], data: Float64Array.from(values) },
      {
        shape: [30, 70],
        rows: values.map((_, at) => Math.floor(at / 70)),
        columns: values.map((_, at) => at % 70),
        values,
      },
      customOperator({
        ...{ inputLength: 70, outputLength: 30, normBound: 3 },
        forward: (x) => times(matrix, x),
        adjoint: (y) => times(transpose(matrix), y),
      }),
    ];
    for (const form of forms)
      expect(
        lassoGap(noisy, 0.1, (await solve({ ...noisy, matrix: form, weight: 0.1, solver: TIGHT })).x),
      ).toBeLessThan(1e-9);
  });

  test("each column of a table of data is solved, be there more than one batch", async () => {
    const data = noisy.matrix.map((row, at) =>
      Array.from({ length: 70 }, (_, side) => noisy.data[at] * (side % 4) + row[side]),
    );
    const { solution } = await solve({ ...noisy, data, weight: 0.1 });
    expect(solution.shape).toEqual([70, 70]);
    for (const [side, list] of transpose(data).entries()) {
      const x = solution.data.filter((_, at) => at % 70 === side);
      expect(lassoGap({ ...noisy, data: list }, 0.1, x)).toBeLessThanOrEqual(1.05e-4);
    }
  });

  test("a start at the solution leaves next to nothing to do", async () => {
    const problem = { ...noisy, weight: 0.01 };
    const first = await solve(problem);
    expect((await solve(problem, { start: first })).iterations).toBeLessThan(first.iterations / 2);
  });

  test("a path begins at 0, and each of its points is a lasso's solution", async () => {
    const { status, weights, solutions, sizes } = await solveSparsePath({ ...noisy, count: 12 }, options);
    expect([status, solutions.shape, sizes[0]]).toEqual(["converged", [12, 70], 0]);
    expect(weights[0]).toBeCloseTo(Math.max(...pulls(noisy, new Float64Array(70)).map(Math.abs)), 5);
    expect(weights[11] / weights[0]).toBeCloseTo(0.01, 12);
    for (const [at, weight] of weights.entries())
      expect(lassoGap(noisy, weight, solutions.data.subarray(70 * at, 70 * at + 70))).toBeLessThanOrEqual(1.05e-4);
  });
});
