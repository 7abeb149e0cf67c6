// Every machine that a kernel has to run on. A missing WebGPU adapter fails these suites; it never skips them.
import { afterAll, afterEach, beforeAll, beforeEach, describe } from "vitest";
import { CpuBackend } from "../../host/cpu/backend.ts";
import { GpuBackend } from "../../host/webgpu/backend.ts";
import { requestDevice } from "../../host/webgpu/device.ts";

export const gpuBackend = async (tuning) => new GpuBackend(await requestDevice(true), tuning);

/** Workers otherwise start only once there has been much work. */
function threadedBackend() {
  const backend = new CpuBackend(3);
  backend.pool.expect(Number.POSITIVE_INFINITY);
  return backend;
}

const MACHINES = [
  { name: "cpu f64", precision: "f64", open: () => new CpuBackend(1) },
  { name: "cpu f32", precision: "f32", open: () => new CpuBackend(1) },
  { name: "cpu f32, 3 threads", precision: "f32", open: () => threadedBackend() },
  { name: "webgpu without barriers", precision: "f32", open: () => gpuBackend({ workgroupMemory: false }) },
  { name: "webgpu with workgroup memory", precision: "f32", open: () => gpuBackend({ workgroupMemory: true }) },
];

/** Declares a suite per machine. Each test finds a fresh workspace in `machine.space`. */
export function onEachMachine(declare) {
  describe.each(MACHINES)("$name", ({ precision, open }) => {
    const machine = { precision, epsilon: precision === "f32" ? 2 ** -24 : 2 ** -53 };
    beforeAll(async () => {
      machine.backend = await open();
    });
    beforeEach(() => {
      machine.space = machine.backend.workspace(precision);
    });
    afterEach(() => machine.space.dispose());
    afterAll(() => machine.backend.dispose());
    declare(machine);
  });
}
