import { describe, expect, test } from "vitest";
import { heatExample, poissonExample } from "../../reproduce/primal-dual-control.ts";
import { solveControl } from "../../src/control.ts";
import { createEngine } from "../../src/index.ts";
import { onEachBackend, useEngine } from "../support/engines.ts";
import { relativeError } from "../support/reference.ts";

const cpu = useEngine();
const tight = (problem, tolerance = 1e-9) =>
  solveControl({ ...problem, solver: { precision: "f64", method: "newton", tolerance } }, cpu);
const PATCHES = "(hypot(x - 0.4, y - 0.5) < 0.25) - (x > 0.7)";

/** Scaling the data scales the solution. */
const FAMILIES = {
  smooth: (alpha, scale) => ({
    ...poissonExample(32, alpha),
    target: `${scale} * ${poissonExample().target}`,
    sparsity: 5e-3 * scale,
    bounds: [-30 * scale, 30 * scale],
  }),
  rough: (alpha, scale) => ({
    equation: "poisson",
    grid: { cells: [31, 24] },
    target: `${scale} * (${PATCHES})`,
    source: 3 * scale,
    alpha,
  }),
  heat: (alpha, scale) => ({
    equation: "heat",
    grid: { cells: [10, 9] },
    time: { end: 0.5, steps: 7 },
    target: `${scale} * t * (${PATCHES})`,
    initial: scale,
    alpha,
    sparsity: 1e-4 * scale,
    bounds: [-60 * scale, 40 * scale],
  }),
};

onEachBackend((options, backend) => {
  const alphas = backend === "cpu" ? [1e-1, 1e-2, 1e-3, 1e-4, 1e-5, 1e-6, 1e-7] : [1e-1, 1e-4, 1e-7];
  const cases = Object.keys(FAMILIES).flatMap((family) => alphas.map((alpha) => [family, alpha]));
  test.each(cases)("the bound holds on the %s problem at alpha %d, at any scale", async (family, alpha) => {
    const best = await tight(FAMILIES[family](alpha, 1));
    expect(best.status).toBe("converged");
    for (const scale of backend === "cpu" ? [1e-6, 1e-3, 1, 1e3, 1e6] : [1e-6, 1e6]) {
      const result = await solveControl(FAMILIES[family](alpha, scale), options);
      expect(result.status).toBe("converged");
      expect(result.errorBound).toBeLessThanOrEqual(1e-4);
      expect(
        relativeError(
          result.control.data,
          best.control.data.map((value) => value * scale),
        ),
      ).toBeLessThanOrEqual(result.errorBound);
    }
  });

  test.each(["auto", "primalDual", "fista", "admm"])("%s converges where the optimum is u = 0", async (method) => {
    for (const change of [
      { target: 0 },
      { target: 0, sparsity: 0, bounds: null },
      { sparsity: 0.1 },
      { bounds: [0, 0] },
      { sparsity: 0.1, alpha: 0 },
      { target: 0, alpha: 0 },
    ]) {
      const result = await solveControl({ ...poissonExample(16, 1e-3), ...change, solver: { method } }, options);
      expect(result).toMatchObject({ status: "converged", precision: "f32" });
      expect(result.control.data.every((value) => value === 0)).toBe(true);
    }
  });

  test("f32 hands over to f64 and says so, or stalls if it is forced", async () => {
    const problem = poissonExample(24, 1e-4);
    const best = await tight(problem, 1e-11);
    for (const method of ["auto", "primalDual", "fista"]) {
      const handed = await solveControl({ ...problem, solver: { method, tolerance: 1e-9 } }, options);
      expect(handed).toMatchObject({
        status: "converged",
        backend: "cpu",
        precision: "f64",
        notes: [expect.stringContaining("f64")],
      });
      expect(handed.history[0]).toMatchObject({ backend, precision: "f32" });
      expect(relativeError(handed.control.data, best.control.data)).toBeLessThan(1e-9);

      const forced = await solveControl({ ...problem, solver: { method, tolerance: 1e-9, precision: "f32" } }, options);
      expect(forced).toMatchObject({ status: "stalled", backend, precision: "f32" });
      expect(forced.errorBound).toBeLessThan(1e-4);
      expect(relativeError(forced.control.data, best.control.data)).toBeLessThanOrEqual(forced.errorBound);
    }
  });

  test("a start from a coarse grid leads to the same control", async () => {
    const problem = { ...poissonExample(0, 1e-4), grid: { cells: [260, 200] }, bounds: ["-10 - 20*x", 30] };
    const result = await solveControl(problem, options);
    expect(result.history[0].coarse).toBe(true);
    expect(relativeError(result.control.data, (await tight(problem)).control.data)).toBeLessThanOrEqual(
      result.errorBound,
    );
    expect(result.errorBound).toBeLessThanOrEqual(1e-4);
  });
});

describe("on the CPU", () => {
  test("the bound also holds before convergence", async () => {
    const problem = FAMILIES.heat(1e-4, 1);
    const best = await tight(problem);
    for (const method of ["primalDual", "fista", "admm"]) {
      for (const maxIterations of [5, 10, 20]) {
        const result = await solveControl({ ...problem, solver: { method, maxIterations } }, cpu);
        expect(relativeError(result.control.data, best.control.data)).toBeLessThanOrEqual(result.errorBound);
        expect(result.objective - best.objective).toBeLessThanOrEqual(result.gap + 1e-6 * best.objective);
      }
    }
  });

  test.each(Object.keys(FAMILIES))("Newton survives alpha = 1e-8 on the %s problem", async (family) => {
    const result = await solveControl({ ...FAMILIES[family](1e-8, 1), solver: { method: "newton" } }, cpu);
    expect(result.status).toBe("converged");
    expect(result.iterations).toBeLessThan(60);
  });

  test("units far from 1 change nothing", async () => {
    const problem = FAMILIES.smooth(1e-3, 1);
    const [length, height] = [1e-9, 1e-40];
    const best = await tight(problem);
    const unit = height / length ** 2;
    const result = await solveControl(
      {
        ...problem,
        grid: { cells: [32, 32], size: [length, length] },
        target: `${height} * ${problem.target.replaceAll("*x", `*x/${length}`).replaceAll("*y", `*y/${length}`)}`,
        alpha: 1e-3 * length ** 4,
        sparsity: 5e-3 * height * length ** 2,
        bounds: [-30 * unit, 30 * unit],
      },
      cpu,
    );
    expect(result).toMatchObject({ status: "converged", precision: "f32" });
    expect(
      relativeError(
        result.control.data.map((value) => value / unit),
        best.control.data,
      ),
    ).toBeLessThanOrEqual(result.errorBound);
  });

  test.each(["primalDual", "fista", "admm", "newton", "auto"])(
    "iteration counts of %s stay level from 32² to 1024² cells",
    async (method) => {
      const counts = [];
      for (const cells of [32, 128, 1024])
        counts.push((await solveControl({ ...poissonExample(cells, 1e-3), solver: { method } }, cpu)).iterations);
      expect(Math.max(...counts) - Math.min(...counts)).toBeLessThanOrEqual(2);
    },
  );

  test("threads do not change a single bit", async () => {
    const results = [];
    for (const threads of [1, 4]) {
      const engine = await createEngine({ backend: "cpu", threads });
      results.push(await solveControl({ ...heatExample(96, 1e-3), solver: { method: "fista" } }, { engine }));
      await engine.dispose();
    }
    for (const field of ["control", "state", "adjoint"])
      expect(relativeError(results[1][field].data, results[0][field].data)).toBe(0);
    expect(results[1].objective).toBe(results[0].objective);
  });
});

test("Newton's line search finds a short step where the control soon hits its bounds", async () => {
  const problem = {
    equation: "poisson",
    grid: { cells: [9, 25], size: [0.0648, 0.01437] },
    diffusion: "x > 0.028 ? 1.425 : 1",
    reaction: 86_591,
    target: 0.5666,
    alpha: 4.26e-15,
    sparsity: 1.485e-6,
    bounds: [2743, 274_267],
    controlRegion: "x > 0.026",
    boundary: { xMin: { type: "robin", coefficient: 17.36 }, xMax: { type: "neumann", value: 0.3127 } },
  };
  const result = await solveControl({ ...problem, solver: { maxIterations: 100 } }, cpu);
  expect(result.status).toBe("converged");
});
