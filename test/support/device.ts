// A device as an application would make it: with the default limits, and owned by the test.
import { onTestFinished } from "vitest";
import { create, globals } from "webgpu";
import { createEngine } from "../../src/index.ts";

export const { GPUBufferUsage, GPUMapMode } = globals;
const gpu = create([]);

export async function applicationDevice(options = {}) {
  const device = await (await gpu.requestAdapter()).requestDevice();
  const uncaptured = [];
  device.addEventListener("uncapturederror", ({ error }) => uncaptured.push(error.message));
  const engine = await createEngine({ device, ...options });
  onTestFinished(async () => {
    await engine.dispose();
    device.destroy();
    if (uncaptured.length > 0) throw new Error(uncaptured[0]);
  });
  return {
    device,
    engine,
    bufferOf(values, usage = GPUBufferUsage.STORAGE | GPUBufferUsage.COPY_DST) {
      const buffer = device.createBuffer({ size: 4 * values.length, usage });
      device.queue.writeBuffer(buffer, 0, Float32Array.from(values));
      return buffer;
    },
    async valuesOf(buffer) {
      const staging = device.createBuffer({
        size: buffer.size,
        usage: GPUBufferUsage.MAP_READ | GPUBufferUsage.COPY_DST,
      });
      const encoder = device.createCommandEncoder();
      encoder.copyBufferToBuffer(buffer, 0, staging, 0, buffer.size);
      device.queue.submit([encoder.finish()]);
      await staging.mapAsync(GPUMapMode.READ);
      return new Float32Array(staging.getMappedRange().slice(0));
    },
  };
}
