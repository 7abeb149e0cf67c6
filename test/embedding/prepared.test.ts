import { expect, test } from "vitest";
import { prepareControl, solveControl } from "../../src/control.ts";
import { applicationDevice, GPUBufferUsage } from "../support/device.ts";
import { onEachBackend, useEngine } from "../support/engines.ts";
import { relativeError } from "../support/reference.ts";

const cpu = useEngine();
const bump = (centre, height = 1) =>
  Float32Array.from(
    { length: 17 * 13 },
    (_, at) => height * Math.exp(-9 * (((at % 17) / 16 - centre) ** 2 + (Math.floor(at / 17) / 12 - 0.5) ** 2)),
  );
const box = {
  equation: "poisson",
  grid: { cells: [16, 12] },
  target: bump(0.4),
  alpha: 1e-3,
  sparsity: 1e-3,
  bounds: [-5, 12],
};
const walls = {
  ...box,
  domain: "x < 0.7 || y < 0.5",
  controlRegion: "y > 0.2",
  boundary: { xMin: { type: "dirichlet", value: "y" }, yMin: { type: "neumann" } },
};
const steadyHeat = {
  ...box,
  equation: "heat",
  time: { end: 0.5, steps: 3 },
  steadyControl: true,
  boundary: { yMax: { type: "dirichlet", value: "t" } },
};
const sideControl = {
  ...box,
  alpha: 0.1,
  bounds: [0, 1],
  boundary: { xMin: { type: "dirichlet", value: 0.1, control: true } },
};
const exact = (problem) => solveControl({ ...problem, solver: { precision: "f64", tolerance: 1e-8 } }, cpu);

async function expectFields(fields, problem, allowed = 3e-4) {
  const expected = await exact(problem);
  for (const name of ["control", "state"])
    expect(relativeError(fields[name].data, expected[name].data), name).toBeLessThan(allowed);
  expect(relativeError(fields.adjoint.data, expected.adjoint.data)).toBeLessThan(10 * allowed);
}

onEachBackend((options) => {
  test.each(Object.entries({ box, walls }))(
    "the %s problem takes changes without compiling or allocating",
    async (_name, problem) => {
      const prepared = await prepareControl(problem, options);
      await prepared.solve();
      await prepared.read();
      const { allocations, compilations } = options.engine.counters();
      let current = problem;
      for (const changes of [
        { target: bump(0.6, 300), bounds: [-900, 2000] },
        ...(problem === box ? [{ alpha: 2e-5, sparsity: 0 }] : []),
        { alpha: 1e-2, sparsity: 0.1, target: "80 * x" },
      ]) {
        current = { ...current, ...changes };
        await prepared.update(changes);
        const report = await prepared.solve();
        expect(report.errorBound).toBeLessThan(1e-3);
        expect(report.objective / (await exact(current)).objective).toBeCloseTo(1, 4);
        await expectFields(await prepared.read(), current, 1e-3);
      }
      expect(options.engine.counters()).toMatchObject({ allocations, compilations });
      await prepared.dispose();
      expect(options.engine.counters().liveBytes).toBe(0);
    },
  );

  test("a solve goes on from the last solution, and a refused change changes nothing", async () => {
    const prepared = await prepareControl({ ...box, solver: { method: "fista", tolerance: 5e-5 } }, options);
    const first = await prepared.solve();
    await expect(prepared.update({ target: "1 / (x - 0.5)", alpha: 5 })).rejects.toThrow("target: is Infinity");
    await expect(prepared.update({ grid: {} })).rejects.toThrow("changes.grid: unknown key");
    const again = await prepared.solve();
    expect(again.objective / first.objective).toBeCloseTo(1, 6);
    expect(again.iterations).toBeLessThan(first.iterations);
    await prepared.dispose();
    await expect(prepared.solve()).rejects.toThrow("disposed");
  });

  test("a solve in slices takes the same steps as one in a piece, and a start is taken up", async () => {
    const problem = { ...box, alpha: 1e-5, solver: { method: "fista", tolerance: 1e-3 } };
    const limitedTo = (maxIterations) =>
      prepareControl({ ...problem, solver: { ...problem.solver, maxIterations } }, options);
    const [whole, sliced] = [await limitedTo(24), await limitedTo(8)];
    for (const prepared of [whole, sliced, sliced, sliced])
      expect((await prepared.solve()).status).toBe("iterationLimit");
    expect((await sliced.read()).control).toEqual((await whole.read()).control);

    const started = await prepareControl(problem, { ...options, start: await exact(problem) });
    expect(await started.solve()).toMatchObject({ status: "converged", iterations: 0 });
    await Promise.all([whole, sliced, started].map((prepared) => prepared.dispose()));
  });

  test("solves at the same time, on one engine and on two, do not disturb each other", async () => {
    const problems = [
      box,
      { ...walls, solver: { method: "fista" } },
      { ...box, target: bump(0.7), solver: { method: "admm" } },
    ];
    const alone = [];
    for (const problem of problems) alone.push(await solveControl(problem, options));
    const together = await Promise.all([
      ...problems.map((problem) => solveControl(problem, options)),
      solveControl(walls, cpu),
    ]);
    for (const [index, result] of alone.entries()) expect(together[index].control).toEqual(result.control);
    await expectFields(together[3], walls);
  });
});

test.each(Object.entries({ box, walls, steadyHeat, sideControl }))(
  "the %s problem goes from the caller's buffer to ours",
  async (_name, problem) => {
    const { device, engine, bufferOf, valuesOf } = await applicationDevice();
    const target = bufferOf(bump(0.3));
    device.pushErrorScope("validation");
    const prepared = await prepareControl({ ...problem, target }, { engine });
    const { buffers } = prepared;
    device.queue.writeBuffer(target, 0, problem.target);
    await prepared.update({ target });
    await prepared.solve();
    expect(await device.popErrorScope()).toBeNull();

    const length = prepared.shape.reduce((a, b) => a * b);
    const fields = {};
    for (const [name, buffer] of Object.entries(buffers))
      fields[name] = { data: (await valuesOf(buffer)).subarray(0, length) };
    await expectFields(fields, problem, 1e-3);
    expect(prepared.buffers).toBe(buffers);
    await prepared.dispose();
  },
);

test.each([
  ["auto", box],
  ["primalDual", box],
  ["auto", walls],
])("recorded iterations of %s converge with no readback or submission of ours: %$", async (method, problem) => {
  const { device, engine, valuesOf } = await applicationDevice();
  const prepared = await prepareControl({ ...problem, solver: { method } }, { engine });
  const { readbacks, submissions, allocations, compilations } = engine.counters();
  for (let frame = 0; frame < 6; frame++) {
    const encoder = device.createCommandEncoder();
    prepared.record(encoder, 5);
    device.queue.submit([encoder.finish()]);
  }
  expect(engine.counters()).toMatchObject({ readbacks, submissions, allocations, compilations });
  const control = (await valuesOf(prepared.buffers.control)).subarray(0, 17 * 13);
  expect(relativeError(control, (await exact(problem)).control.data)).toBeLessThan(1e-3);
  expect((await prepared.read()).control.data).toEqual(control);
  await prepared.dispose();
});

test("the caller's device, buffers and error scopes are left alone", async () => {
  const { device, engine, bufferOf, valuesOf } = await applicationDevice();
  const upper = bufferOf(
    new Array(17 * 13).fill(12),
    GPUBufferUsage.STORAGE | GPUBufferUsage.COPY_DST | GPUBufferUsage.COPY_SRC,
  );
  device.pushErrorScope("validation");
  device.createBuffer({ size: 4, usage: 0 });
  const result = await solveControl({ ...box, target: bufferOf(box.target), bounds: [-5, upper] }, { engine });
  await prepareControl(box, { engine });
  await engine.dispose();
  expect(engine.counters().liveBytes).toBe(0);
  expect((await device.popErrorScope()).message).toMatch(/usage/i);
  await expectFields(result, box);
  expect((await valuesOf(upper))[5]).toBe(12);
});

test("a buffer that will not do is refused by name", async () => {
  const { engine, bufferOf } = await applicationDevice();
  const prepare = (target, options = { engine }) => prepareControl({ ...box, target }, options);
  await expect(prepare(bufferOf([1, 2]))).rejects.toThrow("target: the buffer holds 2 floats, but the grid needs 221");
  await expect(prepare(bufferOf(box.target, GPUBufferUsage.COPY_DST))).rejects.toThrow(
    "target: the GPUBuffer must hold f32 values, have the usage STORAGE",
  );
  await expect(prepare(bufferOf(bump(0.5, Number.NaN)))).rejects.toThrow("target: the buffer holds NaN");
  await expect(prepare(bufferOf(box.target), cpu)).rejects.toThrow(
    "target: is a GPUBuffer, which needs an engine made with its device",
  );
  expect(engine.counters().liveBytes).toBe(0);
});
