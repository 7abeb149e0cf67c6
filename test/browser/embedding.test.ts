// The built library inside someone else's page.
import { expect, test } from "vitest";
import { SPOT, solveOnSquare, WRITTEN_SPOT } from "../package/reference.ts";
import { useBrowser } from "../support/browser.ts";
import { relativeError } from "../support/reference.ts";

const open = useBrowser();
const openLibrary = (options) => open(".", "/test/browser/library.html", options);
const spot = solveOnSquare(SPOT);
/** Plain gradient steps with so small an alpha would need millions of iterations. */
const endless = {
  ...WRITTEN_SPOT,
  alpha: 1e-10,
  sparsity: 0,
  bounds: null,
  solver: { method: "proximalGradient", maxIterations: 1e9 },
};

/** Runs in the page: hands a problem to the worker of the examples, and asks it to stop after `stopAfter` iterations. */
function solveInWorker(problem, backend, stopAfter = Number.POSITIVE_INFINITY) {
  const worker = new Worker("/examples/worker/solver.js", { type: "module" });
  worker.postMessage({ problem, backend });
  return new Promise((resolve, reject) => {
    worker.onerror = reject;
    worker.onmessage = ({ data: { progress, result, error } }) => {
      if (progress?.iterations > stopAfter) worker.postMessage("stop");
      if (error) reject(new Error(error));
      if (result) resolve({ status: result.status, backend: result.backend, control: [...result.control.data] });
    };
  });
}

test.each([
  ["cpu", false],
  ["cpu", true],
  ["webgpu", false],
])("a worker solves on %s, with cross-origin isolation %s", async (backend, isolated) => {
  const result = await (await openLibrary({ isolated })).evaluate(solveInWorker, WRITTEN_SPOT, backend);
  expect(result).toMatchObject({ status: "converged", backend });
  expect(relativeError(result.control, spot.control)).toBeLessThan(1e-4);
});

test.each(["cpu", "webgpu"])("a message stops a worker's solve on %s", async (backend) => {
  const result = await (await openLibrary()).evaluate(solveInWorker, endless, backend, 0);
  expect(result).toMatchObject({ status: "aborted", backend });
});

test.each([false, true])(
  "during a CPU solve on the main thread, frames are drawn and a click aborts, with cross-origin isolation %s",
  async (isolated) => {
    const page = await openLibrary({ isolated });
    const solving = page.evaluate(async (problem) => {
      const controller = new AbortController();
      document.onclick = () => controller.abort();
      const engine = await proxgpu.createEngine({ backend: "cpu", threads: 2 });
      const countFrame = () => {
        globalThis.framesInSolve++;
        requestAnimationFrame(countFrame);
      };
      const onProgress = ({ iterations }) => {
        if (iterations === 0 || "framesInSolve" in globalThis) return;
        globalThis.framesInSolve = 0;
        requestAnimationFrame(countFrame);
      };
      const result = await proxgpu.solveControl(problem, { engine, signal: controller.signal, onProgress });
      return { status: result.status, gain: result.history[0].objective - result.objective };
    }, endless);
    await expect.poll(() => page.evaluate(() => globalThis.framesInSolve ?? 0), { timeout: 60_000 }).toBeGreaterThan(5);
    await page.mouse.click(10, 10);
    const { status, gain } = await solving;
    expect(status).toBe("aborted");
    expect(gain).toBeGreaterThan(0);
  },
);

test("a user's WGSL operator runs on the page's device, which outlives the engine", async () => {
  const page = await openLibrary();
  const outcome = await page.evaluate(async () => {
    const device = await (await navigator.gpu.requestAdapter()).requestDevice();
    const engine = await proxgpu.createEngine({ device });
    const operator = proxgpu.customOperator({
      inputLength: 3,
      outputLength: 3,
      normBound: 4,
      arrays: { gains: [1, 2, 4] },
      wgsl: `
        fn forward(i: u32) -> f32 { return gains[i] * input[2u - i]; }
        fn adjoint(i: u32) -> f32 { return gains[2u - i] * input[2u - i]; }`,
    });
    const {
      status,
      backend,
      solution: { data: solution },
    } = await proxgpu.minimize(
      { operator, loss: proxgpu.squaredL2({ center: [0.5, -3, 2] }), penalty: proxgpu.l1Norm(1) },
      { engine },
    );
    await engine.dispose();
    const buffer = device.createBuffer({ size: 4, usage: GPUBufferUsage.MAP_READ });
    await buffer.mapAsync(GPUMapMode.READ);
    return { status, backend, solution: [...solution], mapState: buffer.mapState };
  });
  // Entry by entry, x = shrink(gain·center, 1) / gain².
  const solution = [7 / 16, -5 / 4, 0].map((value) => expect.closeTo(value, 3));
  expect(outcome).toEqual({ status: "converged", backend: "webgpu", solution, mapState: "mapped" });
});

test("after the device is lost, a prepared problem says so and a whole solve moves to the CPU", async () => {
  const page = await openLibrary();
  const outcome = await page.evaluate(async (problem) => {
    const device = await (await navigator.gpu.requestAdapter()).requestDevice();
    const engine = await proxgpu.createEngine({ device });
    const prepared = await proxgpu.prepareControl(problem, { engine });
    device.destroy();
    await device.lost;
    const reason = await prepared.solve().catch((error) => error.reason);
    await prepared.dispose();
    const { backend, control } = await proxgpu.solveControl(problem, { engine });
    return { reason, backend, control: [...control.data] };
  }, WRITTEN_SPOT);
  expect(outcome).toMatchObject({ reason: "deviceLost", backend: "cpu" });
  expect(relativeError(outcome.control, spot.control)).toBeLessThan(1e-4);
});
