// The CPU back end: one Wasm memory, the kernels compiled against it, and the threads that run them.
import { availableThreads } from "#platform";
import { type Backend, type Precision, type Workspace, zeroCounters } from "../backend.ts";
import { BackendError } from "../errors.ts";
import type { PointwiseKernel } from "../pointwise/compile.ts";
import binaries from "./assembly/index.ts?wasm";
import { emitWasm } from "./emit-wasm.ts";
import { Heap } from "./heap.ts";
import { type LoadedKernel, Pool } from "./pool.ts";
import { CpuWorkspace } from "./workspace.ts";

/** The exports of assembly/index.ts. */
type StructuredKernel =
  | "transform"
  | "radon"
  | "denseRows"
  | "denseColumns"
  | "stencil"
  | "recurrence"
  | "network"
  | "transfer"
  | "sparse"
  | "piecewise"
  | "response"
  | "topSingular"
  | "copy"
  | "convert"
  | "clear";

/** The kernels are bound by memory bandwidth, which more threads than this do not raise. */
const DEFAULT_THREAD_LIMIT = 8;

/** Compiled code holds no state, so all engines share it, and with it the optimising compiler's work. */
const MODULES = new WeakMap<object, Map<string, WebAssembly.Module>>();

function remembered<Owner extends object, T>(
  cache: WeakMap<Owner, Map<string, T>>,
  owner: Owner,
  key: string,
  make: () => T,
): T {
  const known = cache.get(owner) ?? new Map<string, T>();
  const value = known.get(key) ?? make();
  cache.set(owner, known.set(key, value));
  return value;
}

export class CpuBackend implements Backend {
  readonly name = "cpu";
  readonly counters = zeroCounters();
  readonly heap: Heap;
  readonly pool: Pool;
  private readonly shared: boolean;
  private readonly instances = new WeakMap<WebAssembly.Module, Map<string, LoadedKernel>>();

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

  structuredKernel(name: StructuredKernel, precision: Precision): LoadedKernel {
    return this.load(binaries, precision, name, () => {
      const { base64, memoryFlags } = binaries[precision];
      const bytes = Uint8Array.from(atob(base64), (letter) => letter.charCodeAt(0));
      if (this.shared) bytes[memoryFlags] |= 2;
      return bytes;
    });
  }

  pointwiseKernel(kernel: PointwiseKernel, precision: Precision): LoadedKernel {
    return this.load(kernel, precision, "map", () => emitWasm(kernel, precision, this.shared));
  }

  private load(source: object, precision: Precision, name: string, bytes: () => Uint8Array<ArrayBuffer>): LoadedKernel {
    const module = remembered(MODULES, source, `${precision} ${this.shared}`, () => this.compile(bytes()));
    return remembered(this.instances, module, name, () => this.pool.load({ module, name }));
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
    this.heap.release();
  }
}
