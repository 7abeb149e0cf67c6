// Getting a GPUDevice, and telling hardware from software.
import { loadGpu, mayHaveGpu } from "#platform";
import { BackendError, messageOf } from "../errors.ts";

export interface DeviceHandle {
  readonly device: GPUDevice;
  /** Set when the device is ours. Dawn shuts down once nothing refers to this object. */
  readonly gpu?: GPU;
}

/** Some software adapters do not set the fallback flag. */
const SOFTWARE_NAMES = /swiftshader|llvmpipe|lavapipe|software|basic render/i;

export function describeAdapter(info: GPUAdapterInfo | undefined): { name: string; software: boolean } {
  const name = [info?.vendor, info?.architecture, info?.description].filter(Boolean).join(" ") || "unnamed adapter";
  return { name, software: Boolean(info?.isFallbackAdapter) || SOFTWARE_NAMES.test(`${name} ${info?.device}`) };
}

export async function requestDevice(acceptSoftware: boolean): Promise<DeviceHandle> {
  if (!acceptSoftware && !mayHaveGpu()) throw new BackendError("unavailable", "this machine shows no GPU");
  const gpu = await loadGpu();
  try {
    const adapter = await gpu.requestAdapter({ powerPreference: "high-performance" });
    if (!adapter) throw new Error("no WebGPU adapter was found");
    const { name, software } = describeAdapter(adapter.info);
    if (software && !acceptSoftware) throw new Error(`the only WebGPU adapter is a software one (${name})`);
    const raised = [
      "maxBufferSize",
      "maxStorageBufferBindingSize",
      "maxStorageBuffersPerShaderStage",
      "maxComputeWorkgroupStorageSize",
    ] as const;
    const requiredLimits = Object.fromEntries(raised.map((limit) => [limit, adapter.limits[limit]]));
    return { gpu, device: await adapter.requestDevice({ requiredLimits }) };
  } catch (cause) {
    throw new BackendError("unavailable", messageOf(cause), { cause });
  }
}

/** A line on each distinct adapter that WebGPU offers. */
export async function listAdapters(): Promise<string[]> {
  const gpu = await loadGpu();
  const lines = new Set<string>();
  for (const options of [
    { powerPreference: "high-performance" },
    { powerPreference: "low-power" },
    { forceFallbackAdapter: true },
  ] as const) {
    const adapter = await gpu.requestAdapter(options);
    if (!adapter) continue;
    const { name, software } = describeAdapter(adapter.info);
    const largest = Math.floor(adapter.limits.maxStorageBufferBindingSize / 2 ** 20);
    lines.add(`${name} (${software ? "software" : "hardware"}, arrays up to ${largest} MiB)`);
  }
  return [...lines];
}
