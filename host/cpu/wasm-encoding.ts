// The few pieces of the WebAssembly binary format that a pointwise kernel needs.
import type { Precision } from "../backend.ts";

export type Code = number | readonly Code[];

export const TYPE = { i32: 0x7f, f64: 0x7c, v128: 0x7b, none: 0x40 } as const;

function unsigned(value: number): number[] {
  return value < 128 ? [value] : [(value & 127) | 128, ...unsigned(value >>> 7)];
}

function signed(value: number): number[] {
  return value >= -64 && value < 64 ? [value & 127] : [(value & 127) | 128, ...signed(value >> 7)];
}

function bytesOf(code: Code, into: number[] = []): number[] {
  if (typeof code === "number") into.push(code);
  else for (let index = 0; index < code.length; index++) bytesOf(code[index], into);
  return into;
}

const simd = (opcode: number): Code => [0xfd, unsigned(opcode)];
const list = (items: readonly Code[]): Code => [unsigned(items.length), items];
const sized = (code: Code): Code => list(bytesOf(code));
const text = (name: string): Code => list(Array.from(name, (letter) => letter.charCodeAt(0)));

export const op = {
  get: (local: number): Code => [0x20, unsigned(local)],
  set: (local: number): Code => [0x21, unsigned(local)],
  call: (index: number): Code => [0x10, unsigned(index)],
  if: (test: Code, body: Code): Code => [test, 0x04, TYPE.none, body, 0x0b],
  while: (test: Code, body: Code): Code => op.if(test, [0x03, TYPE.none, body, test, 0x0d, 0, 0x0b]),
  select: 0x1b,
  i32: (value: number): Code => [0x41, signed(value)],
  i32Add: 0x6a,
  i32Sub: 0x6b,
  i32Mul: 0x6c,
  i32And: 0x71,
  i32Less: 0x49,
  i32Remainder: 0x70,
  i32ShiftRight: 0x76,
  i32Load: (offset: number): Code => [0x28, 2, unsigned(offset)],
  f64: (value: number): Code => [0x44, [...new Uint8Array(Float64Array.of(value).buffer)]],
  f64Load: (offset: number): Code => [0x2b, 3, unsigned(offset)],
  f64FromI32: 0xb8,
  load: (offset: number): Code => [simd(0x00), 0, unsigned(offset)],
  store: (offset: number): Code => [simd(0x0b), 0, unsigned(offset)],
  vector: (lanes: Float32Array | Float64Array | Uint32Array): Code => [simd(0x0c), [...new Uint8Array(lanes.buffer)]],
  /** Takes two vectors and gives the upper half of the first, twice. */
  upperHalf: [simd(0x0d), [8, 9, 10, 11, 12, 13, 14, 15, 8, 9, 10, 11, 12, 13, 14, 15]],
  widenLowerHalf: simd(0x5f),
  /** On four unsigned integers. The comparison is signed, which is one instruction. */
  integers: { splat: simd(0x11), add: simd(0xae), sub: simd(0xb1), min: simd(0xb7), less: simd(0x39) },
  shiftLanes: { f32: simd(0xab), f64: simd(0xcb) },
  not: simd(0x4d),
  and: simd(0x4e),
  or: simd(0x50),
  bitselect: simd(0x52),
};

/** Opcodes for f32x4 and f64x2. min and max are pmin and pmax, which are one machine instruction each. */
const LANEWISE = {
  eq: [0x41, 0x47],
  lt: [0x43, 0x49],
  le: [0x45, 0x4b],
  ceil: [0x67, 0x74],
  floor: [0x68, 0x75],
  trunc: [0x69, 0x7a],
  round: [0x6a, 0x94],
  abs: [0xe0, 0xec],
  neg: [0xe1, 0xed],
  sqrt: [0xe3, 0xef],
  add: [0xe4, 0xf0],
  sub: [0xe5, 0xf1],
  mul: [0xe6, 0xf2],
  div: [0xe7, 0xf3],
  min: [0xea, 0xf6],
  max: [0xeb, 0xf7],
} as const;

export type LanewiseOperation = keyof typeof LANEWISE;

export function isLanewise(name: string): name is LanewiseOperation {
  return name in LANEWISE;
}

export function lanewise(name: LanewiseOperation, precision: Precision): Code {
  return simd(LANEWISE[name][precision === "f32" ? 0 : 1]);
}

/** Moves between an f64 on the stack and the lanes of a vector. */
export function laneAccess(precision: Precision): {
  splat: Code;
  extract(lane: number): Code;
  replace(lane: number): Code;
  /** Takes an address and a vector, and writes one lane to its place there. */
  store(lane: number): Code;
} {
  if (precision === "f64") {
    return {
      splat: simd(0x14),
      extract: (lane) => [simd(0x21), lane],
      replace: (lane) => [simd(0x22), lane],
      store: (lane) => [simd(0x5b), 0, 8 * lane, lane],
    };
  }
  const [demote, promote] = [0xb6, 0xbb];
  return {
    splat: [demote, simd(0x13)],
    extract: (lane) => [simd(0x1f), lane, promote],
    replace: (lane) => [demote, simd(0x20), lane],
    store: (lane) => [simd(0x5a), 0, 4 * lane, lane],
  };
}

export interface ModuleParts {
  readonly shared: boolean;
  /** Functions of `Math` on f64, with their numbers of arguments. */
  readonly imports: readonly { name: string; arity: number }[];
  /** The types of the locals that follow the four i32 parameters. */
  readonly locals: readonly number[];
  readonly body: Code;
}

/** A module that imports env.memory and exports one function, map(args, begin, end, scratch). */
export function encodeModule({ shared, imports, locals, body }: ModuleParts): Uint8Array<ArrayBuffer> {
  const section = (id: number, items: readonly Code[]): Code => [id, sized(list(items))];
  const signature = (type: number, count: number, results: number[]): Code => [
    0x60,
    list(new Array(count).fill(type)),
    list(results),
  ];
  const memory = [text("env"), text("memory"), 0x02, shared ? 0x03 : 0x01, unsigned(1), unsigned(65536)];
  // The body is nearly all of a module, so it is flattened once and put after the rest.
  const code = bytesOf([list(locals.map((type) => [1, type])), body, 0x0b]);
  const codeHeader = bytesOf([1, unsigned(code.length)]);
  const front = bytesOf([
    [0x00, 0x61, 0x73, 0x6d, 1, 0, 0, 0],
    // A Math function's type index is its number of arguments.
    section(1, [signature(TYPE.i32, 4, []), signature(TYPE.f64, 1, [TYPE.f64]), signature(TYPE.f64, 2, [TYPE.f64])]),
    section(2, [memory, ...imports.map(({ name, arity }) => [text("Math"), text(name), 0x00, arity])]),
    section(3, [0]),
    section(7, [[text("map"), 0x00, unsigned(imports.length)]]),
    [10, unsigned(codeHeader.length + code.length), codeHeader],
  ]);
  return new Uint8Array(front.concat(code));
}
