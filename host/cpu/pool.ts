// Runs kernels, on several threads where the work is large enough. Workers start once there has been enough such work.
import { startWorker } from "#platform";
import { BackendError } from "../errors.ts";
import type { WorkerHandle } from "../platform/types.ts";
import type { Heap } from "./heap.ts";
import { BOARD, CHUNK_LIMIT, claim, instantiate, type Kernel, type KernelSource, runChunk } from "./job-board.ts";

export interface LoadedKernel extends KernelSource {
  readonly run: Kernel;
  /** Its number among the kernels that the workers were told of. */
  announced?: number;
}

export interface Job {
  readonly kernel: LoadedKernel;
  readonly args: number;
  readonly items: number;
  readonly chunks: number;
  readonly entries: number;
  readonly parallel: boolean;
  readonly scratch: number;
  /** Per thread. */
  readonly scratchBytes: number;
}

/** Does a little of some work that only the calling thread can do, or returns false if none is left. */
export type Chore = () => boolean;

/** Array entries that take about as long to work through as a worker takes to start. Short solves stay below this. */
const WORK_BEFORE_WORKERS = 4e7;

const LARGE_VECTOR = 1.5e6;

export class Pool {
  readonly threads: number;
  private readonly heap: Heap;
  private workers: WorkerHandle[] = [];
  private board: Int32Array | undefined;
  private announcedCount = 0;
  private sharableWork = 0;

  constructor(heap: Heap, threads: number) {
    this.heap = heap;
    this.threads = threads;
  }

  /** A vector this long promises enough work, so the workers can start while it is being filled. */
  expect(entries: number): void {
    if (entries < LARGE_VECTOR || this.threads === 1) return;
    this.sharableWork = WORK_BEFORE_WORKERS;
    if (!this.board) this.startWorkers();
  }

  load(source: KernelSource): LoadedKernel {
    return { ...source, run: instantiate(source, this.heap.memory) };
  }

  /** The calling thread puts its `chore` before the chunks of a job that it shares. */
  run(job: Job, chore?: Chore): void {
    const { kernel, args, items, chunks, scratch } = job;
    if (job.parallel) this.sharableWork += job.entries;
    if (job.parallel && this.sharableWork >= WORK_BEFORE_WORKERS) {
      this.share(job, chore);
      return;
    }
    // Chunks help on one thread too: an engine swaps in optimised code only between calls.
    for (let chunk = 0; chunk < chunks; chunk++) {
      kernel.run(args, Math.floor((chunk * items) / chunks), Math.floor(((chunk + 1) * items) / chunks), scratch);
    }
  }

  private share({ kernel, args, items, chunks, scratch, scratchBytes }: Job, chore?: Chore): void {
    const board = this.board ?? this.startWorkers();
    if (kernel.announced === undefined) {
      kernel.announced = this.announcedCount++;
      for (const worker of this.workers) worker.post({ module: kernel.module, name: kernel.name });
    }
    board[BOARD.args] = args;
    board[BOARD.items] = items;
    board[BOARD.chunks] = chunks;
    board[BOARD.scratch] = scratch;
    board[BOARD.scratchBytes] = scratchBytes;
    board[BOARD.memoryPages] = this.heap.doubles.byteLength / 65536;
    Atomics.store(board, BOARD.finished, 0);
    Atomics.store(board, BOARD.ticket, kernel.announced * CHUNK_LIMIT + chunks);
    Atomics.notify(board, BOARD.ticket);

    // A page's main thread may not sleep, and the wait is at most one chunk long.
    while (Atomics.load(board, BOARD.finished) < chunks) {
      if (chore?.()) continue;
      const ticket = Atomics.load(board, BOARD.ticket);
      if (ticket % CHUNK_LIMIT > 0 && claim(board, ticket)) runChunk(board, ticket, kernel.run, 0);
    }
    if (Atomics.exchange(board, BOARD.failed, 0))
      throw new BackendError("internal", `the CPU kernel ${kernel.name} failed`);
  }

  private startWorkers(): Int32Array {
    const board = new Int32Array(new SharedArrayBuffer(4 * BOARD.size));
    this.board = board;
    try {
      for (let thread = 1; thread < this.threads; thread++) {
        const worker = startWorker();
        this.workers.push(worker);
        worker.post({ memory: this.heap.memory, board, thread });
      }
    } catch {
      // A security policy may forbid workers. The main thread then claims every chunk.
    }
    return board;
  }

  dispose(): void {
    for (const worker of this.workers) worker.stop();
    this.workers = [];
  }
}
