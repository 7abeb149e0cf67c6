import { spawnSync } from "node:child_process";
import { expect, test } from "vitest";
import { download, upload } from "../../host/backend.ts";
import { CpuBackend } from "../../host/cpu/backend.ts";
import { multiply } from "../../src/base/vectors.ts";

test("small work starts no worker, and large work does", async () => {
  const backend = new CpuBackend(3);
  const space = backend.workspace("f32");
  const small = upload(space, new Float32Array(50_000));
  await space.run(new Array(2000).fill(multiply(space, small, small, 2)));
  expect(backend.pool.workers).toHaveLength(0);
  space.vector(2_000_000);
  expect(backend.pool.workers).toHaveLength(2);
  await backend.dispose();
});

test("workers see memory that grew, and reused memory is zero", async () => {
  const backend = new CpuBackend(3);
  for (const length of [2e6, 9e6, 3e7]) {
    const space = backend.workspace("f32");
    const vector = space.vector(length);
    expect(await space.read(vector, (values) => values.findIndex((value) => value !== 0))).toBe(-1);
    space.write(vector, (values) => values.fill(1));
    await space.run(new Array(10).fill(multiply(space, vector, vector, 2)));
    expect((await download(space, vector)).findIndex((value) => value !== 1024)).toBe(-1);
    space.dispose();
  }
  expect(backend.counters.liveBytes).toBe(0);
  await backend.dispose();
});

test("an engine that is never disposed does not keep the process alive", () => {
  const program = `
    import { createEngine } from "proxgpu";
    import { solveControl } from "proxgpu/control";
    const engine = await createEngine({ backend: "cpu", threads: 3 });
    const problem = { equation: "poisson", grid: { cells: [1536, 1024] }, target: 1, alpha: 1e-3 };
    console.log((await solveControl(problem, { engine })).status);`;
  const run = spawnSync(process.execPath, ["--input-type=module", "-e", program], {
    encoding: "utf8",
    timeout: 60_000,
  });
  expect([run.status, run.stdout, run.stderr]).toEqual([0, "converged\n", ""]);
});

test.each([1, 2])("on %i threads a disposed back end's memory serves one other, and is zero", async (threads) => {
  const first = new CpuBackend(threads);
  const used = first.workspace("f32");
  upload(used, new Float32Array(300_000).fill(7));
  used.dispose();
  await first.dispose();
  const second = new CpuBackend(threads);
  await first.dispose();
  expect(second.heap.memory).toBe(first.heap.memory);
  expect(new CpuBackend(threads).heap.memory).not.toBe(first.heap.memory);
  expect(() => first.workspace("f32").vector(1)).toThrow("after its disposal");

  const space = second.workspace("f32");
  expect((await download(space, space.vector(400_000))).some((value) => value !== 0)).toBe(false);
  // That vector is still held.
  await second.dispose();
  expect(new CpuBackend(threads).heap.memory).not.toBe(second.heap.memory);
});
