// A workspace of the CPU back end. Kernels run as they are met, so `sync` has nothing to wait for.
import { yieldToEventLoop } from "#platform";
import {
  type AlongAxisCall,
  type CopyCall,
  type DenseCall,
  type Dispatch,
  type FloatArray,
  flatten,
  type Indices,
  type Interrupt,
  isPart,
  type Lines,
  type Loop,
  type MapCall,
  type NetworkCall,
  type PiecewiseCall,
  type Precision,
  type Program,
  type RadonCall,
  type RecurrenceCall,
  type ResponseCall,
  type Scalar,
  SHORT_LOOP,
  type SparseCall,
  type StencilCall,
  type TopSingularCall,
  type TransferCall,
  type TransformCall,
  type Vector,
  type Workspace,
} from "../backend.ts";
import { InputError } from "../errors.ts";
import { recipeFor } from "../fourier.ts";
import { type Argument, bindPointwise } from "../pointwise/compile.ts";
import { blockLayout, padFront, product, splitAtAxis } from "../shape.ts";
import type { CpuBackend } from "./backend.ts";
import { BLOCK_LENGTH } from "./emit-wasm.ts";
import type { Region } from "./heap.ts";
import { CHUNK_LIMIT } from "./job-board.ts";
import { type LinePlan, planMatrix, planRecipe, planSine, SLOT, type TableStore } from "./line-plan.ts";
import type { Chore, Job, LoadedKernel } from "./pool.ts";

/** Array entries per chunk, and the size from which a kernel is worth sharing among threads. */
const CHUNK_ENTRIES = 16_384;
const PARALLEL_ENTRIES = 100_000;
/** Batches of strided lines that a transform loads together. */
const PANEL_BATCHES = 8;
/** A panel should stay in the second-level cache. */
const PANEL_BYTES = 2 ** 19;
/** As in assembly/network.ts. */
const NETWORK_ITEM_BYTES = 4096;
/** Views or rows that share the loading of a line. */
const RADON_STRIP = 8;
/** An item of a dense product is a panel of rows, or for the transpose a strip of columns and a group of vectors. */
const DENSE = { panel: 16, strip: 1024, batchStrip: 128, group: 32 };
const SMALL_PAGE_BYTES = 16_384;
const YIELD_INTERVAL_MS = 25;

interface Addressed {
  readonly address: number;
}

interface CpuDispatch extends Dispatch {
  run(chore?: Chore): void;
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

const addressOf = (target: Vector | Scalar | Indices): number => (target as unknown as Addressed).address;

export class CpuWorkspace implements Workspace {
  readonly backend = "cpu";
  readonly precision: Precision;
  private readonly owner: CpuBackend;
  private readonly Floats: Float32ArrayConstructor | Float64ArrayConstructor;
  private readonly regions: Region[] = [];
  private readonly linePlans = new Map<unknown, LinePlan>();
  private smallPage: Region = { address: 0, bytes: 0 };
  private scratch: Region = { address: 0, bytes: 0 };
  private narrow: Workspace | undefined;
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

  indices(values: Uint32Array): Indices {
    return { kind: "indices", address: this.table(Uint32Array, values) } as Indices;
  }

  write(vector: Vector, fill: (values: FloatArray) => void): void {
    fill(this.view(vector));
  }

  async read<T>(vector: Vector, use: (values: FloatArray) => T): Promise<T> {
    return use(this.view(vector));
  }

  async readParts(
    vector: Vector,
    parts: number,
    use: (values: FloatArray, part: number) => void,
    beside?: Program,
  ): Promise<void> {
    let part = 0;
    const chore = (): boolean => {
      if (part === parts) return false;
      use(this.view(vector), part++);
      return true;
    };
    await this.run(beside, undefined, chore);
    while (part < parts) chore();
  }

  map(call: MapCall): Program {
    const { heap } = this.owner;
    const { kernel, args, length } = bindPointwise(call);
    const entries = length ?? 1;
    const blocks = Math.ceil(entries / BLOCK_LENGTH);
    const reductions = kernel.outputs.filter((output) => output.mode !== "store");
    const partials = this.reserve(16 * blocks * reductions.length);
    const addresses = args.map((arg, position) => this.argumentAddress(arg, kernel.overhangs[position]));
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

  transform(call: TransformCall): Program {
    const { kind, inverse = false, shape, axis } = call;
    const length = shape[axis];
    const key = `${kind} ${inverse} ${length}`;
    const make = (tables: TableStore): LinePlan =>
      kind === "sine" ? planSine(length + 1, tables) : planRecipe(recipeFor(kind, inverse, length), tables);
    return this.lines(call, this.linePlan(key, make), kind === "fourier");
  }

  alongAxis(call: AlongAxisCall): Program {
    const plan = this.linePlan(call.matrix, (tables) => planMatrix(call.matrix, tables));
    return this.lines(call, plan, false);
  }

  radon({ input, output, rows, columns, bins, views, backwards }: RadonCall): Program {
    const count = views.length / 4;
    const slices = (backwards ? output : input).length / (rows * columns);
    const table = this.table(Float64Array, views);
    return this.dispatch({
      kernel: this.owner.structuredKernel("radon", this.precision),
      args: [addressOf(input), addressOf(output), table, rows, columns, count, bins, RADON_STRIP, Number(backwards)],
      items: slices * Math.ceil((backwards ? rows : count) / RADON_STRIP),
      entries: slices * rows * columns * count,
      arrays: (input.length + output.length) / (slices * rows * columns * count),
      scratchBytes: 64 * (1 + RADON_STRIP) * Math.ceil(Math.max(rows, columns, bins) / 8 + 1),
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

  network({ network, input, output, rightSide, weight }: NetworkCall): Program {
    const { shape, links, leak, inverseDiagonal } = network;
    const [, rows, columns] = padFront(shape, 3, 1);
    const mode = Number(rightSide !== undefined) + Number(weight !== undefined);
    const arrays = [input, output, rightSide ?? input, inverseDiagonal ?? input, leak].map(addressOf);
    const linksFromX = padFront(links.map(addressOf), 3, 0).reverse();
    return this.dispatch({
      kernel: this.owner.structuredKernel("network", this.precision),
      args: [
        ...arrays,
        input.length,
        mode,
        weight ?? 0,
        product(shape.slice(1)),
        ...linksFromX,
        columns,
        rows * columns,
      ],
      items: Math.ceil((input.length * this.Floats.BYTES_PER_ELEMENT) / NETWORK_ITEM_BYTES),
      entries: input.length,
      arrays: 3 + links.length + mode,
    });
  }

  transfer({ fine, coarse, shape, halved, toCoarse }: TransferCall): Program {
    const [lengths, halves] = [padFront(shape, 3, 1), padFront(halved.map(Number), 3, 0)];
    return this.dispatch({
      kernel: this.owner.structuredKernel("transfer", this.precision),
      args: [addressOf(fine), addressOf(coarse), ...lengths, ...halves, Number(toCoarse)],
      items: coarse.length / ((lengths[2] + halves[2]) >> halves[2]),
      entries: fine.length,
      arrays: (toCoarse ? 1 : 2) + coarse.length / fine.length,
    });
  }

  sparse({ matrix, input, output, addend, first = 0 }: SparseCall): Program {
    const { rows, starts, columns, values } = matrix;
    return this.dispatch({
      kernel: this.owner.structuredKernel("sparse", this.precision),
      args: [...[input, output, starts, columns, values].map(addressOf), addend ? addressOf(addend) : 0, first],
      items: rows,
      entries: Math.max(rows, values.length),
      arrays: 3,
    });
  }

  dense({ matrix, rows, transposed, input, output }: DenseCall): Program {
    const columns = matrix.length / rows;
    const batch = input.length / (transposed ? rows : columns);
    const [panel, strip] = [rows < 16 * DENSE.panel ? 4 : DENSE.panel, batch < 4 ? DENSE.strip : DENSE.batchStrip];
    return this.dispatch({
      kernel: this.owner.structuredKernel(transposed ? "denseColumns" : "denseRows", this.precision),
      args: [...[matrix, input, output].map(addressOf), rows, columns, batch, transposed ? strip : panel, DENSE.group],
      items: transposed ? Math.ceil(columns / strip) * Math.ceil(batch / DENSE.group) : Math.ceil(rows / panel),
      entries: matrix.length * batch,
      arrays: (matrix.length + input.length + output.length) / (matrix.length * batch),
      scratchBytes: transposed ? DENSE.group * (8 * strip + 64) : 0,
    });
  }

  piecewise({ input, output, components, regions, starts, tests, pieces }: PiecewiseCall): Program {
    const nodes = input.length / components;
    return this.dispatch({
      kernel: this.owner.structuredKernel("piecewise", this.precision),
      args: [
        ...[input, output, starts, tests, pieces].map(addressOf),
        nodes,
        components,
        output.length / nodes,
        regions,
      ],
      items: nodes,
      entries: nodes * regions,
      arrays: (input.length + output.length) / (nodes * regions),
    });
  }

  response({ system, states, columns, points, output }: ResponseCall): Program {
    const count = points.length / 2;
    return this.dispatch({
      kernel: this.owner.structuredKernel("response", this.precision),
      args: [
        ...[system, points, output].map(addressOf),
        states,
        output.length / (points.length * columns),
        columns,
        count,
      ],
      items: (count * this.Floats.BYTES_PER_ELEMENT) / 16,
      entries: count * system.length,
      arrays: output.length / (count * system.length),
      scratchBytes: 64 * (states + 1),
    });
  }

  topSingular({ input, rows, columns, output }: TopSingularCall): Program {
    const count = input.length / (2 * rows * columns);
    return this.dispatch({
      kernel: this.owner.structuredKernel("topSingular", this.precision),
      args: [addressOf(input), addressOf(output), rows, columns, count],
      items: (count * this.Floats.BYTES_PER_ELEMENT) / 16,
      entries: input.length * columns,
      arrays: (input.length + output.length) / (input.length * columns),
      scratchBytes: 64 * columns * (rows + columns),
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

  loop(body: Program, until: Scalar, limit: number, optional = false): Program {
    return { kind: "loop", body, until, limit, optional };
  }

  async run(program: Program, interrupted?: Interrupt, chore?: Chore): Promise<void> {
    for (const part of flatten(program)) {
      if (part.kind === "loop") await this.repeat(part, interrupted);
      else if (part.kind === "host") await part.run();
      else (part as CpuDispatch).run(chore);
      // Timers, signals and a page's input events get their turn.
      if (performance.now() - this.lastYield > YIELD_INTERVAL_MS) {
        await yieldToEventLoop();
        this.lastYield = performance.now();
      }
    }
  }

  async sync(): Promise<void> {}

  shader(): Program {
    throw new InputError(
      "operator: its WGSL needs an engine on WebGPU; give it forward and adjoint functions for the CPU",
    );
  }

  record(): void {
    throw new InputError("record: needs an engine on WebGPU");
  }

  borrow(_buffer: GPUBuffer, name: string): Vector {
    throw new InputError(`${name}: is a GPUBuffer, which needs an engine made with its device`);
  }

  lend(): GPUBuffer {
    throw new InputError("buffers: need an engine on WebGPU");
  }

  narrowed(): Workspace {
    if (this.precision === "f32") return this;
    this.narrow ??= new CpuWorkspace(this.owner, "f32");
    return this.narrow;
  }

  inF32(input: Vector, output: Vector, work: Parameters<Workspace["inF32"]>[2]): Program {
    const space = this.narrowed();
    if (space === this) return work(this, input, output);
    const [from, to] = [space.vector(input.length), space.vector(output.length)];
    const convert = (wide: Vector, narrow: Vector, narrowing: boolean): Program =>
      this.dispatch({
        kernel: this.owner.structuredKernel("convert", this.precision),
        args: [addressOf(wide), addressOf(narrow), Number(narrowing)],
        items: Math.ceil(wide.length / 2),
        entries: wide.length,
        arrays: 1.5,
      });
    return [convert(input, from, true), work(space, from, to), convert(output, to, false)];
  }

  recycle(): Workspace {
    this.dispose();
    return new CpuWorkspace(this.owner, this.precision);
  }

  dispose(): void {
    this.narrow?.dispose();
    for (const region of this.regions.splice(0)) this.owner.heap.free(region);
  }

  private async repeat(loop: Loop, interrupted?: Interrupt): Promise<void> {
    const { body, until, limit } = loop;
    for (let count = 0; count < limit && until.get() === 0; count++) {
      if (limit > SHORT_LOOP && interrupted?.(loop)) return;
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
    const args = this.argumentBlock(launch.args);
    const job = { kernel, args, ...split, scratch: this.scratch.address, scratchBytes };
    const bytes = arrays * entries * this.Floats.BYTES_PER_ELEMENT;
    const run = (chore?: Chore): void => {
      pool.run(job, chore);
      finish?.();
      counters.dispatches++;
      counters.bytesBound += bytes;
    };
    return { kind: "dispatch", run };
  }

  /** Each value as an f64 and as a u32, which is how assembly/simd.ts reads them. */
  private argumentBlock(values: readonly number[]): number {
    const address = this.reserve(16 * values.length);
    const block = new DataView(this.owner.heap.doubles.buffer, address);
    values.forEach((value, position) => {
      block.setFloat64(16 * position, value, true);
      block.setUint32(16 * position + 8, value, true);
    });
    return address;
  }

  private linePlan(key: unknown, make: (tables: TableStore) => LinePlan): LinePlan {
    const plan =
      this.linePlans.get(key) ??
      make({
        reals: (values) => this.table(this.Floats, values),
        integers: (values) => this.table(Uint32Array, values),
      });
    this.linePlans.set(key, plan);
    return plan;
  }

  private lines({ input, output, shape, axis }: Lines, plan: LinePlan, complex: boolean): Program {
    const { outer, length, inner } = splitAtAxis(shape, axis);
    const { batchBytes, passes, positions, factors } = plan;
    const width = this.Floats.BYTES_PER_ELEMENT;
    const batchLines = SLOT / width / (complex ? 2 : 1);
    const batches = Math.min(PANEL_BATCHES, Math.ceil(inner / batchLines), Math.ceil(PANEL_BYTES / batchBytes));
    const panelLines = batches * batchLines;
    const layout = [
      outer,
      length,
      (length * output.length) / input.length,
      inner,
      complex ? (input.length / 2) * width : 0,
    ];
    return this.dispatch({
      kernel: this.owner.structuredKernel("transform", this.precision),
      args: [addressOf(input), addressOf(output), ...layout, panelLines, batchBytes, passes, positions, factors],
      items: inner === 1 ? Math.ceil(outer / panelLines) : outer * Math.ceil(inner / panelLines),
      entries: input.length,
      arrays: 2,
      scratchBytes: batches * batchBytes,
    });
  }

  /** As emit-wasm.ts reads it. */
  private argumentAddress(argument: Argument, overhang: number): number {
    if (typeof argument === "number") return addressOf(this.scalar(argument));
    if (argument.kind === "band") {
      const { period, from, to } = argument;
      return this.table(Uint32Array, [period, period - from, Math.max(to - from, 0)]);
    }
    if (!isPart(argument)) return addressOf(argument);
    const { whole, offset } = argument;
    const width = this.Floats.BYTES_PER_ELEMENT;
    const address = addressOf(whole) + offset * width;
    const limit = overhang > 0 ? (whole.length - offset) * width : -offset * width - 16;
    return overhang === 0 ? address : this.table(Uint32Array, [address, Math.max(limit, 0)]);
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
