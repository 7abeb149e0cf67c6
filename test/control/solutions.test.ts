import { expect, test } from "vitest";
import { solveControl } from "../../src/control.ts";
import { solveDense } from "../support/dense.ts";
import { onEachBackend } from "../support/engines.ts";
import { relativeError } from "../support/reference.ts";

const target = (x, y, z, t) => Math.sin(4 * x + t) * Math.cos(3 * y - z) + 0.3 * x;
const PROBLEMS = {
  "one unknown": { equation: "poisson", grid: { cells: [2] }, target, alpha: 1e-2 },
  "a rod with a source": {
    equation: "poisson",
    grid: { cells: [23], size: [2] },
    target,
    source: (x) => x * x,
    alpha: 1e-2,
    sparsity: 0.02,
    bounds: [null, 1.1],
  },
  "a plate with varying bounds": {
    equation: "poisson",
    grid: { cells: [11, 7], size: [1.5, 1] },
    target,
    diffusion: 0.5,
    reaction: 2,
    alpha: 1e-3,
    sparsity: 4e-3,
    bounds: [(x) => (x < 1 ? -Infinity : -3 * x), (_, y) => 1 + 9 * y],
  },
  "bounds that exclude 0": {
    equation: "poisson",
    grid: { cells: [4, 5, 3] },
    target,
    alpha: 1e-3,
    sparsity: 1e-3,
    bounds: [0.1, 6],
  },
  "a heated rod": {
    equation: "heat",
    grid: { cells: [9] },
    time: { end: 0.5, steps: 6 },
    target,
    initial: (x) => x,
    source: (_x, _y, _z, t) => -t,
    alpha: 1e-3,
    bounds: [-8, 8],
  },
  "a heated plate": {
    equation: "heat",
    grid: { cells: [5, 6], size: [1, 2] },
    time: { end: 1, steps: 4 },
    target,
    initial: 1,
    alpha: 1e-3,
    sparsity: 5e-3,
  },
  "a heated box": {
    equation: "heat",
    grid: { cells: [3, 4, 3] },
    time: { end: 1, steps: 3 },
    target,
    diffusion: 0.2,
    alpha: 1e-2,
    bounds: [-1, (_x, _y, z, t) => z + t],
  },
};

onEachBackend((options) => {
  test.each(Object.entries(PROBLEMS))("%s matches a dense solve", async (_name, problem) => {
    const expected = solveDense(problem);
    const result = await solveControl(problem, options);
    expect(result.status).toBe("converged");
    expect(result.errorBound).toBeLessThanOrEqual(1e-4);
    expect(relativeError(expected.interior(result.control), expected.control)).toBeLessThanOrEqual(result.errorBound);
    expect(relativeError(expected.interior(result.state), expected.state)).toBeLessThan(2e-4);
    expect(relativeError(expected.interior(result.adjoint), expected.adjoint)).toBeLessThan(2e-4);
    expect(result.objective / expected.objective).toBeCloseTo(1, 5);
    const nodes = problem.grid.cells.map((cells) => cells + 1).reverse();
    expect(result.state.shape).toEqual(problem.time ? [problem.time.steps, ...nodes] : nodes);
  });

  test.each([
    { method: "primalDual" },
    { method: "proximalGradient" },
    { method: "proximalGradient", inexact: 0.1 },
    { method: "fista" },
    { method: "fista", inexact: 0.1, backtracking: true },
    { method: "admm" },
    { method: "newton" },
  ])("%j reaches the same control", async (solver) => {
    const problem = PROBLEMS["a plate with varying bounds"];
    const expected = solveDense(problem);
    const result = await solveControl({ ...problem, solver }, options);
    expect(result).toMatchObject({ status: "converged", method: solver.method });
    expect(relativeError(expected.interior(result.control), expected.control)).toBeLessThanOrEqual(result.errorBound);
    expect(relativeError(expected.interior(result.state), expected.state)).toBeLessThan(2e-4);
  });

  test("with alpha = 0 the tolerance bounds the relative gap", async () => {
    const problem = { ...PROBLEMS["bounds that exclude 0"], alpha: 0 };
    const result = await solveControl(problem, options);
    expect(result).toMatchObject({ status: "converged", criterion: "gap", errorBound: undefined });
    expect(Math.abs(result.objective / solveDense(problem).objective - 1)).toBeLessThan(1e-4);
  });

  test("an f32 control keeps within bounds that f32 cannot hold", async () => {
    const { control, precision } = await solveControl(
      { ...PROBLEMS["a rod with a source"], bounds: [-0.3, 0.1] },
      options,
    );
    expect(precision).toBe("f32");
    expect(Math.max(...control.data)).toBeLessThanOrEqual(0.1);
    expect(Math.max(...control.data)).toBeCloseTo(0.1, 7);
    expect(Math.min(...control.data)).toBeGreaterThanOrEqual(-0.3);
  });

  test("every kind of field gives the same result", async () => {
    const problem = { ...PROBLEMS["a heated plate"], target: (x, y) => x + 2 * y };
    const plane = Array.from({ length: 7 * 6 }, (_, at) => (at % 6) / 5 + (2 * Math.floor(at / 6)) / 3);
    const expected = await solveControl(problem, options);
    const forms = [
      "x + 2*y",
      plane,
      Float32Array.from(plane),
      { shape: [4, 7, 6], data: Float64Array.from([plane, plane, plane, plane].flat()) },
    ];
    for (const form of forms) {
      const { control } = await solveControl({ ...problem, target: form }, options);
      expect(relativeError(control.data, expected.control.data)).toBeLessThan(1e-5);
    }
  });
});
