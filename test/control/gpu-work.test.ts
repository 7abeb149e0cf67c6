// Counts are exact, so the limits on what a WebGPU solve may ask of the device are tested and not timed.
import { expect, onTestFinished, test } from "vitest";
import { countWork } from "../../bench/gpu-counts.ts";
import { heatExample, poissonExample } from "../../reproduce/primal-dual-control.ts";
import { openEngine } from "../../src/base/engine.ts";
import { solveControl } from "../../src/control.ts";
import { useEngine } from "../support/engines.ts";
import { relativeError } from "../support/reference.ts";

const cpu = useEngine();
const DEFAULT_LIMITS = { maxComputeWorkgroupStorageSize: 16_384, maxStorageBuffersPerShaderStage: 8 };
const eight = { method: "primalDual", maxIterations: 8, precision: "f32", tolerance: 1e-9 };

async function gpuEngine(tuning) {
  const engine = await openEngine({ backend: "webgpu" }, tuning);
  onTestFinished(() => engine.dispose());
  return engine;
}

// A line of 1024 cells along each axis in turn. The benchmark counts the whole square, which is slow in software.
test("a primal-dual iteration takes 10 dispatches and 24 fields at most", async () => {
  const engine = await gpuEngine({ workgroupMemory: true, limits: DEFAULT_LIMITS });
  for (const cells of [
    [1024, 16],
    [16, 1024],
  ]) {
    const problem = { ...poissonExample(0, 1e-4), grid: { cells }, solver: eight };
    const { iterating, result } = await countWork(engine, problem);
    expect(iterating).toMatchObject({ readbacks: 1, allocations: 0, compilations: 0 });
    expect(iterating.dispatches / 8).toBeLessThanOrEqual(10);
    expect(iterating.bytesBound / 8 / (4 * 1023 * 15)).toBeLessThanOrEqual(24);
    expect(relativeError(result.control.data, (await solveControl(problem, cpu)).control.data)).toBeLessThan(1e-5);
  }
});

test("heat dispatches do not grow with the time steps", async () => {
  const engine = await gpuEngine({ workgroupMemory: true });
  const dispatches = async (steps) =>
    (await countWork(engine, { ...heatExample(8, 1e-4), time: { end: 1, steps }, solver: eight })).iterating.dispatches;
  expect(await dispatches(200)).toBe(await dispatches(2));
});

test.each(["primalDual", "fista", "admm", "newton"])(
  "a long run of %s reads back once in 8 iterations and allocates nothing",
  async (method) => {
    const problem = {
      equation: "poisson",
      grid: { cells: [24, 24] },
      target: "x > y",
      alpha: 1e-6,
      bounds: [-300, 300],
    };
    const { result, iterating } = await countWork(await gpuEngine(), {
      ...problem,
      solver: { method, tolerance: 1e-3 },
    });
    expect(result).toMatchObject({ status: "converged", backend: "webgpu" });
    expect((result.iterations + result.innerIterations) / iterating.readbacks).toBeGreaterThanOrEqual(8);
    expect(iterating).toMatchObject({ allocations: 0, compilations: 0 });
  },
);

test.each([true, false])(
  "dispatches fold into a limit of 3 workgroups, with workgroup memory %s",
  async (workgroupMemory) => {
    const engine = await gpuEngine({ workgroupMemory, limits: { maxComputeWorkgroupsPerDimension: 3 } });
    const problem = { ...heatExample(16, 1e-3), time: { end: 1, steps: 40 }, solver: eight };
    const [folded, expected] = [await solveControl(problem, { engine }), await solveControl(problem, cpu)];
    expect(relativeError(folded.control.data, expected.control.data)).toBeLessThan(1e-5);
    expect(folded.objective / expected.objective).toBeCloseTo(1, 4);
  },
);

test("a field larger than one binding is refused by name, and one that just fits is solved", async () => {
  const engine = await gpuEngine({ limits: { maxStorageBufferBindingSize: 2 ** 19 } });
  await expect(solveControl(poissonExample(400, 1e-3), { engine })).rejects.toMatchObject({
    name: "BackendError",
    reason: "limit",
    message: expect.stringContaining("maxStorageBufferBindingSize"),
  });
  const [fitting, expected] = [
    await solveControl(poissonExample(360, 1e-3), { engine }),
    await solveControl(poissonExample(360, 1e-3), cpu),
  ];
  expect(relativeError(fitting.control.data, expected.control.data)).toBeLessThan(1e-4);
  expect(engine.counters().liveBytes).toBe(0);
});
