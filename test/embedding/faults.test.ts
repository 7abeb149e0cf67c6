import { expect, test } from "vitest";
import { poissonExample } from "../../reproduce/primal-dual-control.ts";
import { simulate, solveControl } from "../../src/control.ts";
import { applicationDevice } from "../support/device.ts";
import { onEachBackend, useEngine } from "../support/engines.ts";
import { relativeError } from "../support/reference.ts";

const cpu = useEngine();
const problem = { ...poissonExample(24, 1e-4), solver: { method: "fista" } };
const destroyLater = (device) => (progress) =>
  progress.backend === "webgpu" && progress.iterations > 0 && device.destroy();

/** Makes the device report that memory ran out, as it would: through the error scope. */
function exhaustMemory(device) {
  const [push, pop, filters] = [device.pushErrorScope.bind(device), device.popErrorScope.bind(device), []];
  device.pushErrorScope = (filter) => filters.push(filter) && push(filter);
  device.popErrorScope = () => (filters.pop() === "out-of-memory" ? pop().then(() => ({ message: "no room" })) : pop());
}

test("under auto, a device lost during a solve leads to the CPU, and the result says so", async () => {
  const { device, engine } = await applicationDevice();
  const result = await solveControl(problem, { engine, onProgress: destroyLater(device) });
  expect(result).toMatchObject({
    status: "converged",
    backend: "cpu",
    notes: [expect.stringMatching(/on the CPU, because the WebGPU device was lost/)],
  });
  expect(result.history[1].backend).toBe("webgpu");
  expect(relativeError(result.control.data, (await solveControl(problem, cpu)).control.data)).toBeLessThan(2e-4);
  expect(await simulate({ equation: "poisson", grid: { cells: [8] }, source: 1 }, { engine })).toMatchObject({
    status: "converged",
    backend: "cpu",
  });
});

test("under webgpu, a lost device is a typed error", async () => {
  const { device, engine } = await applicationDevice({ backend: "webgpu" });
  await expect(solveControl(problem, { engine, onProgress: destroyLater(device) })).rejects.toMatchObject({
    name: "BackendError",
    reason: "deviceLost",
  });
});

test("running out of memory leads to the CPU under auto, and to a typed error under webgpu", async () => {
  const [automatic, explicit] = [await applicationDevice(), await applicationDevice({ backend: "webgpu" })];
  for (const { device } of [automatic, explicit]) exhaustMemory(device);
  const result = await solveControl(problem, { engine: automatic.engine });
  expect(result).toMatchObject({
    status: "converged",
    backend: "cpu",
    notes: [expect.stringContaining("out-of-memory")],
  });
  await expect(solveControl(problem, { engine: explicit.engine })).rejects.toMatchObject({
    name: "BackendError",
    reason: "outOfMemory",
  });
});

onEachBackend((options, backend) => {
  test("a thousand solves leak no buffers, Wasm memory or kernels", async () => {
    const small = (count) => ({
      equation: "poisson",
      grid: { cells: [4 + (count % 3)] },
      target: 1 + count,
      alpha: 1 + count / 100,
      solver: { method: "proximalGradient" },
    });
    const held = () => {
      const { liveBytes, peakBytes, compilations } = options.engine.counters();
      return {
        liveBytes,
        peakBytes,
        compilations,
        wasmBytes: options.engine.backendFor("f64").heap.memory.buffer.byteLength,
      };
    };
    for (let count = 0; count < 6; count++) await solveControl(small(count), options);
    const before = held();
    for (let count = 0; count < 1000; count++)
      expect(await solveControl(small(count), options)).toMatchObject({ status: "converged", backend });
    expect(held()).toEqual({ ...before, liveBytes: 0 });
  });
});
