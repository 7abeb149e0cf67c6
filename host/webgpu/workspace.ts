// A workspace of the WebGPU back end: binds each kind of call to its shader.
import alongAxisShader from "../../shaders/kernels/along_axis.wgsl";
import combineShader from "../../shaders/kernels/combine.wgsl";
import copyShader from "../../shaders/kernels/copy.wgsl";
import customShader from "../../shaders/kernels/custom.wgsl";
import denseShader from "../../shaders/kernels/dense.wgsl";
import densePlain from "../../shaders/kernels/dense_plain.wgsl";
import denseRows from "../../shaders/kernels/dense_rows.wgsl";
import denseTiles from "../../shaders/kernels/dense_tiles.wgsl";
import eachItem from "../../shaders/kernels/each_item.wgsl";
import latchShader from "../../shaders/kernels/latch.wgsl";
import networkShader from "../../shaders/kernels/network.wgsl";
import piecewiseShader from "../../shaders/kernels/piecewise.wgsl";
import radonShader from "../../shaders/kernels/radon.wgsl";
import recurrenceShader from "../../shaders/kernels/recurrence.wgsl";
import responseShader from "../../shaders/kernels/response.wgsl";
import sparseShader from "../../shaders/kernels/sparse.wgsl";
import stencilShader from "../../shaders/kernels/stencil.wgsl";
import topSingularShader from "../../shaders/kernels/top_singular.wgsl";
import transferShader from "../../shaders/kernels/transfer.wgsl";
import type {
  AlongAxisCall,
  Block,
  CopyCall,
  DenseCall,
  FloatArray,
  Indices,
  Interrupt,
  MapCall,
  NetworkCall,
  PiecewiseCall,
  Program,
  RadonCall,
  RecurrenceCall,
  ResponseCall,
  Scalar,
  ShaderCall,
  SparseCall,
  StencilCall,
  TopSingularCall,
  TransferCall,
  TransformCall,
  Vector,
  Workspace,
} from "../backend.ts";
import { isPart } from "../backend.ts";
import { BackendError, InputError } from "../errors.ts";
import { bindPointwise } from "../pointwise/compile.ts";
import { blockLayout, padFront, product, splitAtAxis } from "../shape.ts";
import type { GpuBackend } from "./backend.ts";
import { BUFFER, MAX_REDUCTIONS, PARTIALS_PER_REDUCTION, SCALAR_SLOTS, WORKGROUP } from "./constants.ts";
import { BAND_KEYS, emitMap, emitReduce } from "./emit-wgsl.ts";
import { type Launch, Resources } from "./resources.ts";
import { type GpuLoop, Runner } from "./runner.ts";
import { assemble, type ShaderValues } from "./shader.ts";
import { Transforms } from "./transforms.ts";

/** Rows that one invocation of the stencil walks. */
const STENCIL_STRIP = 16;
/** Enough workgroups to fill a GPU, and few enough partial sums for one workgroup to finish. */
const REDUCING_WORKGROUPS = 1024;

const bufferOf = (vector: Vector | Indices): GPUBuffer => (vector as Vector & { buffer: GPUBuffer }).buffer;
const buffersOf = (vectors: Record<string, Vector | Indices | undefined>): Record<string, GPUBuffer> =>
  Object.fromEntries(Object.entries(vectors).flatMap(([name, vector]) => (vector ? [[name, bufferOf(vector)]] : [])));
const slotOf = (scalar: Scalar): number => (scalar as Scalar & { slot: number }).slot;

export class GpuWorkspace implements Workspace {
  readonly backend = "webgpu";
  readonly precision = "f32";
  private readonly owner: GpuBackend;
  private readonly resources: Resources;
  private readonly runner: Runner;
  private readonly transforms: Transforms;
  private readonly tables = new Map<object, Record<string, GPUBuffer>>();
  private readonly scalars: GPUBuffer;
  private readonly scalarStaging: GPUBuffer;
  private readonly mirror = new Float32Array(SCALAR_SLOTS);
  private readonly numbers = new Map<number, Scalar>();
  private slotsUsed = 1;
  private vectorStaging: GPUBuffer | undefined;

  constructor(owner: GpuBackend, earlier?: Resources) {
    this.owner = owner;
    this.resources = new Resources(owner, earlier);
    this.runner = new Runner(this.resources, () => this.sync());
    this.transforms = new Transforms(this.resources);
    this.scalars = this.resources.storage(4 * (SCALAR_SLOTS + MAX_REDUCTIONS * PARTIALS_PER_REDUCTION));
    this.scalarStaging = this.resources.staging(4 * SCALAR_SLOTS);
  }

  /** Padded to whole vec4f. Maps may leave anything in the padding, and nothing counts it. */
  vector(length: number): Vector {
    return { kind: "vector", length, buffer: this.resources.storage(16 * Math.ceil(length / 4)) } as Vector;
  }

  scalar(value = 0): Scalar {
    const slot = this.slotsUsed++;
    if (slot >= SCALAR_SLOTS) throw new BackendError("limit", `a solve may use at most ${SCALAR_SLOTS} scalars`);
    const set = (next: number): void => {
      this.mirror[slot] = next;
      this.resources.write(this.scalars, 4 * slot, Float32Array.of(next).buffer);
    };
    if (value !== 0) set(value);
    return { kind: "scalar", slot, get: () => this.mirror[slot], set } as Scalar;
  }

  indices(values: Uint32Array): Indices {
    return { kind: "indices", buffer: this.resources.table(values.slice()) } as Indices;
  }

  write(vector: Vector, fill: (values: FloatArray) => void): void {
    const values = new Float32Array(vector.length);
    fill(values);
    this.resources.write(bufferOf(vector), 0, values.buffer);
  }

  read<T>(vector: Vector, use: (values: FloatArray) => T): Promise<T> {
    const buffer = bufferOf(vector);
    if (!this.vectorStaging || this.vectorStaging.size < buffer.size)
      this.vectorStaging = this.resources.staging(buffer.size);
    return this.resources.readBack(buffer, this.vectorStaging, vector.length, use);
  }

  async readParts(
    vector: Vector,
    parts: number,
    use: (values: FloatArray, part: number) => void,
    beside?: Program,
  ): Promise<void> {
    await this.run(beside);
    await this.read(vector, (values) => {
      for (let part = 0; part < parts; part++) use(values, part);
    });
  }

  map(call: MapCall): Program {
    const { resources, scalars } = this;
    const { workgroupMemory: tree } = this.owner;
    const { kernel, args, length = 0 } = bindPointwise(call);
    const reductions = length > 0 ? kernel.outputs.filter((output) => output.mode !== "store") : [];
    const mostWorkgroups = tree ? REDUCING_WORKGROUPS : PARTIALS_PER_REDUCTION / WORKGROUP;
    const { workgroups, params } = resources.spread(
      Math.ceil(length / 4) || 1,
      reductions.length > 0 ? mostWorkgroups : undefined,
    );

    const slots: Record<string, number> = {};
    const buffers: Record<string, GPUBuffer> = { scalars };
    args.forEach((arg, position) => {
      if (isPart(arg)) {
        buffers[`vector${kernel.wholes[position]}`] = bufferOf(arg.whole);
        slots[`slot${position}`] = arg.offset;
      } else if (typeof arg === "number") slots[`slot${position}`] = slotOf(this.number(arg));
      else if (arg.kind === "vector") buffers[`vector${position}`] = bufferOf(arg);
      else if (arg.kind === "scalar") slots[`slot${position}`] = slotOf(arg);
      else for (const key of BAND_KEYS) slots[`${key}${position}`] = Math.max(arg[key], 0);
    });
    const pass = resources.dispatch({
      code: emitMap(kernel, length === 0, tree),
      workgroups,
      params: { ...params, ...slots, entries: length },
      buffers,
      traffic: length * (kernel.reads.length + kernel.writes.length),
    });
    if (reductions.length === 0) return pass;

    const finish = resources.dispatch({
      code: emitReduce(reductions.length, tree),
      workgroups: reductions.length,
      params: {
        partials: workgroups * (tree ? 1 : WORKGROUP),
        maxBits: reductions.reduce((bits, { mode }, index) => bits | (Number(mode === "max") << index), 0),
        ...Object.fromEntries(reductions.map(({ argument }, index) => [`slot${index}`, slots[`slot${argument}`]])),
      },
      buffers: { scalars },
      traffic: 0,
    });
    return [pass, finish];
  }

  transform(call: TransformCall): Program {
    return this.transforms.program(call, bufferOf(call.input), bufferOf(call.output));
  }

  alongAxis({ input, output, shape, axis, matrix }: AlongAxisCall): Program {
    const { length, inner } = splitAtAxis(shape, axis);
    // No buffer is empty.
    const tables = this.tablesOf(matrix, () => ({
      starts: matrix.starts.slice(),
      columns: Uint32Array.from([...matrix.columns, 0]),
      values: Float32Array.from([...matrix.values, 0]),
    }));
    return this.eachItem(alongAxisShader, {}, output.length, {
      params: { rows: matrix.rows, length, inner },
      buffers: { ...tables, ...buffersOf({ input, output }) },
      traffic: input.length + output.length,
    });
  }

  radon({ input, output, rows, columns, bins, views, backwards }: RadonCall): Program {
    return this.eachItem(radonShader, { BACKWARDS: backwards }, output.length, {
      params: { rows, columns, bins, views: views.length / 4 },
      buffers: {
        ...this.tablesOf(views, () => ({ table: Float32Array.from(views) })),
        ...buffersOf({ input, output }),
      },
      traffic: input.length + output.length,
    });
  }

  stencil({ input, output, shape, weights, diagonal }: StencilCall): Program {
    const [planes, rows, columns] = padFront(shape, 3, 1);
    const [weightZ, weightY, weightX] = padFront(weights, 3, 0);
    const items = planes * Math.ceil(rows / STENCIL_STRIP) * columns;
    return this.eachItem(stencilShader, { STRIP: `${STENCIL_STRIP}u`, SOLID: planes > 1 }, items, {
      params: { planes, rows, columns, weightZ, weightY, weightX, diagonal },
      buffers: buffersOf({ input, output }),
      traffic: 2 * input.length,
    });
  }

  recurrence({ input, output, rowRates, columnRates, inertia, reverse }: RecurrenceCall): Program {
    const items = rowRates.length * columnRates.length;
    return this.eachItem(
      recurrenceShader,
      { APART: input !== output, INPUT: input !== output ? "input" : "output" },
      items,
      {
        params: { levels: input.length / items, columns: columnRates.length, reverse: Number(reverse), inertia },
        buffers: buffersOf({ input, output, rowRates, columnRates }),
        traffic: 2 * input.length,
      },
    );
  }

  network({ network, input, output, rightSide, weight }: NetworkCall): Program {
    const { shape, links, leak, inverseDiagonal } = network;
    const [, rows, columns] = padFront(shape, 3, 1);
    const [linksX, linksY, linksZ] = links.toReversed();
    const variant = {
      HAS_Y: Boolean(linksY),
      HAS_Z: Boolean(linksZ),
      RESIDUAL: Boolean(rightSide),
      RELAX: weight !== undefined,
    };
    return this.eachItem(networkShader, variant, input.length, {
      params: { strideY: columns, strideZ: rows * columns, weight: weight ?? 0 },
      buffers: buffersOf({ input, output, leak, linksX, linksY, linksZ, rightSide, inverseDiagonal }),
      traffic: input.length * (3 + links.length + Number(variant.RESIDUAL) + Number(variant.RELAX)),
    });
  }

  transfer({ fine, coarse, shape, halved, toCoarse }: TransferCall): Program {
    const [planes, rows, columns] = padFront(shape, 3, 1);
    const [halvedZ, halvedY, halvedX] = padFront(halved.map(Number), 3, 0);
    const [input, output] = toCoarse ? [fine, coarse] : [coarse, fine];
    return this.eachItem(transferShader, { TO_COARSE: toCoarse }, output.length, {
      params: { planes, rows, columns, halvedZ, halvedY, halvedX },
      buffers: buffersOf({ input, output }),
      traffic: coarse.length + fine.length * (toCoarse ? 1 : 2),
    });
  }

  sparse({ matrix, input, output, addend, first = 0 }: SparseCall): Program {
    const { rows, starts, columns, values } = matrix;
    const variant = {
      OWN_INPUT: input !== output,
      INPUT: input === output ? "output" : "input",
      OWN_ADDEND: addend !== undefined && addend !== output,
      ADDEND: addend ? `${addend === output ? "output" : "addend"}[params.first + row]` : "0.0",
    };
    return this.eachItem(sparseShader, variant, rows, {
      params: { first },
      buffers: buffersOf({ input, output, starts, columns, values, addend }),
      traffic: 3 * values.length + rows,
    });
  }

  dense({ matrix, rows, transposed, input, output }: DenseCall): Program {
    const columns = matrix.length / rows;
    const [lines, length, lineStride, entryStride] = transposed
      ? [columns, rows, 1, columns]
      : [rows, columns, columns, 1];
    const batch = input.length / length;
    const launch = {
      params: { lines, length, batch, lineStride, entryStride },
      buffers: buffersOf({ matrix, input, output }),
      traffic: matrix.length + input.length + output.length,
    };
    if (!this.owner.workgroupMemory || (batch === 1 && transposed))
      return this.eachItem(
        `${denseShader}\n${densePlain}`,
        { BATCHED: batch > 1 },
        lines * Math.ceil(batch / 4),
        launch,
      );
    const { workgroups, params } = this.resources.spread(
      batch > 1 ? Math.ceil(lines / 32) * Math.ceil(batch / 16) : lines,
      undefined,
      1,
    );
    const code = assemble([denseShader, ...(batch > 1 ? [denseTiles] : [combineShader, denseRows])], { TREE: true });
    return this.resources.dispatch({ ...launch, code, workgroups, params: { ...params, ...launch.params } });
  }

  piecewise({ input, output, components, regions, starts, tests, pieces }: PiecewiseCall): Program {
    const nodes = input.length / components;
    return this.eachItem(piecewiseShader, {}, nodes, {
      params: { components, outputs: output.length / nodes, regions },
      buffers: buffersOf({ input, output, starts, tests, pieces }),
      traffic: input.length + output.length,
    });
  }

  response({ system, states, columns, points, output }: ResponseCall): Program {
    const items = (points.length / 2) * columns;
    return this.eachItem(responseShader, {}, items, {
      params: { states, columns, rows: output.length / (2 * items) },
      buffers: buffersOf({ system, points, output, scratch: this.vector(2 * items * Math.max(states, 1)) }),
      traffic: output.length + items * states * states,
    });
  }

  topSingular({ input, rows, columns, output }: TopSingularCall): Program {
    const items = input.length / (2 * rows * columns);
    return this.eachItem(topSingularShader, {}, items, {
      params: { rows, columns },
      buffers: buffersOf({ input, output, scratch: this.vector(4 * items * columns * columns) }),
      traffic: input.length + output.length,
    });
  }

  copy({ from, to, extent }: CopyCall): Program {
    const [, middles, inners, columns] = padFront(extent, 4, 1);
    const layout = (name: string, block: Block): Record<string, number> =>
      Object.fromEntries(blockLayout(block).map((value, index) => [`${name}${index}`, value]));
    return this.eachItem(copyShader, {}, product(extent), {
      params: { middles, inners, columns, ...layout("from", from), ...layout("to", to) },
      buffers: { input: bufferOf(from.vector), output: bufferOf(to.vector) },
      traffic: 2 * product(extent),
    });
  }

  shader({ source, entry, input, output, arrays }: ShaderCall): Program {
    const { workgroups, params } = this.resources.spread(output.length);
    const declarations = Object.keys(arrays).map(
      (name, index) => `@group(0) @binding(${3 + index}) var<storage, read> ${name}: array<f32>;`,
    );
    // The user's code comes first and untouched, so that the compiler's line numbers are theirs.
    const code = `${source}\n${assemble([customShader, eachItem], { ENTRY: entry, ARRAYS: declarations.join("\n") })}`;
    const blame = (message: string): Error =>
      new InputError(`operator: its WGSL does not compile: ${message.trim().split("\n")[0]}`);
    const buffers = buffersOf({ ...arrays, input, output });
    return this.resources.dispatch({ code, workgroups, params, buffers, traffic: input.length + output.length, blame });
  }

  loop(body: Program, until: Scalar, limit: number, optional = false): GpuLoop {
    const { resources, scalars } = this;
    const innerHalted = resources.buffer(16, BUFFER.storage | BUFFER.uniform);
    const ended = this.scalar();
    const latch = resources.dispatch({
      code: assemble([latchShader]),
      workgroups: 1,
      params: { until: slotOf(until), ended: slotOf(ended) },
      buffers: { scalars, innerHalted },
      traffic: 0,
    });
    const guard = resources.scoped(() => this.owner.guard(innerHalted));
    return { kind: "loop", body, until, limit, optional, latch, guard, ended, lastLength: 0 };
  }

  run(program: Program, interrupted?: Interrupt): Promise<void> {
    return this.runner.run(program, interrupted);
  }

  sync(): Promise<void> {
    return this.resources.readBack(this.scalars, this.scalarStaging, this.slotsUsed, (values) =>
      this.mirror.set(values),
    );
  }

  record(program: Program, encoder: GPUCommandEncoder): void {
    this.runner.record(program, encoder);
  }

  borrow(buffer: GPUBuffer, name: string): Vector {
    if (
      !(buffer.usage & BUFFER.storage) ||
      buffer.size % 4 !== 0 ||
      buffer.size === 0 ||
      buffer.mapState !== "unmapped"
    ) {
      throw new InputError(`${name}: the GPUBuffer must hold f32 values, have the usage STORAGE, and not be mapped`);
    }
    return { kind: "vector", length: buffer.size / 4, buffer } as Vector;
  }

  lend(vector: Vector): GPUBuffer {
    return bufferOf(vector);
  }

  narrowed(): Workspace {
    return this;
  }

  inF32(input: Vector, output: Vector, work: Parameters<Workspace["inF32"]>[2]): Program {
    return work(this, input, output);
  }

  recycle(): Workspace {
    return new GpuWorkspace(this.owner, this.resources);
  }

  dispose(): void {
    this.resources.dispose();
  }

  private number(value: number): Scalar {
    const scalar = this.numbers.get(value) ?? this.scalar(value);
    this.numbers.set(value, scalar);
    return scalar;
  }

  /** Uploads the arrays that `make` derives from `owner` once. */
  private tablesOf(
    owner: object,
    make: () => Record<string, Parameters<Resources["table"]>[0]>,
  ): Record<string, GPUBuffer> {
    const tables =
      this.tables.get(owner) ??
      Object.fromEntries(Object.entries(make()).map(([name, values]) => [name, this.resources.table(values)]));
    this.tables.set(owner, tables);
    return tables;
  }

  private eachItem(
    shader: string,
    values: ShaderValues,
    items: number,
    launch: Omit<Launch, "code" | "workgroups">,
  ): Program {
    const { workgroups, params } = this.resources.spread(items);
    const code = assemble([shader, eachItem], values);
    return this.resources.dispatch({ ...launch, code, workgroups, params: { ...params, ...launch.params } });
  }
}
