// Emits a pointwise kernel as WGSL on four entries at a time. The text comes from the graph alone, so nothing that a
// user wrote reaches the shader compiler.
import combine from "../../shaders/kernels/combine.wgsl";
import mapFrame from "../../shaders/kernels/map.wgsl";
import reduce from "../../shaders/kernels/reduce.wgsl";
import type { PointwiseKernel } from "../pointwise/compile.ts";
import type { GraphNode } from "../pointwise/graph.ts";
import { PARTIALS_PER_REDUCTION, SCALAR_SLOTS } from "./constants.ts";
import { assemble } from "./shader.ts";

const INFIX: Readonly<Record<string, string>> = {
  add: "+",
  sub: "-",
  mul: "*",
  div: "/",
  lt: "<",
  le: "<=",
  eq: "==",
  and: "&",
  or: "|",
};
const PREFIX: Readonly<Record<string, string>> = { neg: "-", not: "!", seed: "" };
const LARGEST = 3e38;
/** The parameters of the band at position k are these names followed by k. */
export const BAND_KEYS = ["period", "from", "to"] as const;

/** WGSL has no infinity or NaN. Folding can leave one in the unused arm of a select. */
function literal(value: number): string {
  return `f32(${Math.fround(Math.max(-LARGEST, Math.min(LARGEST, value || 0))).toExponential()})`;
}

function widened(node: GraphNode): string {
  return node.varying ? `n${node.id}` : `vec4(n${node.id})`;
}

/** The four entries of an item within a part. It may start anywhere, so its vector is bound float by float. */
function partEntries(argument: number, whole: number): string[] {
  return [0, 1, 2, 3].map((lane) => `vector${whole}[params.slot${argument} + 4u * index + ${lane}u]`);
}

function load(argument: number, whole: number): string {
  return whole < 0 ? `vector${argument}[index]` : `vec4f(${partEntries(argument, whole).join(", ")})`;
}

function store(argument: number, whole: number, value: string): string {
  if (whole < 0) return `vector${argument}[index] = ${value};`;
  return partEntries(argument, whole)
    .map((entry, lane) => `if (inside[${lane}]) { ${entry} = ${value}[${lane}]; }`)
    .join(" ");
}

function expression(node: GraphNode, wholes: readonly number[]): string {
  if (node.op === "constant") return node.boolean ? `${node.value !== 0}` : literal(node.value);
  if (node.op === "input")
    return node.varying ? load(node.value, wholes[node.value]) : `scalars[params.slot${node.value}]`;
  if (node.op === "band") return `inBand(index, ${BAND_KEYS.map((key) => `params.${key}${node.value}`).join(", ")})`;
  const args = node.args.map((arg) => (node.varying ? widened(arg) : `n${arg.id}`));
  if (node.op in INFIX) return `(${args[0]}) ${INFIX[node.op]} (${args[1]})`;
  return node.op in PREFIX ? `${PREFIX[node.op]}${args[0]}` : `${node.op}(${args.join(", ")})`;
}

function reductionLayout(tree: boolean): Record<string, string | boolean> {
  return { TREE: tree, PARTIALS: `${SCALAR_SLOTS}u`, PARTIALS_PER_REDUCTION: `${PARTIALS_PER_REDUCTION}u` };
}

/** Argument k is the binding `vector<k>`, or the scalar that the parameter `slot<k>` points to. For a part, `slot<k>` is its offset. */
export function emitMap(kernel: PointwiseKernel, ofScalars: boolean, tree: boolean): string {
  const { wholes } = kernel;
  const bindingOf = (argument: number): number => (wholes[argument] < 0 ? argument : wholes[argument]);
  const touched = [...kernel.reads, ...kernel.writes];
  const vectors = [...new Set(touched.map(bindingOf))];
  const define = (varying: boolean): string[] =>
    kernel.nodes
      .filter((node) => node.varying === varying)
      .map((node) => `let n${node.id} = ${expression(node, wholes)};`);
  const [before, each, after] = [define(false), define(true), [] as string[]];
  const slots = new Set([...kernel.scalars, ...touched.filter((argument) => wholes[argument] >= 0)]);

  for (const { node, mode, argument } of kernel.outputs) {
    if (mode === "store") each.push(store(argument, wholes[argument], widened(node)));
    else if (ofScalars) {
      // A map of scalars: one invocation reads and writes them, so that no other sees a new value.
      slots.add(argument);
      after.push(`if (lane == 0u) { scalars[params.slot${argument}] = n${node.id}; }`);
    } else {
      const total = `total${after.length}`;
      const neutral = mode === "sum" ? "vec4f()" : "vec4f(LOWEST)";
      const term = `select(${neutral}, ${widened(node)}, inside)`;
      before.push(`var ${total} = ${neutral};`);
      each.push(mode === "sum" ? `${total} += ${term};` : `${total} = max(${total}, ${term});`);
      after.push(`keepPartial(${total}, ${mode === "max"}, ${after.length}u, group.x, lane);`);
    }
  }

  const declare = (argument: number, index: number): string => {
    const access = kernel.writes.map(bindingOf).includes(argument) ? "read_write" : "read";
    return `@group(0) @binding(${2 + index}) var<storage, ${access}> vector${argument}: array<${wholes[argument] < 0 ? "vec4f" : "f32"}>;`;
  };
  return assemble([combine, mapFrame], {
    ...reductionLayout(tree),
    SLOTS: [
      ...[...slots].map((argument) => `slot${argument}`),
      ...kernel.nodes.flatMap(({ op, value }) => (op === "band" ? BAND_KEYS.map((key) => `${key}${value}`) : [])),
    ]
      .map((name) => `${name}: u32,`)
      .join(" "),
    VECTORS: vectors.map(declare).join("\n"),
    BEFORE: before.join("\n"),
    EACH: each.join("\n"),
    AFTER: after.join("\n"),
  });
}

/** Reduction r goes to the scalar that the parameter `slot<r>` points to. */
export function emitReduce(reductions: number, tree: boolean): string {
  const slots = Array.from({ length: reductions }, (_, index) => `slot${index}`);
  return assemble([combine, reduce], {
    ...reductionLayout(tree),
    SLOTS: slots.map((slot) => `${slot}: u32,`).join(" "),
    DESTINATIONS: slots.map((slot) => `params.${slot}`).join(", "),
  });
}
