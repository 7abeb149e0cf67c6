// Encodes programs into as few submissions as it can.
//
// A loop's flag stays on the device. Iterations are queued in batches, each behind a guard that a one-thread latch
// raises once the flag is set, and the host looks at the latch once per batch.
import { flatten, type Interrupt, type Loop, type Program, type Scalar, SHORT_LOOP } from "../backend.ts";
import { InputError } from "../errors.ts";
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
/** A batch has at least this many iterations, or half as many where an iteration is many dispatches. */
const MIN_BATCH = 16;
const LONG_BODY = 50;
const MAX_BATCH = 256;

type Guarded = readonly [GpuDispatch, GPUBindGroup];

function callsHost(program: Program): boolean {
  return flatten(program).some((step) => step.kind === "host" || (step.kind === "loop" && callsHost(step.body)));
}

export class Runner {
  private readonly resources: Resources;
  private readonly sync: () => Promise<void>;
  private readonly queued: Guarded[] = [];
  private queuedBytes = 0;

  constructor(resources: Resources, sync: () => Promise<void>) {
    this.resources = resources;
    this.sync = sync;
  }

  async run(program: Program, interrupted?: Interrupt): Promise<void> {
    await this.queue(program, this.resources.backend.noGuard, interrupted);
    this.submit();
  }

  private async queue(program: Program, guard: GPUBindGroup, interrupted?: Interrupt): Promise<void> {
    for (const part of flatten(program)) {
      if (part.kind === "loop") await this.repeat(part as GpuLoop, guard, interrupted);
      else if (part.kind === "dispatch") this.add(part as GpuDispatch, guard);
      else {
        this.submit();
        await part.run();
      }
    }
  }

  /** No guard holds the host back, so such a loop is looked at before each iteration. */
  private async repeatInStep(loop: GpuLoop, outerGuard: GPUBindGroup, interrupted?: Interrupt): Promise<void> {
    for (let count = 0; count < loop.limit && !(loop.limit > SHORT_LOOP && interrupted?.(loop)); count++) {
      this.add(loop.latch, outerGuard);
      this.submit();
      await this.sync();
      if (loop.ended.get() !== 0) return;
      await this.queue(loop.body, loop.guard, interrupted);
    }
  }

  private async repeat(loop: GpuLoop, outerGuard: GPUBindGroup, interrupted?: Interrupt): Promise<void> {
    if (callsHost(loop.body)) return this.repeatInStep(loop, outerGuard, interrupted);
    const watched = loop.limit > SHORT_LOOP;
    const least = flatten(loop.body).length > LONG_BODY ? MIN_BATCH / 2 : MIN_BATCH;
    const batchAfter = (length: number): number => Math.min(MAX_BATCH, Math.max(least, Math.floor(length / 2)));
    let batch = watched ? batchAfter(loop.lastLength) : loop.limit;
    let length = 0;
    this.add(loop.latch, outerGuard);
    while (length < loop.limit && !(watched && interrupted?.(loop))) {
      for (const end = Math.min(loop.limit, length + batch); length < end; length++) {
        await this.queue(loop.body, loop.guard, interrupted);
        this.add(loop.latch, outerGuard);
      }
      if (!watched) break;
      this.submit();
      await this.sync();
      if (loop.ended.get() !== 0) break;
      batch = batchAfter(length);
    }
    loop.lastLength = length;
  }

  private add(dispatch: GpuDispatch, guard: GPUBindGroup): void {
    this.queued.push([dispatch, guard]);
    this.queuedBytes += dispatch.bytes;
    if (this.queuedBytes >= SUBMISSION_BYTES || this.queued.length >= SUBMISSION_DISPATCHES) this.submit();
  }

  /** Encodes without submitting. No flag can be looked at, so each loop is queued in full, up to SHORT_LOOP. */
  record(program: Program, encoder: GPUCommandEncoder): void {
    const unrolled = (part: Program, guard: GPUBindGroup): Guarded[] =>
      flatten(part).flatMap((step): Guarded[] => {
        if (step.kind === "host") throw new InputError("record: an operator that runs on the host cannot be recorded");
        if (step.kind === "dispatch") return [[step as GpuDispatch, guard]];
        const { latch, body, limit, guard: inner } = step as GpuLoop;
        const iteration: Guarded[] = [[latch, guard], ...unrolled(body, inner)];
        return new Array<Guarded[]>(Math.min(limit, SHORT_LOOP)).fill(iteration).flat();
      });
    this.encode(unrolled(program, this.resources.backend.noGuard), encoder);
  }

  private encode(dispatches: readonly Guarded[], encoder: GPUCommandEncoder): void {
    const { counters } = this.resources.backend;
    const pass = encoder.beginComputePass();
    for (const [{ pipeline, bindGroup, workgroups, bytes }, guard] of dispatches) {
      pass.setPipeline(pipeline);
      pass.setBindGroup(0, bindGroup);
      pass.setBindGroup(1, guard);
      pass.dispatchWorkgroups(workgroups);
      counters.bytesBound += bytes;
    }
    pass.end();
    counters.dispatches += dispatches.length;
  }

  private submit(): void {
    const dispatches = this.queued.splice(0);
    this.queuedBytes = 0;
    if (dispatches.length > 0) this.resources.submit((encoder) => this.encode(dispatches, encoder));
  }
}
