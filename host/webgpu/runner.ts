// Encodes programs into as few submissions as it can.
//
// A loop's flag stays on the device. Iterations are queued in batches, each behind a guard that a one-thread latch
// raises once the flag is set, and the host looks at the latch once per batch.
import { flatten, type Loop, type Program, type Scalar, SHORT_LOOP } from "../backend.ts";
import type { GpuDispatch, Resources } from "./resources.ts";

export interface GpuLoop extends Loop {
  readonly latch: GpuDispatch;
  readonly guard: GPUBindGroup;
  readonly ended: Scalar;
  /** Iterations queued the last time it ran, as a guess for the next. */
  lastLength: number;
}

/** Drivers reset a GPU that stays on one submission for seconds, so these cap a submission's work. */
const SUBMISSION_BYTES = 2 ** 30;
const SUBMISSION_DISPATCHES = 2048;
const MIN_BATCH = 16;
const MAX_BATCH = 256;

export class Runner {
  private readonly resources: Resources;
  private readonly sync: () => Promise<void>;
  private queued: [GpuDispatch, GPUBindGroup][] = [];
  private queuedBytes = 0;

  constructor(resources: Resources, sync: () => Promise<void>) {
    this.resources = resources;
    this.sync = sync;
  }

  async run(program: Program, interrupted?: () => boolean): Promise<void> {
    await this.queue(program, this.resources.backend.noGuard, interrupted);
    this.submit();
  }

  private async queue(program: Program, guard: GPUBindGroup, interrupted?: () => boolean): Promise<void> {
    for (const part of flatten(program)) {
      if (part.kind === "loop") await this.repeat(part as GpuLoop, guard, interrupted);
      else this.add(part as GpuDispatch, guard);
    }
  }

  private async repeat(loop: GpuLoop, outerGuard: GPUBindGroup, interrupted?: () => boolean): Promise<void> {
    const watched = loop.limit > SHORT_LOOP;
    let batch = watched ? Math.min(MAX_BATCH, Math.max(MIN_BATCH, Math.floor(loop.lastLength / 2))) : loop.limit;
    let length = 0;
    this.add(loop.latch, outerGuard);
    while (length < loop.limit && !(watched && interrupted?.())) {
      for (const end = Math.min(loop.limit, length + batch); length < end; length++) {
        await this.queue(loop.body, loop.guard, interrupted);
        this.add(loop.latch, outerGuard);
      }
      if (!watched) break;
      this.submit();
      await this.sync();
      if (loop.ended.get() !== 0) break;
      batch = Math.min(MAX_BATCH, Math.max(MIN_BATCH, Math.floor(length / 2)));
    }
    loop.lastLength = length;
  }

  private add(dispatch: GpuDispatch, guard: GPUBindGroup): void {
    this.queued.push([dispatch, guard]);
    this.queuedBytes += dispatch.bytes;
    if (this.queuedBytes >= SUBMISSION_BYTES || this.queued.length >= SUBMISSION_DISPATCHES) this.submit();
  }

  private submit(): void {
    const { queued } = this;
    const { device, counters } = this.resources.backend;
    if (queued.length === 0) return;
    this.resources.scoped(() => {
      const encoder = device.createCommandEncoder();
      const pass = encoder.beginComputePass();
      for (const [{ pipeline, bindGroup, workgroups }, guard] of queued) {
        pass.setPipeline(pipeline);
        pass.setBindGroup(0, bindGroup);
        pass.setBindGroup(1, guard);
        pass.dispatchWorkgroups(workgroups);
      }
      pass.end();
      device.queue.submit([encoder.finish()]);
    });
    counters.submissions++;
    counters.dispatches += queued.length;
    counters.bytesBound += this.queuedBytes;
    this.queued = [];
    this.queuedBytes = 0;
  }
}
