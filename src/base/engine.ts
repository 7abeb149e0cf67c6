// An engine owns the back ends, and with them the compiled kernels, the Wasm memory and the worker threads.
import * as z from "zod/mini";
import {
  type Backend,
  type BackendName,
  type Counters,
  download,
  type FloatArray,
  type Precision,
  type Workspace,
  withWorkspace,
} from "../../host/backend.ts";
import { CpuBackend } from "../../host/cpu/backend.ts";
import { BackendError, InputError, messageOf } from "../../host/errors.ts";
import { GpuBackend, type GpuTuning } from "../../host/webgpu/backend.ts";
import { requestDevice } from "../../host/webgpu/device.ts";
import { oneOf, record, satisfying, validate, wholeNumber } from "./validation.ts";

/** @internal */
export { listAdapters } from "../../host/webgpu/device.ts";

export interface EngineOptions {
  /** "auto" (the default) takes WebGPU on a hardware adapter and the CPU otherwise. "webgpu" never falls back. */
  backend?: "auto" | BackendName;
  /** Work on this device, be it hardware or software. The engine never destroys it. */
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

/**
 * What an attempt in f32 returns to be repeated in f64.
 * @internal
 */
export class HandOver {
  readonly error: number;

  constructor(error: number) {
    this.error = error;
  }
}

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

  /**
   * Runs `attempt` in the precision asked for. Under "auto" that is f32, and then f64 if it hands over. An engine that
   * chose its GPU by itself starts again on the CPU if the device fails. `notes` is told of both.
   */
  async inRisingPrecision<T>(
    asked: "auto" | Precision | undefined,
    notes: Set<string>,
    attempt: (space: Workspace, mayHandOver: boolean) => Promise<T | HandOver>,
  ): Promise<T> {
    const precision = asked === "f64" ? "f64" : "f32";
    const first = (backend: Backend): Promise<T | HandOver> =>
      withWorkspace(backend, precision, (space) => attempt(space, (asked ?? "auto") === "auto"));
    const backend = this.requestedBackend(precision);
    const outcome = await first(backend).catch((error) => {
      const recoverable = error instanceof BackendError && error.reason !== "internal";
      if (!recoverable || backend !== this.gpu || this.options.backend === "webgpu") throw error;
      notes.add(`The solve ran on the CPU, because ${error.message.split(";")[0]}.`);
      return first(this.backendFor("f64"));
    });
    if (!(outcome instanceof HandOver)) return outcome;
    const limit =
      outcome.error < 1 ? `get below an error of ${outcome.error.toExponential(1)}` : "carry this stage of the solve";
    // A run of several solves says so once.
    if (![...notes].some((note) => note.startsWith("f32 could not")))
      notes.add(`f32 could not ${limit}, so the solve went on in f64 on the CPU.`);
    return withWorkspace(this.backendFor("f64"), "f64", (space) => attempt(space, false) as Promise<T>);
  }

  /** The floats of a user's buffer. `name` is its field. */
  readBuffer(buffer: GPUBuffer, name: string): Promise<FloatArray> {
    return withWorkspace(this.backendFor("f32"), "f32", async (space) => {
      const given = space.borrow(buffer, name);
      const [vector, shape] = [space.vector(given.length), [given.length]];
      await space.run(space.copy({ from: { vector: given, shape }, to: { vector, shape }, extent: shape }));
      return download(space, vector);
    });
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
    return new EngineCore(options, gpu, software ? `${name} (software)` : name);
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
