// The WebGPU back end: a device, its limits, and the pipelines compiled for it.
import { type Backend, type Precision, type Workspace, zeroCounters } from "../backend.ts";
import { BackendError } from "../errors.ts";
import { BUFFER, COMPUTE_STAGE } from "./constants.ts";
import { type DeviceHandle, describeAdapter } from "./device.ts";
import type { Resources } from "./resources.ts";
import { interfaceOf, type ShaderInterface } from "./shader.ts";
import { GpuWorkspace } from "./workspace.ts";

export interface Pipeline extends ShaderInterface {
  readonly pipeline: GPUComputePipeline;
  readonly layout: GPUBindGroupLayout;
}

const LIMIT_NAMES = [
  "maxBufferSize",
  "maxStorageBufferBindingSize",
  "maxStorageBuffersPerShaderStage",
  "maxComputeWorkgroupStorageSize",
  "maxComputeWorkgroupsPerDimension",
] as const;

export type Limits = Readonly<Record<(typeof LIMIT_NAMES)[number], number>>;

/** What tests and benchmarks may override. */
export interface GpuTuning {
  /** Use the kernels that rely on workgroup memory. Barriers are fast on hardware and very slow in software. */
  readonly workgroupMemory?: boolean;
  readonly limits?: Partial<Limits>;
}

export class GpuBackend implements Backend {
  readonly name = "webgpu";
  readonly counters = zeroCounters();
  readonly device: GPUDevice;
  readonly adapter: { name: string; software: boolean };
  readonly limits: Limits;
  readonly workgroupMemory: boolean;
  /** The guard of dispatches outside any loop, which is never raised. */
  readonly noGuard: GPUBindGroup;
  /** Of the workspaces that have not ended, so that `dispose` can free what their owners forgot. */
  readonly resources = new Set<Resources>();
  lost: GPUDeviceLostInfo | undefined;
  private handle: DeviceHandle | undefined;
  private readonly guardLayout: GPUBindGroupLayout;
  private readonly zero: GPUBuffer;
  private readonly pipelines = new Map<string, Pipeline>();

  constructor(handle: DeviceHandle, tuning: GpuTuning = {}) {
    const { device } = handle;
    this.handle = handle;
    this.device = device;
    this.adapter = describeAdapter(device.adapterInfo);
    this.workgroupMemory = tuning.workgroupMemory ?? !this.adapter.software;
    this.limits = Object.fromEntries(
      LIMIT_NAMES.map((name) => [name, tuning.limits?.[name] ?? device.limits[name]]),
    ) as Limits;
    this.guardLayout = device.createBindGroupLayout({
      entries: [{ binding: 0, visibility: COMPUTE_STAGE, buffer: {} }],
    });
    this.zero = device.createBuffer({ size: 16, usage: BUFFER.uniform });
    this.noGuard = this.guard(this.zero);
    void device.lost.then((info) => {
      this.lost = info;
    });
  }

  workspace(precision: Precision): Workspace {
    if (precision !== "f32") throw new BackendError("unavailable", "WebGPU has no f64");
    return new GpuWorkspace(this);
  }

  /** Binds a buffer as `halted` of shaders/kernels/common.wgsl. */
  guard(buffer: GPUBuffer): GPUBindGroup {
    return this.device.createBindGroup({ layout: this.guardLayout, entries: [{ binding: 0, resource: { buffer } }] });
  }

  /** A user's code is not kept: it may be invalid, and must then be reported each time. */
  pipeline(code: string, keep: boolean): Pipeline {
    const known = this.pipelines.get(code);
    if (known) return known;
    const { device } = this;
    const declared = interfaceOf(code);
    const storageBuffers = declared.bindings.filter(({ type }) => type !== "uniform").length;
    const allowed = this.limits.maxStorageBuffersPerShaderStage;
    if (storageBuffers > allowed) {
      const message = `a kernel needs ${storageBuffers} arrays, but maxStorageBuffersPerShaderStage is ${allowed}`;
      throw new BackendError("limit", message);
    }
    const layout = device.createBindGroupLayout({
      entries: declared.bindings.map(({ binding, type }) => ({ binding, visibility: COMPUTE_STAGE, buffer: { type } })),
    });
    const pipeline = device.createComputePipeline({
      layout: device.createPipelineLayout({ bindGroupLayouts: [layout, this.guardLayout] }),
      compute: { module: device.createShaderModule({ code }), entryPoint: "main" },
    });
    const compiled = { ...declared, pipeline, layout };
    this.counters.compilations++;
    if (keep) this.pipelines.set(code, compiled);
    return compiled;
  }

  async dispose(): Promise<void> {
    if (!this.handle) return;
    for (const resources of this.resources) resources.dispose();
    this.zero.destroy();
    this.pipelines.clear();
    if (this.handle.gpu) {
      // Dawn must outlive the device and its queued work.
      await this.device.queue.onSubmittedWorkDone().catch(() => undefined);
      this.device.destroy();
      await this.device.lost;
    }
    this.handle = undefined;
  }
}
