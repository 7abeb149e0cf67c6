// From a MapCall to a kernel: the part of compiling a pointwise map that both back ends share.
import {
  type Band,
  type Destination,
  isPart,
  type Link,
  type MapCall,
  type Operand,
  partOf,
  type Scalar,
  type Vector,
} from "../backend.ts";
import { dependencies, Graph, type GraphNode } from "./graph.ts";
import { type LinkedModule, Lowering } from "./lower.ts";
import { parseWgsl } from "./parse.ts";
import { fail, type SourceModule } from "./syntax.ts";
import { isStruct } from "./values.ts";

/** Something in device memory that a kernel reads or writes; a number or a band is still to be put there. */
export type Argument = Vector | Scalar | Band | number;

export interface KernelOutput {
  readonly node: GraphNode;
  readonly mode: "store" | "sum" | "max";
  /** The position of its vector or scalar among the arguments. */
  readonly argument: number;
}

/** A map with the identity of its arguments stripped. An input node's `value` is an argument's position. */
export interface PointwiseKernel {
  /** In an order of evaluation, with nothing unused. */
  readonly nodes: readonly GraphNode[];
  readonly outputs: readonly KernelOutput[];
  /** The positions of the vectors that it reads and writes, and of the scalars that it reads. */
  readonly reads: readonly number[];
  readonly writes: readonly number[];
  readonly scalars: readonly number[];
  /** For each argument that is a part: the position of the first part of the same vector. Otherwise −1. */
  readonly wholes: readonly number[];
  /** For each argument: −1 for a part that reaches before its vector, 1 for one that reaches past it, and otherwise 0. */
  readonly overhangs: readonly number[];
}

export interface BoundKernel {
  readonly kernel: PointwiseKernel;
  readonly args: readonly Argument[];
  /** The common length of the vectors; undefined for a map of scalars. */
  readonly length: number | undefined;
}

function isVector(argument: Operand | Band): argument is Vector {
  return typeof argument === "object" && argument.kind === "vector";
}

function isSame(one: Argument, other: Argument): boolean {
  if (typeof one === "number" || typeof other === "number") return false;
  if (isPart(one) && isPart(other))
    return one.whole === other.whole && one.offset === other.offset && one.length === other.length;
  if (one.kind === "band" && other.kind === "band")
    return one.period === other.period && one.from === other.from && one.to === other.to;
  return one === other;
}

function overhangOf(argument: Argument): number {
  if (!isPart(argument)) return 0;
  return argument.offset < 0 ? -1 : Number(argument.offset + argument.length > argument.whole.length);
}

function modeAndTarget(destination: Destination): [KernelOutput["mode"], Vector | Scalar] {
  if ("sum" in destination) return ["sum", destination.sum];
  if ("max" in destination) return ["max", destination.max];
  // A map without vectors runs at one index, so a sum stores its value.
  return [destination.kind === "vector" ? "store" : "sum", destination];
}

type Binding =
  | boolean
  | number
  | { constant: string }
  | { band: number; inside: Binding; outside: Binding }
  | { terms: [weight: number, binding: Binding][] }
  | Binding[];

/** A link with each run-time operand replaced by its argument's position, and its source by a serial number. */
interface LinkShape {
  readonly source: number;
  readonly parameters: [name: string, binding: Binding][];
  readonly links: [name: string, shape: LinkShape][];
}

/** Keeps what it has compiled. Calls that differ only in their vectors, scalars and numbers share a kernel. */
class PointwiseCompiler {
  private readonly serials = new Map<string, number>();
  private readonly modules: SourceModule[] = [];
  private readonly kernels = new Map<string, PointwiseKernel>();

  get size(): number {
    return this.kernels.size + this.modules.length;
  }

  bind(call: MapCall): BoundKernel {
    const given: Argument[] = [];
    const position = (argument: Argument): number => {
      const known = given.findIndex((other) => isSame(other, argument));
      return known >= 0 ? known : given.push(argument) - 1;
    };
    const binding = (operand: Operand | readonly Operand[]): Binding => {
      if (typeof operand === "boolean") return operand;
      if (typeof operand === "number") return position(operand);
      if (!("kind" in operand)) return operand.map(binding);
      if (operand.kind === "constant") return { constant: `${operand.value}` };
      if (operand.kind === "sum") return { terms: operand.terms.map(([weight, term]) => [weight, binding(term)]) };
      if (operand.kind !== "banded") return position(operand);
      return { band: position(operand.band), inside: binding(operand.inside), outside: binding(operand.outside) };
    };
    const shapeOf = (link: Link): LinkShape => ({
      source: this.serial(link.source),
      parameters: Object.entries(link.parameters).map(([name, operand]) => [name, binding(operand)]),
      links: Object.entries(link.links ?? {}).map(([name, inner]) => [name, shapeOf(inner)]),
    });

    const shape = shapeOf(call);
    const outputs = Object.entries(call.outputs).flatMap(([name, destinations = []]) =>
      [destinations].flat().map((destination, component) => {
        const [mode, target] = modeAndTarget(destination);
        return { name, component, mode, argument: position(target) };
      }),
    );
    // A vector shares the binding of its parts.
    const args = given.map((arg) =>
      isVector(arg) && given.some((other) => isPart(other) && other.whole === arg) ? partOf(arg, 0) : arg,
    );
    const overhangs = args.map(overhangOf);
    const wholes = args.map((arg) =>
      isPart(arg) ? args.findIndex((other) => isPart(other) && other.whole === arg.whole) : -1,
    );
    const varying = args.map(isVector);
    const key = JSON.stringify([call.entry, shape, outputs, varying, wholes, overhangs]);
    let kernel = this.kernels.get(key);
    if (!kernel) {
      kernel = { ...this.lower(call.entry, shape, outputs, varying), wholes, overhangs };
      this.kernels.set(key, kernel);
    }

    // A link's vectors count only if they are used.
    const touched = [...kernel.reads, ...kernel.writes].map((position) => args[position]);
    const lengths = new Set(
      [...Object.values(call.parameters).flat(), ...touched].filter(isVector).map(({ length }) => length),
    );
    if (lengths.size > 1) throw new Error(`${call.entry} is bound to vectors of lengths ${[...lengths].join(" and ")}`);
    return { kernel, args, length: [...lengths][0] };
  }

  private serial(source: string): number {
    let serial = this.serials.get(source);
    if (serial === undefined) {
      serial = this.modules.push(parseWgsl(source)) - 1;
      this.serials.set(source, serial);
    }
    return serial;
  }

  private lower(
    entry: string,
    shape: LinkShape,
    wanted: readonly (Omit<KernelOutput, "node"> & { name: string; component: number })[],
    varying: readonly boolean[],
  ): Omit<PointwiseKernel, "wholes" | "overhangs"> {
    const graph = new Graph();
    const nodeOf = (binding: Binding): GraphNode | GraphNode[] => {
      if (Array.isArray(binding)) return binding.flatMap(nodeOf);
      if (typeof binding === "boolean") return graph.truth(binding);
      if (typeof binding === "number") return graph.input(binding, varying[binding]);
      if ("constant" in binding) return graph.constant(Number(binding.constant));
      const single = (inner: Binding): GraphNode => nodeOf(inner) as GraphNode;
      if ("band" in binding)
        return graph.apply("select", single(binding.outside), single(binding.inside), graph.band(binding.band));
      return binding.terms.reduce(
        (sum, [weight, term]) =>
          graph.apply(
            weight < 0 ? "sub" : "add",
            sum,
            graph.apply("mul", graph.constant(Math.abs(weight)), single(term)),
          ),
        graph.constant(0),
      );
    };
    const link = ({ source, parameters, links }: LinkShape): LinkedModule => ({
      module: this.modules[source],
      parameters: new Map(parameters.map(([name, binding]) => [name, nodeOf(binding)])),
      links: new Map(links.map(([name, inner]) => [name, link(inner)])),
    });

    const unit = link(shape);
    const definition = unit.module.functions.get(entry);
    if (!definition) throw new Error(`there is no pointwise function ${entry}`);
    const returned = new Lowering(graph).call(unit, definition, [], definition.line);
    const members = isStruct(returned) ? returned.members : new Map([["result", returned]]);
    const outputs = wanted.map(({ name, component, mode, argument }) => {
      const node = [members.get(name)].flat()[component] as GraphNode | undefined;
      if (node?.boolean !== false) throw new Error(`${entry} returns no float called ${name}`);
      return { node, mode, argument };
    });

    const nodes = dependencies(outputs.map((output) => output.node));
    const inputs = nodes.filter((node) => node.op === "input");
    return {
      nodes,
      outputs,
      reads: inputs.filter((node) => node.varying).map((node) => node.value),
      writes: outputs.filter((output) => output.mode === "store").map((output) => output.argument),
      scalars: inputs.filter((node) => !node.varying).map((node) => node.value),
    };
  }
}

// Kernels are immutable and depend on their source alone, so all engines share them. That spares a short solve on a
// new engine most of its time. A program that makes ever new sources starts over rather than grow without end.
const MAX_REMEMBERED = 1000;
let compiler: PointwiseCompiler | undefined;

export function bindPointwise(call: MapCall): BoundKernel {
  if (!compiler || compiler.size > MAX_REMEMBERED) compiler = new PointwiseCompiler();
  return compiler.bind(call);
}

/**
 * Checks a user's source by lowering each function named in `leadingArguments`, with that many floats and the given
 * parameters. Returns the names of those that it defines.
 */
export function checkSignatures(
  source: string,
  leadingArguments: Readonly<Record<string, number>>,
  parameterNames: readonly string[],
): string[] {
  const graph = new Graph();
  const module = parseWgsl(source);
  const parameters = new Map(parameterNames.map((name, position) => [name, graph.input(position, true)]));
  const defined = Object.keys(leadingArguments).flatMap((name) => module.functions.get(name) ?? []);
  for (const definition of defined) {
    const { name, line, returns } = definition;
    const count = leadingArguments[name];
    if (returns !== "f32") fail(line, `${name} must return f32`);
    if (definition.parameters.length < count) fail(line, `${name} must take at least ${count} argument(s)`);
    const args = Array.from({ length: count }, (_, index) => graph.input(parameters.size + index, true));
    new Lowering(graph).call({ module, parameters, links: new Map() }, definition, args, line);
  }
  return defined.map(({ name }) => name);
}
