// Emits a pointwise kernel as one Wasm SIMD loop.
//
// The argument block (see assembly/simd.ts) holds the length, the address of the partial results, and the address of each
// argument. An item is a block of BLOCK_LENGTH entries, and leaves a pair of f64 partial results per reduction. The
// blocks do not depend on the number of threads, so neither do the sums.
//
// The address of a band is that of three u32: its period, period − from, and to − from. The address of a part that
// reaches beyond its vector is that of two: its own address, and the byte offset beyond which none of it is inside.
import type { Precision } from "../backend.ts";
import type { KernelOutput, PointwiseKernel } from "../pointwise/compile.ts";
import type { GraphNode } from "../pointwise/graph.ts";
import { exponential } from "./exponentials.ts";
import { type Code, encodeModule, isLanewise, laneAccess, lanewise, op, TYPE } from "./wasm-encoding.ts";

export const BLOCK_LENGTH = 8192;
/** Sums move into f64 after this many bytes of input, before f32 rounding can pile up. */
const RUN_BYTES = 2048;
const [ARGS, ITEM, END] = [0, 1, 2];

export function emitWasm(kernel: PointwiseKernel, precision: Precision, shared: boolean): Uint8Array<ArrayBuffer> {
  const Floats = precision === "f32" ? Float32Array : Float64Array;
  const width = Floats.BYTES_PER_ELEMENT;
  const laneIndices = Array.from({ length: 16 / width }, (_, lane) => lane);
  const lanes = laneAccess(precision);
  const splat = (value: number): Code => op.vector(new Floats(laneIndices.length).fill(value));

  const locals: number[] = [];
  const local = (type: number): number => 3 + locals.push(type);
  const [at, runEnd, blockEnd, wholeEnd] = [0, 1, 2, 3].map(() => local(TYPE.i32));
  const mask = local(TYPE.v128);
  const pointers = new Map([...kernel.reads, ...kernel.writes].map((argument) => [argument, local(TYPE.i32)]));
  const values = new Map(kernel.nodes.map((node) => [node, local(TYPE.v128)]));
  const value = (node: GraphNode): Code => op.get(values.get(node) as number);
  const header = (position: number): Code => [op.get(ARGS), op.i32Load(16 * position + 8)];
  const field = (argument: number, index: number): Code => [header(2 + argument), op.i32Load(4 * index)];
  const limits = new Map(
    kernel.reads.filter((argument) => kernel.overhangs[argument]).map((argument) => [argument, local(TYPE.i32)]),
  );
  /** Far outside its vector a part is read at the edge, so that no load leaves the memory. */
  const offset = (argument: number): Code => {
    const limit = limits.get(argument);
    if (limit === undefined) return op.get(at);
    const [low, high] = kernel.overhangs[argument] > 0 ? [at, limit] : [limit, at];
    return [op.get(at), op.get(limit), op.get(low), op.get(high), op.i32Less, op.select];
  };
  const address = (argument: number): Code => [op.get(pointers.get(argument) as number), offset(argument), op.i32Add];

  // Each lane keeps (index − from) mod period as an integer, twice in f64 so that a comparison fills the lane.
  const { integers } = op;
  const bands = new Map(
    kernel.nodes
      .filter((node) => node.op === "band")
      .map(({ value: argument }) => {
        const [phase, stride, period, size] = [0, 1, 2, 3].map(() => local(TYPE.v128));
        // Below 0 the difference wraps to a large number.
        const wrap = [op.get(phase), op.get(phase), op.get(period), integers.sub, integers.min, op.set(phase)];
        const prepare = [
          [op.i32(laneIndices.length), field(argument, 0), op.i32Remainder, integers.splat, op.set(stride)],
          [field(argument, 0), integers.splat, op.set(period), field(argument, 2), integers.splat, op.set(size)],
        ];
        const begin = [
          [op.get(at), op.i32(Math.log2(width)), op.i32ShiftRight, field(argument, 1), op.i32Add],
          [field(argument, 0), op.i32Remainder, integers.splat],
          [op.vector(Uint32Array.of(0, 1, 2, 3).map((lane) => (4 * lane) / width)), integers.add, op.set(phase)],
          laneIndices.slice(1).map(() => wrap),
        ];
        const test = [op.get(phase), op.get(size), integers.less];
        const advance = [op.get(phase), op.get(stride), integers.add, op.set(phase), wrap];
        return [argument, { prepare, begin, test, advance }];
      }),
  );
  const ofBands = (phase: "prepare" | "begin" | "advance"): Code => [...bands.values()].map((band) => band[phase]);

  const imports: { name: string; arity: number }[] = [];
  /** The other transcendental functions go to Math lane by lane. */
  const laneByLane = ({ op: name, args }: GraphNode): Code => {
    if (!imports.some((known) => known.name === name)) imports.push({ name, arity: args.length });
    const call = op.call(imports.findIndex((known) => known.name === name));
    const eachLane = (lane: number): Code => [
      args.map((arg) => [value(arg), lanes.extract(lane)]),
      call,
      lanes.replace(lane),
    ];
    return [value(args[0]), laneIndices.map(eachLane)];
  };
  const compute = (node: GraphNode): Code => {
    const args = node.args.map(value);
    switch (node.op) {
      case "constant":
        return node.boolean && node.value ? [splat(0), op.not] : splat(node.value);
      case "input":
        return node.varying ? [address(node.value), op.load(0)] : [header(2 + node.value), op.f64Load(0), lanes.splat];
      case "band":
        return bands.get(node.value)?.test as Code;
      case "seed":
        return args;
      case "select":
        return [args[1], args[0], args[2], op.bitselect];
      case "exp":
      case "tanh":
        return exponential(node.op, args[0], precision, splat, () => local(TYPE.v128));
      case "and":
      case "or":
      case "not":
        return [args, op[node.op]];
      default:
        return isLanewise(node.op) ? [args, lanewise(node.op, precision)] : laneByLane(node);
    }
  };
  const evaluate = (varying: boolean): Code =>
    kernel.nodes
      .filter((node) => node.varying === varying)
      .map((node) => [compute(node), op.set(values.get(node) as number)]);

  const reductions = kernel.outputs
    .filter((output) => output.mode !== "store")
    .map(({ node, mode }: KernelOutput) => ({
      node,
      combine: mode === "sum" ? ("add" as const) : ("max" as const),
      neutral: mode === "sum" ? 0 : Number.NEGATIVE_INFINITY,
      run: local(TYPE.v128),
      block: local(TYPE.v128),
    }));
  const stores = kernel.outputs.filter((output) => output.mode === "store");

  /** One SIMD vector. The last one of an array is `masked`: its spare lanes are padding or the next part, and stay as they are. */
  const step = (masked: boolean): Code => {
    const result = (node: GraphNode, neutral: number): Code =>
      masked ? [value(node), splat(neutral), op.get(mask), op.bitselect] : value(node);
    const storeLanes = ({ node, argument }: KernelOutput): Code =>
      laneIndices.map((lane) =>
        op.if(
          [op.get(at), op.i32(lane * width), op.i32Add, op.get(blockEnd), op.i32Less],
          [address(argument), value(node), lanes.store(lane)],
        ),
      );
    return [
      evaluate(true),
      stores.map((output) =>
        masked ? storeLanes(output) : [address(output.argument), value(output.node), op.store(0)],
      ),
      reductions.map((r) => [op.get(r.run), result(r.node, r.neutral), lanewise(r.combine, precision), op.set(r.run)]),
      [op.get(at), op.i32(16), op.i32Add, op.set(at)],
      ofBands("advance"),
    ];
  };
  const inRun = (body: Code): Code => [
    reductions.map((r) => [splat(r.neutral), op.set(r.run)]),
    body,
    reductions.map(({ run, block, combine }) => {
      const join = lanewise(combine, "f64");
      const upper = [op.get(run), op.get(run), op.upperHalf, op.widenLowerHalf];
      return [
        op.get(block),
        op.get(run),
        precision === "f32" ? [op.widenLowerHalf, upper, join] : [],
        join,
        op.set(block),
      ];
    }),
  ];
  const less = (a: number, b: number): Code => [op.get(a), op.get(b), op.i32Less];
  /** target = min(at + ahead, limit) */
  const reach = (target: number, ahead: number, limit: Code): Code => {
    const wanted = [op.get(at), op.i32(ahead), op.i32Add];
    return [wanted, limit, wanted, limit, op.i32Less, op.select, op.set(target)];
  };

  const blockBytes = BLOCK_LENGTH * width;
  const block: Code = [
    [op.get(ITEM), op.i32(blockBytes), op.i32Mul, op.set(at)],
    ofBands("begin"),
    reach(blockEnd, blockBytes, [header(0), op.i32(width), op.i32Mul]),
    [op.get(blockEnd), op.i32(-16), op.i32And, op.set(wholeEnd)],
    reductions.map((r) => [op.vector(Float64Array.of(r.neutral, r.neutral)), op.set(r.block)]),
    op.while(less(at, wholeEnd), [
      reach(runEnd, reductions.length > 0 ? RUN_BYTES : blockBytes, op.get(wholeEnd)),
      inRun(op.while(less(at, runEnd), step(false))),
    ]),
    op.if(less(at, blockEnd), [
      op.vector(Floats.from(laneIndices.map((lane) => lane * width))),
      [op.get(blockEnd), op.get(at), op.i32Sub, op.f64FromI32, lanes.splat, lanewise("lt", precision), op.set(mask)],
      inRun(step(true)),
    ]),
    reductions.map((r, index) => [
      [header(1), op.get(ITEM), op.i32(16 * reductions.length), op.i32Mul, op.i32Add],
      [op.get(r.block), op.store(16 * index)],
    ]),
    [op.get(ITEM), op.i32(1), op.i32Add, op.set(ITEM)],
  ];
  const body: Code = [
    [...pointers].map(([argument, pointer]) => [
      limits.has(argument) ? field(argument, 0) : header(2 + argument),
      op.set(pointer),
    ]),
    [...limits].map(([argument, limit]) => [field(argument, 1), op.set(limit)]),
    ofBands("prepare"),
    evaluate(false),
    op.while(less(ITEM, END), block),
  ];
  return encodeModule({ shared, imports, locals, body });
}
