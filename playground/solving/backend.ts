// Opens the back end that the user chose, or the CPU with the reason why not.
import { createEngine, type Engine } from "proxgpu";

export type BackendChoice = "auto" | "webgpu" | "cpu" | "cpu64";

export interface Backend {
  readonly engine: Engine;
  /** The page owns the device, so that it can draw from the solver's buffers. */
  readonly device?: GPUDevice;
  /** A sentence on where the solver runs, and why. */
  readonly explanation: string;
}

/** Some software adapters do not set the fallback flag. */
const SOFTWARE_NAMES = /swiftshader|llvmpipe|lavapipe|software|basic render/i;

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

export async function openCpu(reason: string): Promise<Backend> {
  return { engine: await createEngine({ backend: "cpu" }), explanation: `On the CPU (Wasm SIMD), because ${reason}.` };
}

async function openGpu(acceptSoftware: boolean): Promise<Backend> {
  if (!navigator.gpu) throw new Error(isSecureContext ? "this browser has no WebGPU" : "WebGPU needs https");
  const adapter = await navigator.gpu.requestAdapter({ powerPreference: "high-performance" });
  if (!adapter) throw new Error("this browser found no WebGPU adapter");
  const { vendor, architecture, description, isFallbackAdapter } = adapter.info;
  const name = [vendor, architecture, description].filter(Boolean).join(" ");
  if (!acceptSoftware && (isFallbackAdapter || SOFTWARE_NAMES.test(name)))
    throw new Error(`the only WebGPU adapter is a software one (${name}), which is slower`);
  const device = await adapter.requestDevice();
  const engine = await createEngine({ backend: "webgpu", device });
  return { engine, device, explanation: `On WebGPU: ${engine.description}. Drawn straight from the GPU buffers.` };
}

export function openBackend(choice: BackendChoice): Promise<Backend> {
  if (choice === "cpu" || choice === "cpu64") return openCpu("you chose it");
  return openGpu(choice === "webgpu").catch((error) => openCpu(messageOf(error)));
}

export async function closeBackend({ engine, device }: Backend): Promise<void> {
  await engine.dispose();
  device?.destroy();
}
