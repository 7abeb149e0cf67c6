// A workspace of the CPU back end. Kernels run as they are met, so `sync` has nothing to wait for.
import { yieldToEventLoop } from "#platform";
import {
  type CopyCall,
  type Dispatch,
  type FloatArray,
  flatten,
  type Loop,
  type MapCall,
  type Precision,
  type Program,
  type RecurrenceCall,
  type Scalar,
  SHORT_LOOP,
  type SineCall,
  type StencilCall,
  type Vector,
  type Workspace,
} from "../backend.ts";
import { type Argument, bindPointwise } from "../pointwise/compile.ts";
import { blockLayout, padFront, product, splitAtAxis } from "../shape.ts";
import type { CpuBackend } from "./backend.ts";
import { BLOCK_LENGTH } from "./emit-wasm.ts";
import type { Region } from "./heap.ts";
import { CHUNK_LIMIT } from "./job-board.ts";
import type { Job, LoadedKernel } from "./pool.ts";
import { planSine, type SinePlan, SLOT } from "./sine-plan.ts";

/** Array entries per chunk, and the size from which a kernel is worth sharing among threads. */
const CHUNK_ENTRIES = 16_384;
const PARALLEL_ENTRIES = 100_000;
/** Batches of strided lines that a sine transform loads together. */
const PANEL_BATCHES = 8;
/** A panel should stay in the second-level cache. */
const PANEL_BYTES = 2 ** 19;
const SMALL_PAGE_BYTES = 16_384;
const YIELD_INTERVAL_MS = 25;

interface Addressed {
  readonly address: number;
}

interface CpuDispatch extends Dispatch {
  run(): void;
}

interface Launch {
  readonly kernel: LoadedKernel;
  readonly args: readonly number[];
  readonly items: number;
  /** Entries per array, and how many arrays are read plus how many are written. */
  readonly entries: number;
  readonly arrays: number;
  readonly chunkEntries?: number;
  readonly scratchBytes?: number;
  readonly finish?: () => void;
}

const addressOf = (target: Vector | Scalar): number => (target as unknown as Addressed).address;

export class CpuWorkspace implements Workspace {
  readonly backend = "cpu";
  readonly precision: Precision;
  private readonly owner: CpuBackend;
  private readonly Floats: Float32ArrayConstructor | Float64ArrayConstructor;
  private readonly regions: Region[] = [];
  private readonly sinePlans = new Map<number, SinePlan>();
  private smallPage: Region = { address: 0, bytes: 0 };
  private scratch: Region = { address: 0, bytes: 0 };
  private lastYield = performance.now();

  constructor(owner: CpuBackend, precision: Precision) {
    this.owner = owner;
    this.precision = precision;
    this.Floats = precision === "f32" ? Float32Array : Float64Array;
  }

  vector(length: number): Vector {
    this.owner.pool.expect(length);
    const { address } = this.allocate(length * this.Floats.BYTES_PER_ELEMENT);
    return { kind: "vector", length, address } as Vector;
  }

  /** Scalars are kept in f64 whatever the precision. */
  scalar(value = 0): Scalar {
    const { heap } = this.owner;
    const address = this.table(Float64Array, [value]);
    const set = (next: number): void => {
      heap.doubles[address / 8] = next;
    };
    return { kind: "scalar", address, get: () => heap.doubles[address / 8], set } as Scalar;
  }

  write(vector: Vector, fill: (values: FloatArray) => void): void {
    fill(this.view(vector));
  }

  async read<T>(vector: Vector, use: (values: FloatArray) => T): Promise<T> {
    return use(this.view(vector));
  }

  map(call: MapCall): Program {
    const { heap } = this.owner;
    const { kernel, args, length } = bindPointwise(call);
    const entries = length ?? 1;
    const blocks = Math.ceil(entries / BLOCK_LENGTH);
    const reductions = kernel.outputs.filter((output) => output.mode !== "store");
    const partials = this.reserve(16 * blocks * reductions.length);
    const addresses = args.map((arg: Argument) => addressOf(typeof arg === "number" ? this.scalar(arg) : arg));
    const finish = (): void => {
      const { doubles } = heap;
      for (let index = 0; index < reductions.length; index++) {
        const { mode, argument } = reductions[index];
        let total = mode === "sum" ? 0 : Number.NEGATIVE_INFINITY;
        for (let block = 0, at = partials / 8 + 2 * index; block < blocks; block++, at += 2 * reductions.length) {
          total =
            mode === "sum" ? total + doubles[at] + doubles[at + 1] : Math.max(total, doubles[at], doubles[at + 1]);
        }
        doubles[addresses[argument] / 8] = total;
      }
    };
    return this.dispatch({
      kernel: this.owner.pointwiseKernel(kernel, length === undefined ? "f64" : this.precision),
      args: [entries, partials, ...addresses],
      items: blocks,
      entries,
      arrays: kernel.reads.length + kernel.writes.length,
      finish,
    });
  }

  sine({ input, output, shape, axis }: SineCall): Program {
    const { outer, length, inner } = splitAtAxis(shape, axis);
    const { batchBytes, passes, positions, factors } = this.sinePlan(length + 1);
    const batchLines = SLOT / this.Floats.BYTES_PER_ELEMENT;
    const batches = Math.min(PANEL_BATCHES, Math.ceil(inner / batchLines), Math.ceil(PANEL_BYTES / batchBytes));
    const panelLines = batches * batchLines;
    return this.dispatch({
      kernel: this.owner.structuredKernel("sine", this.precision),
      args: [
        addressOf(input),
        addressOf(output),
        outer,
        length,
        inner,
        panelLines,
        batchBytes,
        passes,
        positions,
        factors,
      ],
      items: inner === 1 ? Math.ceil(outer / panelLines) : outer * Math.ceil(inner / panelLines),
      entries: input.length,
      arrays: 2,
      scratchBytes: batches * batchBytes,
    });
  }

  stencil({ input, output, shape, weights, diagonal }: StencilCall): Program {
    const [planes, rows, columns] = padFront(shape, 3, 1);
    const arrays = [input, output, this.vector(columns)].map(addressOf);
    return this.dispatch({
      kernel: this.owner.structuredKernel("stencil", this.precision),
      args: [...arrays, planes, rows, columns, ...padFront(weights, 3, 0), diagonal],
      items: planes * rows,
      entries: input.length,
      arrays: 2,
    });
  }

  recurrence({ input, output, rowRates, columnRates, inertia, reverse }: RecurrenceCall): Program {
    const [rows, columns] = [rowRates.length, columnRates.length];
    const levels = input.length / (rows * columns);
    const arrays = [input, output, rowRates, columnRates, this.vector(columns)].map(addressOf);
    return this.dispatch({
      kernel: this.owner.structuredKernel("recurrence", this.precision),
      args: [...arrays, levels, rows, columns, inertia, Number(reverse)],
      items: rows,
      entries: input.length,
      arrays: 2,
      // A chunk jumps from level to level; a long run within each keeps the prefetcher fed.
      chunkEntries: Math.max(CHUNK_ENTRIES, 2048 * levels),
    });
  }

  copy({ from, to, extent }: CopyCall): Program {
    const [outers, middles, inners, columns] = padFront(extent, 4, 1);
    return this.dispatch({
      kernel: this.owner.structuredKernel("copy", this.precision),
      args: [
        middles,
        inners,
        columns,
        ...[from, to].flatMap((block) => [addressOf(block.vector), ...blockLayout(block)]),
      ],
      items: outers * middles * inners,
      entries: product(extent),
      arrays: 2,
    });
  }

  loop(body: Program, until: Scalar, limit: number): Program {
    return { kind: "loop", body, until, limit };
  }

  async run(program: Program, interrupted?: () => boolean): Promise<void> {
    for (const part of flatten(program)) {
      if (part.kind === "loop") await this.repeat(part, interrupted);
      else (part as CpuDispatch).run();
    }
    // Timers, signals and a page's input events get their turn.
    if (performance.now() - this.lastYield > YIELD_INTERVAL_MS) {
      await yieldToEventLoop();
      this.lastYield = performance.now();
    }
  }

  async sync(): Promise<void> {}

  dispose(): void {
    for (const region of this.regions.splice(0)) this.owner.heap.free(region);
  }

  private async repeat({ body, until, limit }: Loop, interrupted?: () => boolean): Promise<void> {
    for (let count = 0; count < limit && until.get() === 0; count++) {
      if (limit > SHORT_LOOP && interrupted?.()) return;
      await this.run(body, interrupted);
    }
  }

  private split(
    items: number,
    entries: number,
    chunkEntries = CHUNK_ENTRIES,
  ): Pick<Job, "items" | "entries" | "chunks" | "parallel"> {
    const chunks = Math.min(items, Math.ceil(entries / chunkEntries), CHUNK_LIMIT - 1);
    return {
      items,
      entries,
      chunks,
      parallel: this.owner.pool.threads > 1 && chunks > 1 && entries >= PARALLEL_ENTRIES,
    };
  }

  private dispatch(launch: Launch): CpuDispatch {
    const { pool, counters } = this.owner;
    const { kernel, items, entries, arrays, finish, chunkEntries, scratchBytes = 0 } = launch;
    const split = this.split(items, entries, chunkEntries);
    const scratchNeeded = scratchBytes * (split.parallel ? pool.threads : 1);
    if (scratchNeeded > this.scratch.bytes) this.scratch = this.allocate(scratchNeeded);
    const args = this.table(Float64Array, launch.args);
    const job = { kernel, args, ...split, scratch: this.scratch.address, scratchBytes };
    const bytes = arrays * entries * this.Floats.BYTES_PER_ELEMENT;
    const run = (): void => {
      pool.run(job);
      finish?.();
      counters.dispatches++;
      counters.bytesBound += bytes;
    };
    return { kind: "dispatch", run };
  }

  private sinePlan(cells: number): SinePlan {
    const plan =
      this.sinePlans.get(cells) ??
      planSine(cells, {
        reals: (values) => this.table(this.Floats, values),
        integers: (values) => this.table(Uint32Array, values),
      });
    this.sinePlans.set(cells, plan);
    return plan;
  }

  private view(vector: Vector): FloatArray {
    return new this.Floats(this.owner.heap.doubles.buffer as ArrayBuffer, addressOf(vector), vector.length);
  }

  private allocate(bytes: number): Region {
    const region = this.owner.heap.allocate(bytes);
    this.regions.push(region);
    const { address: args, usedBytes } = region;
    if (usedBytes > 0) {
      const kernel = this.owner.structuredKernel("clear", this.precision);
      this.owner.pool.run({ kernel, args, ...this.split(usedBytes / 64, usedBytes / 4), scratch: 0, scratchBytes: 0 });
    }
    return region;
  }

  /** The address of a block that is usually small: these are cut from shared pages. */
  private reserve(size: number): number {
    const bytes = Math.ceil(size / 16) * 16;
    if (bytes > this.smallPage.bytes) this.smallPage = this.allocate(Math.max(bytes, SMALL_PAGE_BYTES));
    const { address } = this.smallPage;
    this.smallPage = { address: address + bytes, bytes: this.smallPage.bytes - bytes };
    return address;
  }

  private table(
    Type: Float32ArrayConstructor | Float64ArrayConstructor | Uint32ArrayConstructor,
    values: ArrayLike<number>,
  ): number {
    const address = this.reserve(values.length * Type.BYTES_PER_ELEMENT);
    new Type(this.owner.heap.doubles.buffer as ArrayBuffer, address, values.length).set(values);
    return address;
  }
}
