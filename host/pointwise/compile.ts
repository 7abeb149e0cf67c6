// From a MapCall to a kernel: the part of compiling a pointwise map that both back ends share.
import {
  type Destination,
  isPart,
  type Link,
  type MapCall,
  type Operand,
  type Scalar,
  type Vector,
} from "../backend.ts";
import { dependencies, Graph, type GraphNode } from "./graph.ts";
import { type LinkedModule, Lowering } from "./lower.ts";
import { parseWgsl } from "./parse.ts";
import { fail, type SourceModule } from "./syntax.ts";
import { isStruct } from "./values.ts";

/** Something in device memory that a kernel reads or writes; a number is still to be put there. */
export type Argument = Vector | Scalar | number;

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
}

export interface BoundKernel {
  readonly kernel: PointwiseKernel;
  readonly args: readonly Argument[];
  /** The common length of the vectors; undefined for a map of scalars. */
  readonly length: number | undefined;
}

function isVector(argument: Operand): argument is Vector {
  return typeof argument === "object" && argument.kind === "vector";
}

function modeAndTarget(destination: Destination): [KernelOutput["mode"], Vector | Scalar] {
  if ("sum" in destination) return ["sum", destination.sum];
  if ("max" in destination) return ["max", destination.max];
  // A map without vectors runs at one index, so a sum stores its value.
  return [destination.kind === "vector" ? "store" : "sum", destination];
}

type Binding = boolean | number | { constant: string } | Binding[];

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
    const args: Argument[] = [];
    const position = (argument: Argument): number => {
      const known = typeof argument === "number" ? -1 : args.indexOf(argument);
      return known >= 0 ? known : args.push(argument) - 1;
    };
    const binding = (operand: Operand | readonly Operand[]): Binding => {
      if (typeof operand === "boolean") return operand;
      if (typeof operand === "object" && !("kind" in operand)) return operand.map(binding);
      return typeof operand === "object" && operand.kind === "constant"
        ? { constant: `${operand.value}` }
        : position(operand);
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
    const wholes = args.map((arg) =>
      isPart(arg) ? args.findIndex((other) => isPart(other) && other.whole === arg.whole) : -1,
    );
    const varying = args.map(isVector);
    const key = JSON.stringify([call.entry, shape, outputs, varying, wholes]);
    let kernel = this.kernels.get(key);
    if (!kernel) {
      kernel = { ...this.lower(call.entry, shape, outputs, varying), wholes };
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
  ): Omit<PointwiseKernel, "wholes"> {
    const graph = new Graph();
    const nodeOf = (binding: Binding): GraphNode | GraphNode[] => {
      if (Array.isArray(binding)) return binding.flatMap(nodeOf);
      if (typeof binding === "boolean") return graph.truth(binding);
      return typeof binding === "number"
        ? graph.input(binding, varying[binding])
        : graph.constant(Number(binding.constant));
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
