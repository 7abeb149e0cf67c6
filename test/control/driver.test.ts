import { expect, test } from "vitest";
import { poissonExample } from "../../reproduce/primal-dual-control.ts";
import { solveControl } from "../../src/control.ts";
import { createEngine } from "../../src/index.ts";
import { onEachBackend } from "../support/engines.ts";

const slow = (settings) => ({
  equation: "poisson",
  grid: { cells: [64, 64] },
  target: "x > y",
  alpha: 1e-11,
  solver: { method: "proximalGradient", maxIterations: 1e9, ...settings },
});

onEachBackend((options) => {
  test("the iteration limit is exact, and progress is the history", async () => {
    const seen = [];
    const result = await solveControl(slow({ maxIterations: 21 }), {
      ...options,
      onProgress: (progress) => seen.push(progress),
    });
    expect(result).toMatchObject({ status: "iterationLimit", iterations: 21, history: seen });
    expect(seen[0].iterations).toBe(0);
    expect(result.objective).toBeLessThan(seen[0].objective);
  });

  test("a timer can abort a solve, which keeps its iterate", async () => {
    const control = new AbortController();
    const onProgress = ({ iterations }) => iterations > 0 && setTimeout(() => control.abort(), 5);
    const result = await solveControl(slow({ tolerance: 1e-12 }), { ...options, signal: control.signal, onProgress });
    expect(result.status).toBe("aborted");
    expect(result.control.data.some((value) => value !== 0)).toBe(true);
  });

  test("a time limit ends a solve", async () => {
    expect((await solveControl(slow({ timeLimit: 0.05, tolerance: 1e-12 }), options)).status).toBe("timeLimit");
  });

  test.each(["auto", "primalDual", "fista", "admm"])("%s gains from a warm start", async (method) => {
    const problem = { ...poissonExample(24, 1e-4), solver: { method } };
    const start = await solveControl({ ...problem, solver: { tolerance: 1e-7 } }, options);
    expect((await solveControl(problem, { ...options, start })).iterations).toBe(0);
    const nearby = { ...problem, sparsity: 5.01e-3 };
    const [warm, cold] = [await solveControl(nearby, { ...options, start }), await solveControl(nearby, options)];
    expect(warm.status).toBe("converged");
    expect(warm.iterations + warm.innerIterations).toBeLessThan(cold.iterations + cold.innerIterations);
  });

  test("an error in the callback ends the solve and frees its memory", async () => {
    const onProgress = () => {
      throw new Error("from the callback");
    };
    await expect(solveControl(slow(), { ...options, onProgress })).rejects.toThrow("from the callback");
    expect(options.engine.counters().liveBytes).toBe(0);
  });
});

test("an explicit webgpu refuses f64, auto passes over a software adapter, and a disposed engine is refused", async () => {
  const engine = await createEngine({ backend: "webgpu" });
  await expect(solveControl(slow({ precision: "f64" }), { engine })).rejects.toThrow("precision: WebGPU has no f64");
  const automatic = await createEngine();
  if (engine.description.endsWith("(software)")) expect(automatic.backend).toBe("cpu");
  await Promise.all([engine.dispose(), automatic.dispose()]);
  await expect(solveControl(slow(), { engine })).rejects.toThrow("engine: it has been disposed");
});
