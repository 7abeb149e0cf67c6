// The buffers and bind groups of one workspace, and the errors that the device reports about them.
import { countAllocation, type Dispatch } from "../backend.ts";
import { BackendError, messageOf } from "../errors.ts";
import type { GpuBackend } from "./backend.ts";
import { BUFFER, MAP_READ, WORKGROUP } from "./constants.ts";
import { packParams } from "./shader.ts";

export interface GpuDispatch extends Dispatch {
  readonly pipeline: GPUComputePipeline;
  readonly bindGroup: GPUBindGroup;
  readonly workgroups: number;
  readonly bytes: number;
}

export interface Launch {
  readonly code: string;
  readonly workgroups: number;
  readonly params: Readonly<Record<string, number>>;
  /** By the names that the shader declares. */
  readonly buffers: Readonly<Record<string, GPUBuffer>>;
  /** Floats read plus floats written. */
  readonly traffic: number;
  /** For code from a user: turns the compiler's complaint into their error. */
  readonly blame?: (message: string) => Error;
}

/** `count` items dealt out to workgroups, `span` consecutive ones to each. */
export interface Spread {
  readonly workgroups: number;
  readonly params: { readonly count: number; readonly span: number };
}

const ERROR_FILTERS = ["validation", "internal", "out-of-memory"] as const;
/** A software adapter spends long on starting a workgroup, and has few cores to keep busy. */
const SOFTWARE_WORKGROUPS = 64;

const mebibytes = (bytes: number): string => `${Number((bytes / 2 ** 20).toPrecision(4))} MiB`;

export class Resources {
  readonly backend: GpuBackend;
  private readonly buffers: GPUBuffer[] = [];
  private reports: Promise<void>[] = [];
  private failure: Error | undefined;

  /** Buffers of an earlier workspace, to be used again where size and usage fit. */
  private spare: GPUBuffer[] = [];

  constructor(backend: GpuBackend, earlier?: Resources) {
    this.backend = backend;
    if (earlier) this.spare = [...earlier.spare.splice(0), ...earlier.buffers.splice(0)];
    earlier?.dispose();
    backend.resources.add(this);
  }

  /** Catches what the device reports about `work`. The scopes close before any await, so a caller's own stay intact. */
  scoped<T>(work: () => T, blame?: (message: string) => Error): T {
    const { device } = this.backend;
    for (const filter of ERROR_FILTERS) device.pushErrorScope(filter);
    try {
      return work();
    } finally {
      for (const filter of ERROR_FILTERS.toReversed()) {
        const note = (error: GPUError | null): void => {
          const reason = filter === "out-of-memory" ? "outOfMemory" : "internal";
          if (error && blame && filter === "validation") this.failure ??= blame(error.message);
          if (error)
            this.failure ??= new BackendError(reason, `WebGPU reported an error (${filter}): ${error.message.trim()}`);
        };
        // A lost device may reject here; the next readback reports the loss.
        this.reports.push(device.popErrorScope().then(note, () => undefined));
      }
    }
  }

  buffer(size: number, usage: number): GPUBuffer {
    const { device, limits, counters } = this.backend;
    for (const limit of ["maxStorageBufferBindingSize", "maxBufferSize"] as const) {
      if (size <= limits[limit]) continue;
      const message = `an array of ${mebibytes(size)} exceeds this WebGPU device's ${limit} of ${mebibytes(limits[limit])}`;
      throw new BackendError("limit", `${message}; use the cpu back end or a smaller problem`);
    }
    const reused = this.reuse(size, usage);
    const buffer = reused ?? this.scoped(() => device.createBuffer({ size, usage }));
    if (!reused) countAllocation(counters, size);
    this.buffers.push(buffer);
    return buffer;
  }

  private reuse(size: number, usage: number): GPUBuffer | undefined {
    const index = this.spare.findIndex((buffer) => buffer.size === size && buffer.usage === usage);
    if (index < 0) return undefined;
    const [buffer] = this.spare.splice(index, 1);
    // Vectors and scalars start as zeros. The other kinds are written before they are read.
    if (usage & BUFFER.copySource) this.submit((encoder) => encoder.clearBuffer(buffer));
    return buffer;
  }

  submit(encode: (encoder: GPUCommandEncoder) => void): void {
    const { device, counters } = this.backend;
    counters.submissions++;
    this.scoped(() => {
      const encoder = device.createCommandEncoder();
      encode(encoder);
      device.queue.submit([encoder.finish()]);
    });
  }

  storage(size: number): GPUBuffer {
    return this.buffer(size, BUFFER.storage | BUFFER.vertex | BUFFER.copySource | BUFFER.copyTarget);
  }

  staging(size: number): GPUBuffer {
    return this.buffer(size, BUFFER.mapRead | BUFFER.copyTarget);
  }

  table(values: Float32Array<ArrayBuffer> | Uint32Array<ArrayBuffer>): GPUBuffer {
    const buffer = this.storage(values.byteLength);
    this.write(buffer, 0, values.buffer);
    return buffer;
  }

  write(buffer: GPUBuffer, offset: number, data: ArrayBuffer): void {
    this.scoped(() => this.backend.device.queue.writeBuffer(buffer, offset, data));
  }

  /** Deals out items in multiples of `unit`, to no more workgroups than `most` and the device allow. */
  spread(count: number, most = Number.POSITIVE_INFINITY, unit = WORKGROUP): Spread {
    const { limits, workgroupMemory } = this.backend;
    const allowed = Math.min(
      most,
      limits.maxComputeWorkgroupsPerDimension,
      workgroupMemory ? most : SOFTWARE_WORKGROUPS,
    );
    const span = unit * Math.ceil(count / (unit * allowed));
    return { workgroups: Math.ceil(count / span), params: { count, span } };
  }

  dispatch({ code, workgroups, params, buffers, traffic, blame }: Launch): GpuDispatch {
    const compiled = this.scoped(() => this.backend.pipeline(code, blame === undefined), blame);
    const packed = packParams(compiled, params);
    const all = { ...buffers, params: this.buffer(packed.byteLength, BUFFER.uniform | BUFFER.copyTarget) };
    this.write(all.params, 0, packed);
    const entries = compiled.bindings.map(({ binding, name }) => ({
      binding,
      resource: { buffer: all[name as keyof typeof all] },
    }));
    const bindGroup = this.scoped(() => this.backend.device.createBindGroup({ layout: compiled.layout, entries }));
    return { kind: "dispatch", pipeline: compiled.pipeline, bindGroup, workgroups, bytes: 4 * traffic };
  }

  /** Reads floats once the queued work is done. Throws if any of that work failed, rather than give zeros. */
  async readBack<T>(
    source: GPUBuffer,
    staging: GPUBuffer,
    length: number,
    use: (values: Float32Array) => T,
  ): Promise<T> {
    const bytes = 4 * length;
    this.backend.counters.readbacks++;
    this.submit((encoder) => encoder.copyBufferToBuffer(source, 0, staging, 0, bytes));
    const mapping = this.scoped(() => staging.mapAsync(MAP_READ, 0, bytes));
    const reports = this.reports;
    this.reports = [];
    const [mapped] = await Promise.allSettled([mapping, ...reports]);
    if (this.failure && !this.backend.lost) throw this.failure;
    if (mapped.status === "rejected") {
      const detail = this.backend.lost?.message || messageOf(mapped.reason);
      throw new BackendError("deviceLost", `the WebGPU device was lost (${detail.trim()})`, { cause: mapped.reason });
    }
    try {
      return use(new Float32Array(staging.getMappedRange(0, bytes)));
    } finally {
      staging.unmap();
    }
  }

  dispose(): void {
    this.backend.resources.delete(this);
    for (const buffer of [...this.buffers.splice(0), ...this.spare.splice(0)]) {
      this.backend.counters.liveBytes -= buffer.size;
      buffer.destroy();
    }
  }
}
