import { expect, test } from "vitest";
import { SHAPES, shapeProblem } from "../../bench/shapes.ts";
import { simulate, solveControl } from "../../src/control.ts";
import { onEachBackend, useEngine } from "../support/engines.ts";
import { relativeError } from "../support/reference.ts";

const cpu = useEngine();
const names = Object.keys(SHAPES);

test.each(names)("inner counts on the %s grow by at most half from 128² to 1024²", async (name) => {
  const [coarse, fine] = [
    await simulate(shapeProblem(name, 128, 1e-8), cpu),
    await simulate(shapeProblem(name, 1024, 1e-8), cpu),
  ];
  expect([coarse.status, fine.status]).toEqual(["converged", "converged"]);
  expect(fine.iterations).toBeLessThanOrEqual(1.5 * coarse.iterations);
  expect(fine.iterations).toBeLessThan(40);
});

test.each([
  [{ cells: [1021] }],
  [{ cells: [97, 250], size: [1, 0.1] }],
  [{ cells: [400, 3] }],
  [{ cells: [37, 40, 45], size: [1, 1, 3] }],
])("multigrid on %j agrees with the sine transform, in few iterations", async (grid) => {
  const problem = { equation: "poisson", grid, source: "x > 0.3", reaction: 2, solver: { tolerance: 1e-9 } };
  const [fast, iterated] = [await simulate(problem, cpu), await simulate({ ...problem, domain: 1 }, cpu)];
  expect([fast.method, iterated.method]).toEqual(["sineTransform", "multigrid"]);
  expect(relativeError(iterated.state.data, fast.state.data)).toBeLessThan(1e-9);
  expect(iterated.iterations).toBeLessThan(45);
});

onEachBackend((options, backend) => {
  const cells = backend === "cpu" ? 400 : 96;
  const variants = [
    {},
    { boundary: { domainEdge: "insulated", xMin: { type: "dirichlet", value: 5 }, others: { type: "neumann" } } },
    { equation: "heat", time: { end: 0.3, steps: 6 }, initial: 0.01 },
    { domain: undefined, diffusion: 1, boundary: { others: { type: "dirichlet", value: "1 + x" } } },
  ];
  test.each(variants)("as accurate as f32 gets, the true error stays within half the bound: %$", async (variant) => {
    const problem = { ...shapeProblem(names[1], cells, 1e-12), ...variant };
    const exact = await simulate({ ...problem, solver: { tolerance: 1e-9 } }, cpu);
    const result = await simulate({ ...problem, solver: { tolerance: 1e-12, precision: "f32" } }, options);
    expect([exact.status, result.status]).toEqual(["converged", "stalled"]);
    expect(relativeError(result.state.data, exact.state.data)).toBeLessThan(result.errorBound / 2);
  });
});

test.each([1e-2, 1e-4, 1e-6])("the control's bound holds on the plate at alpha %d", async (alpha) => {
  const { solver: _, source: __, ...equation } = shapeProblem(names[1], 64, 0);
  const problem = { ...equation, target: "x * y", controlRegion: "y > 0.2", alpha, sparsity: 1e-5, bounds: [0, 200] };
  const best = await solveControl({ ...problem, solver: { precision: "f64", tolerance: 1e-8 } }, cpu);
  expect(best.status).toBe("converged");
  for (const solver of [{}, { tolerance: 1e-2 }, { method: "fista", tolerance: 1e-2 }]) {
    const result = await solveControl({ ...problem, solver }, cpu);
    expect(result.status).toBe("converged");
    expect(relativeError(result.control.data, best.control.data)).toBeLessThanOrEqual(result.errorBound);
  }
});

test("an abort in the middle of a Newton step leaves a sound iterate", async () => {
  const { solver: _, source: __, ...equation } = shapeProblem(names[0], 64, 0);
  const problem = { ...equation, target: "x * y", alpha: 1e-6, bounds: [0, 200] };
  const best = await solveControl(problem, cpu);
  // The signal turns to aborted just after the driver has looked at it before a step.
  let looks = Number.NEGATIVE_INFINITY;
  const signal = {
    get aborted() {
      return ++looks > 1;
    },
  };
  const onProgress = ({ errorBound }) => {
    if (errorBound < 0.05 && looks < 0) looks = 0;
  };
  const result = await solveControl(problem, { ...cpu, signal, onProgress });
  expect(result.status).toBe("aborted");
  expect(result.errorBound).toBeLessThan(0.1);
  expect(relativeError(result.control.data, best.control.data)).toBeLessThanOrEqual(result.errorBound);
});

test("Newton converges where its last steps are smaller than the inner tolerance", async () => {
  // The reduced Hessian has a condition of 2e8.
  const problem = {
    equation: "poisson",
    grid: { cells: [173] },
    diffusion: "23.25 * (x > 0.43 ? 0.001043 : 1)",
    target: "7e-6 * sin(1000 * x^2)",
    domain: "abs(x - 0.3) > 0.1",
    controlRegion: "x > 0.4",
    observedRegion: "x < 0.8",
    alpha: 7e-9,
    sparsity: 4.5e-11,
  };
  const result = await solveControl({ ...problem, solver: { maxIterations: 300 } }, cpu);
  expect(result.status).toBe("converged");
});
