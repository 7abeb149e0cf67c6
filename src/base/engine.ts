// An engine owns the back ends, and with them the compiled kernels, the Wasm memory and the worker threads.
import * as z from "zod/mini";
import type { Backend, BackendName, Counters, Precision } from "../../host/backend.ts";
import { CpuBackend } from "../../host/cpu/backend.ts";
import { BackendError, InputError, messageOf } from "../../host/errors.ts";
import { GpuBackend, type GpuTuning } from "../../host/webgpu/backend.ts";
import { requestDevice } from "../../host/webgpu/device.ts";
import { oneOf, record, satisfying, validate, wholeNumber } from "./validation.ts";

export interface EngineOptions {
  /** "auto" (the default) takes WebGPU on a hardware adapter and the CPU otherwise. "webgpu" never falls back. */
  backend?: "auto" | BackendName;
  /** Work on this device. The engine never destroys it. */
  device?: GPUDevice;
  /** Threads of the CPU back end, the calling one included. The default is the number of cores, up to 8. */
  threads?: number;
}

export interface Engine {
  /** Where solves start. */
  readonly backend: BackendName;
  /** The adapter's name, or why the CPU was chosen. */
  readonly description: string;
  /** Frees all that the engine made. */
  dispose(): Promise<void>;
}

const engineOptions = record({
  backend: z.optional(oneOf(["auto", "webgpu", "cpu"])),
  device: z.optional(
    satisfying<GPUDevice>("a GPUDevice", (value) => typeof (value as GPUDevice)?.createBuffer === "function"),
  ),
  threads: z.optional(wholeNumber(1).check(z.lte(256, { error: "must be at most 256" }))),
});

/** @internal */
export class EngineCore implements Engine {
  readonly backend: BackendName;
  readonly description: string;
  private readonly gpu: GpuBackend | undefined;
  private readonly options: EngineOptions;
  private cpu: CpuBackend | undefined;
  private disposed = false;
  private readonly users = new Set<Promise<unknown>>();

  constructor(options: EngineOptions, gpu: GpuBackend | undefined, description: string) {
    this.options = options;
    this.gpu = gpu;
    this.backend = gpu ? "webgpu" : "cpu";
    this.description = description;
  }

  /** The back end that works in this precision. */
  backendFor(precision: Precision): Backend {
    if (this.gpu && precision === "f32") return this.gpu;
    this.cpu ??= new CpuBackend(this.options.threads);
    return this.cpu;
  }

  /** The same for a precision that the user asked for: an explicit "webgpu" does not quietly become the CPU. */
  requestedBackend(precision: Precision): Backend {
    if (precision === "f64" && this.options.backend === "webgpu") {
      throw new InputError('precision: WebGPU has no f64; use "auto", which finishes on the CPU if f32 is not enough');
    }
    return this.backendFor(precision);
  }

  /** The work done so far on the back end where solves start. */
  counters(): Counters {
    return { ...this.backendFor("f32").counters };
  }

  /** Runs `work`; `dispose` waits for it. */
  async use<T>(work: () => Promise<T>): Promise<T> {
    if (this.disposed) throw new InputError("engine: it has been disposed");
    const running = work();
    this.users.add(running);
    try {
      return await running;
    } finally {
      this.users.delete(running);
    }
  }

  async dispose(): Promise<void> {
    this.disposed = true;
    await Promise.allSettled(this.users);
    await Promise.all([this.cpu?.dispose(), this.gpu?.dispose()]);
    this.cpu = undefined;
  }
}

/** @internal */
export async function openEngine(options: EngineOptions, tuning?: GpuTuning): Promise<EngineCore> {
  const { backend = "auto", device } = validate(engineOptions, options, "options");
  if (backend === "cpu") return new EngineCore(options, undefined, "the CPU was asked for");
  try {
    const gpu = new GpuBackend(device ? { device } : await requestDevice(backend === "webgpu"), tuning);
    const { name, software } = gpu.adapter;
    if (!software || backend === "webgpu") return new EngineCore(options, gpu, software ? `${name} (software)` : name);
    await gpu.dispose();
    return new EngineCore(options, undefined, `the given device is a software one (${name})`);
  } catch (cause) {
    if (backend === "auto") return new EngineCore(options, undefined, messageOf(cause));
    throw new BackendError("unavailable", `backend: WebGPU cannot be used: ${messageOf(cause)}`, { cause });
  }
}

/** Makes an engine. Reusing one saves set-up time from the second solve on. */
export function createEngine(options: EngineOptions = {}): Promise<Engine> {
  return openEngine(options);
}

/** @internal */
export const engineSchema = satisfying<Engine>("an engine from createEngine", (value) => value instanceof EngineCore);

/**
 * Runs `work` on the caller's engine, or on one that lasts for this call.
 * @internal
 */
export async function withEngine<T>(given: Engine | undefined, work: (engine: EngineCore) => Promise<T>): Promise<T> {
  const engine = (given as EngineCore | undefined) ?? (await openEngine({}));
  try {
    return await engine.use(() => work(engine));
  } finally {
    if (!given) await engine.dispose();
  }
}
