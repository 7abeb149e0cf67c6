// The CPU back end: one Wasm memory, the kernels compiled against it, and the threads that run them.
import { availableThreads } from "#platform";
import { type Backend, type Precision, type Workspace, zeroCounters } from "../backend.ts";
import { BackendError } from "../errors.ts";
import { PointwiseCompiler, type PointwiseKernel } from "../pointwise/compile.ts";
import binaries from "./assembly/index.ts?wasm";
import { emitWasm } from "./emit-wasm.ts";
import { Heap } from "./heap.ts";
import { type LoadedKernel, Pool } from "./pool.ts";
import { CpuWorkspace } from "./workspace.ts";

/** The kernels are bound by memory bandwidth, which more threads than this do not raise. */
const DEFAULT_THREAD_LIMIT = 8;

export class CpuBackend implements Backend {
  readonly name = "cpu";
  readonly counters = zeroCounters();
  readonly compiler = new PointwiseCompiler();
  readonly heap: Heap;
  readonly pool: Pool;
  private readonly shared: boolean;
  private readonly modules: Partial<Record<Precision, WebAssembly.Module>> = {};
  private readonly kernels = { f32: new Map<unknown, LoadedKernel>(), f64: new Map<unknown, LoadedKernel>() };

  /** `threads` counts the calling thread. Where memory cannot be shared there is one, whatever is asked. */
  constructor(threads?: number) {
    const available = availableThreads();
    const count = available === undefined ? 1 : (threads ?? Math.min(available, DEFAULT_THREAD_LIMIT));
    this.shared = count > 1;
    this.heap = new Heap(this.shared, this.counters);
    this.pool = new Pool(this.heap, count);
  }

  workspace(precision: Precision): Workspace {
    return new CpuWorkspace(this, precision);
  }

  structuredKernel(name: "sine" | "stencil" | "recurrence" | "copy", precision: Precision): LoadedKernel {
    return this.cached(name, precision, name, () => {
      const base64 = binaries[precision][this.shared ? "shared" : "plain"];
      this.modules[precision] ??= this.compile(Uint8Array.from(atob(base64), (letter) => letter.charCodeAt(0)));
      return this.modules[precision];
    });
  }

  pointwiseKernel(kernel: PointwiseKernel, precision: Precision): LoadedKernel {
    return this.cached(kernel, precision, "map", () => this.compile(emitWasm(kernel, precision, this.shared)));
  }

  private cached(key: unknown, precision: Precision, name: string, module: () => WebAssembly.Module): LoadedKernel {
    const kernel = this.kernels[precision].get(key) ?? this.pool.load({ module: module(), name });
    this.kernels[precision].set(key, kernel);
    return kernel;
  }

  private compile(bytes: Uint8Array<ArrayBuffer>): WebAssembly.Module {
    this.counters.compilations++;
    try {
      return new WebAssembly.Module(bytes);
    } catch (cause) {
      throw new BackendError("unavailable", `the CPU back end needs WebAssembly with SIMD (${cause})`, { cause });
    }
  }

  async dispose(): Promise<void> {
    this.pool.dispose();
  }
}
