// `minimize` with functionals that are not separable, against closed forms and optimality conditions.
import { expect, test } from "vitest";
import * as F from "../../src/functionals.ts";
import { identity, matrixOperator, minimize } from "../../src/index.ts";
import { onEachBackend, useEngine } from "../support/engines.ts";
import { distance, dot, norm, randomValues } from "../support/reference.ts";

const cpu = useEngine();
const rows = Array.from({ length: 12 }, (_, row) => Float64Array.from(randomValues(20, 7 * row + 1)));
const data = Float64Array.from(randomValues(12, 500));
const operator = matrixOperator(rows);
const loss = F.squaredL2({ center: data });
const misfitOf = (x) => rows.map((row, at) => dot(row, x) - data[at]);
const gradientOf = (x) => rows[0].map((_, j) => misfitOf(x).reduce((sum, miss, i) => sum + miss * rows[i][j], 0));
const groups = Array.from({ length: 20 }, (_, at) => at % 5);
const members = (values, group) => [...values].filter((_, at) => groups[at] === group);

onEachBackend((options) => {
  test.each(["fista", "proximalGradient", "primalDual", "newton"])("%s solves a group lasso", async (method) => {
    const penalty = F.weighted(F.groupNorm(groups), 1.5);
    const result = await minimize({ operator, loss, penalty, solver: { method, tolerance: 1e-8 } }, options);
    expect(result).toMatchObject({ status: "converged", criterion: "gap", method });
    const gradient = gradientOf(result.solution.data);
    const lengths = [0, 1, 2, 3, 4].map((group) => norm(members(result.solution.data, group)));
    expect(Math.min(...lengths)).toBe(0);
    lengths.forEach((length, group) => {
      const pull = members(result.solution.data, group).map((value) => (-1.5 * value) / length);
      if (length > 0) expect(distance(members(gradient, group), pull)).toBeLessThan(1e-3);
      else expect(norm(members(gradient, group))).toBeLessThan(1.5);
    });
    expect(result.objective).toBeCloseTo(
      norm(misfitOf(result.solution.data)) ** 2 / 2 + 1.5 * lengths.reduce((a, b) => a + b),
      9,
    );
  });

  test.each(["fista", "newton"])("the error bound of %s holds on a simplex", async (method) => {
    const problem = { operator, loss, penalty: F.sum(F.simplex(), F.squaredL2({ weight: 0.5 })) };
    const exact = await minimize({ ...problem, solver: { tolerance: 1e-12 } }, cpu);
    const slopes = gradientOf(exact.solution.data).map((slope, at) => slope + 0.5 * exact.solution.data[at]);
    for (const [at, slope] of slopes.entries())
      if (exact.solution.data[at] > 0) expect(slope).toBeCloseTo(Math.min(...slopes), 9);
    const result = await minimize({ ...problem, solver: { method, tolerance: 1e-3 } }, options);
    expect(result).toMatchObject({ status: "converged", criterion: "errorBound" });
    expect(distance(result.solution.data, exact.solution.data) / norm(exact.solution.data)).toBeLessThanOrEqual(
      result.errorBound,
    );
  });

  test("a loss may be a norm or a set", async () => {
    const point = [3, -1, 0.5];
    const ball = F.translated(F.l2Ball(1), point);
    const solver = { tolerance: 1e-6 };
    const nearest = await minimize({ operator: identity(3), loss: ball, penalty: F.l1Norm(), solver }, options);
    // All three entries shrink by one amount, unless they reach 0 first.
    const by = Math.sqrt(0.375);
    expect(distance(nearest.solution.data, [3 - by, by - 1, 0])).toBeLessThan(1e-4);
    const middle = await minimize(
      { operator: matrixOperator([[1], [1], [1]]), loss: F.translated(F.maxNorm(), point), solver },
      options,
    );
    expect([middle.status, middle.solution.data[0], middle.objective]).toEqual([
      "converged",
      expect.closeTo(1, 4),
      expect.closeTo(2, 4),
    ]);
  });

  test("a Schatten quasi-norm claims stationarity only", async () => {
    const penalty = F.ofSingularValues(F.power(0.5), [2, 2]);
    const result = await minimize(
      { operator: identity(4), loss: F.squaredL2({ center: [0, 2, 1.3, 0] }), penalty },
      options,
    );
    expect(result).toMatchObject({ status: "converged", criterion: "stationarity", gap: undefined });
    expect(distance(result.solution.data, [0, 1.6053779, 0, 0])).toBeLessThan(1e-5);
  });

  test("settings that would be ignored are refused", async () => {
    const problem = { operator, loss, penalty: F.simplex() };
    await expect(minimize({ ...problem, solver: { method: "admm" } }, options)).rejects.toThrow("solver.method");
    await expect(minimize({ ...problem, solver: { method: "fista", lipschitz: 2 } }, options)).rejects.toThrow(
      "solver.lipschitz",
    );
    await expect(minimize({ ...problem, penalty: F.groupNorm([1, 2]) }, options)).rejects.toThrow(
      "groups: has 2 entries",
    );
  });
});
