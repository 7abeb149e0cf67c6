import { describe, expect, test } from "vitest";
import {
  box,
  customFunctional,
  identity,
  l1Norm,
  laplacian,
  minimize,
  poissonSolve,
  squaredL2,
  sum,
} from "../../src/index.ts";
import { clamp, coordinateDescent, matrixOf, shrink, stateSolver, times, transpose } from "../support/dense.ts";
import { onEachBackend, useEngine } from "../support/engines.ts";
import { dot, randomValues, relativeError } from "../support/reference.ts";

const equation = { grid: { cells: [8, 6] }, diffusion: 0.05, reaction: 1 };
const operator = poissonSolve(equation);
const length = operator.inputLength;
const matrix = matrixOf(stateSolver(equation), length);
const data = randomValues(length, 7);
const loss = squaredL2({ center: data });
const misfit = (x) => times(matrix, x).map((value, i) => value - data[i]);

const METHODS = [
  {},
  { method: "primalDual", stepRule: "classical" },
  { method: "primalDual", stepRule: "enlarged" },
  { method: "primalDual", stepRule: "accelerated" },
  { method: "proximalGradient" },
  { method: "fista" },
  { method: "fista", backtracking: true, restart: false },
  { method: "admm" },
  { method: "newton" },
];

const DEAD_ZONE = `
  // Free within ±width, then a slope.
  fn value(x: f32, slope: f32, width: f32) -> f32 { return slope * max(abs(x) - width, 0.0); }
  fn prox(x: f32, step: f32, slope: f32, width: f32) -> f32 {
    if (abs(x) <= width) { return x; }
    return sign(x) * max(abs(x) - step * slope, width);
  }`;
const deadZoneProx = (v, by, width) => (Math.abs(v) <= width ? v : Math.sign(v) * Math.max(Math.abs(v) - by, width));

onEachBackend((options) => {
  const weights = randomValues(length, 3).map((value) => 0.05 + 0.04 * value);
  const upper = randomValues(length, 4).map((value) => 2 + value);
  const centers = [randomValues(length, 5), 0.5];

  test.each(METHODS)("%j finds the minimiser of a sum of all the parts", async (solver) => {
    const parts = [l1Norm(weights), squaredL2({ weight: 0.004, center: centers[0] }), box(-2, null), box(-5, upper)];
    const penalty = sum(...parts, squaredL2({ weight: 0.002, center: centers[1] }));
    const expected = coordinateDescent(matrix, data, (v, step, i) =>
      clamp(shrink(v + step * (0.004 * centers[0][i] + 0.001), step * weights[i]) / (1 + 0.006 * step), -2, upper[i]),
    );
    const terms = expected.map(
      (x, i) => weights[i] * Math.abs(x) + 0.002 * (x - centers[0][i]) ** 2 + 0.001 * (x - 0.5) ** 2,
    );
    const objective = dot(misfit(expected), misfit(expected)) / 2 + terms.reduce((a, b) => a + b);

    const result = await minimize({ operator, loss, penalty, solver }, options);
    expect(result).toMatchObject({ status: "converged", criterion: "errorBound" });
    expect(relativeError(result.solution.data, expected)).toBeLessThanOrEqual(result.errorBound);
    expect(result.objective / objective).toBeCloseTo(1, 5);
    expect(result.iterations).toBeLessThan(solver.method === "proximalGradient" ? 600 : 200);
  });

  test.each(METHODS)("%j takes a user's own prox", async (solver) => {
    const penalty = sum(
      customFunctional({ wgsl: DEAD_ZONE, parameters: { slope: weights, width: 0.3 } }),
      squaredL2({ weight: 0.01 }),
    );
    const expected = coordinateDescent(matrix, data, (v, step, i) =>
      deadZoneProx(v / (1 + 0.01 * step), (step * weights[i]) / (1 + 0.01 * step), 0.3),
    );
    const result = await minimize({ operator, loss, penalty, solver }, options);
    expect(result).toMatchObject({ status: "converged", precision: "f32" });
    expect(relativeError(result.solution.data, expected)).toBeLessThanOrEqual(result.errorBound);
    if (solver.method === "newton") expect(result.iterations).toBeLessThan(10);
  });

  test.each([
    ["a lasso", l1Norm(0.05), (v, step) => shrink(v, 0.05 * step)],
    ["a nonnegative lasso", sum(l1Norm(0.05), box(0, null)), (v, step) => Math.max(shrink(v, 0.05 * step), 0)],
    ["a box", box(-1, 2), (v) => clamp(v, -1, 2)],
  ])("the gap of %s bounds the objective's excess", async (name, penalty, prox) => {
    const objectiveAt = (x) => dot(misfit(x), misfit(x)) / 2 + (name === "a box" ? 0 : 0.05 * dot(x, x.map(Math.sign)));
    const least = objectiveAt(coordinateDescent(matrix, data, prox));
    for (const method of ["auto", "primalDual", "fista", "admm"]) {
      const result = await minimize({ operator, loss, penalty, solver: { method } }, options);
      expect(result).toMatchObject({ status: "converged", criterion: "gap", errorBound: undefined });
      expect(objectiveAt(Float64Array.from(result.solution.data)) - least).toBeLessThanOrEqual(result.gap);
      for (const { objective, gap } of result.history)
        expect(objective - least).toBeLessThanOrEqual(gap + 1e-6 * objective);
    }
  });

  test("a loss with kinks goes to the primal-dual method", async () => {
    const problem = { operator: identity(length), loss: l1Norm(0.3), penalty: squaredL2({ center: data }) };
    const result = await minimize(problem, options);
    expect(result).toMatchObject({ status: "converged", method: "primalDual", criterion: "gap" });
    expect(
      relativeError(
        result.solution.data,
        data.map((value) => shrink(value, 0.3)),
      ),
    ).toBeLessThanOrEqual(result.errorBound);
  });

  test("a user's smooth loss is differentiated", async () => {
    const wgsl = `
      fn value(r: f32, b: f32) -> f32 { let d = abs(r - b); return select(d - 0.25, d * d, d < 0.5); }
      fn prox(r: f32, step: f32, b: f32) -> f32 { return r - step * clamp(2.0 * (r - b) / (1.0 + 2.0 * step), -1.0, 1.0); }`;
    const huber = customFunctional({ wgsl, parameters: { b: data }, smoothness: 2 });
    for (const solver of [{}, { method: "primalDual" }, { method: "fista", backtracking: true }]) {
      const problem = {
        operator,
        loss: huber,
        penalty: squaredL2({ weight: 0.05 }),
        solver: { ...solver, tolerance: 1e-6 },
      };
      const {
        solution: { data: solution },
        status,
        criterion,
      } = await minimize(problem, options);
      expect([status, criterion]).toEqual(["converged", "stationarity"]);
      const pull = times(
        transpose(matrix),
        misfit(solution).map((value) => clamp(2 * value, -1, 1)),
      );
      expect(
        relativeError(
          solution,
          pull.map((value) => -value / 0.05),
        ),
      ).toBeLessThan(1e-4);
    }
  });

  test("a penalty that is not convex claims stationarity only", async () => {
    const wgsl = `
      fn value(x: f32, w: f32) -> f32 { return select(w, 0.0, x == 0.0); }
      fn prox(x: f32, step: f32, w: f32) -> f32 { return select(0.0, x, x * x > 2.0 * step * w); }`;
    const penalty = customFunctional({ wgsl, parameters: { w: 0.125 }, convex: false });
    const result = await minimize({ operator: identity(length), loss, penalty }, options);
    expect(result).toMatchObject({
      status: "converged",
      criterion: "stationarity",
      gap: undefined,
      errorBound: undefined,
    });
    expect(Float64Array.from(result.solution.data)).toEqual(data.map((value) => (Math.abs(value) > 0.5 ? value : 0)));
  });

  test("bounds on Kx hold if they can, and are infeasible if they cannot", async () => {
    const penalty = sum(squaredL2(), box(-1, 1));
    const feasible = await minimize({ operator, loss: box(0.1, null), penalty, solver: { tolerance: 1e-6 } }, options);
    expect(feasible.status).toBe("converged");
    expect(Math.min(...times(matrix, feasible.solution.data))).toBeCloseTo(0.1, 4);
    expect((await minimize({ operator, loss: box(5, 6), penalty }, options)).status).toBe("infeasible");
  });

  test("steps far too long are noted, and end as diverged", async () => {
    const solver = { method: "primalDual", primalStep: 1e3, dualStep: 1e3 };
    const result = await minimize({ operator, loss, penalty: squaredL2({ weight: 1e-4 }), solver }, options);
    expect(result.status).toBe("diverged");
    expect(result.notes[0]).toMatch(/convergence is not assured/);
  });

  test("a warm start from a result needs no iteration", async () => {
    const problem = { operator, loss, penalty: sum(l1Norm(0.05), squaredL2({ weight: 0.01 })) };
    const first = await minimize({ ...problem, solver: { tolerance: 5e-5 } }, options);
    expect(first.iterations).toBeGreaterThan(0);
    expect(await minimize(problem, { ...options, start: first })).toMatchObject({ status: "converged", iterations: 0 });
  });
});

describe("input", () => {
  const options = useEngine();

  test.each([1e-25, 1e25])("data of size %d moves to f64", async (scale) => {
    const problem = {
      operator: identity(length),
      loss: squaredL2({ center: data.map((value) => value * scale) }),
      penalty: squaredL2(),
    };
    const result = await minimize(problem, options);
    expect(result).toMatchObject({ status: "converged", precision: "f64" });
    expect(
      relativeError(
        result.solution.data,
        data.map((value) => (value * scale) / 2),
      ),
    ).toBeLessThan(1e-4);
  });

  test.each([
    [() => l1Norm(-1), "weight: must be 0 or more, not -1"],
    [() => squaredL2({ center: [1, Number.NaN] }), "center: entry 1 is NaN"],
    [() => sum(box(0, 1), box(2, 3)), "box: no number lies between the lower bound 2 and the upper bound 1"],
    [() => sum(l1Norm(), l1Norm()), "sum: at most one part"],
    [
      () => minimize({ operator, loss: squaredL2({ center: [1, 2] }) }, options),
      "loss: center has 2 entries, but 35 are needed",
    ],
    [() => minimize({ operator, loss: {} }, options), "loss: must be a functional"],
    [
      () => minimize({ operator, loss, solver: { dualStep: 1 } }, options),
      'solver.dualStep: needs the method "primalDual"',
    ],
    [
      () => minimize({ operator: laplacian(equation), loss: l1Norm(), solver: { method: "newton" } }, options),
      "needs a squaredL2 loss",
    ],
    [
      () => minimize({ operator, loss }, { ...options, start: { solution: [1] } }),
      "options.start.solution: has 1 entries",
    ],
  ])("is refused: %$", async (attempt, message) => {
    await expect(async () => attempt()).rejects.toMatchObject({
      name: "InputError",
      message: expect.stringContaining(message),
    });
  });
});
