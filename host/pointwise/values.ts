// What a WGSL expression evaluates to while it is lowered, and the conversions between its types.
import type { Graph, GraphNode } from "./graph.ts";
import { fail } from "./syntax.ts";

export interface StructValue {
  readonly struct: string;
  readonly members: ReadonlyMap<string, Value>;
}

/** An integer known at compile time, a float or truth value, a short vector, or a struct. */
export type Value = number | GraphNode | GraphNode[] | StructValue;

export function isStruct(value: Value): value is StructValue {
  return typeof value === "object" && "struct" in value;
}

export function typeOf(value: Value): string {
  if (typeof value === "number") return "i32";
  if (isStruct(value)) return value.struct;
  if (Array.isArray(value)) return `vec${value.length}${value[0].boolean ? "<bool>" : "f"}`;
  return value.boolean ? "bool" : "f32";
}

/** Checks a value against a declared type. Integers turn into floats where one is wanted. */
export function convert(graph: Graph, value: Value, type: string, line: number): Value {
  if (typeof value === "number" && type === "f32") return graph.constant(value);
  if (typeOf(value) !== (type === "u32" ? "i32" : type)) fail(line, `expected ${type} but found ${typeOf(value)}`);
  return value;
}

export function components(graph: Graph, value: Value, line: number): GraphNode[] {
  if (isStruct(value)) fail(line, `expected a number or a vector but found ${value.struct}`);
  return typeof value === "number" ? [graph.constant(value)] : [value].flat();
}

/** Applies a scalar rule to each component, repeating scalar arguments. */
export function componentwise(
  graph: Graph,
  args: readonly Value[],
  line: number,
  rule: (...scalars: GraphNode[]) => GraphNode,
): Value {
  const lists = args.map((arg) => components(graph, arg, line));
  const width = Math.max(...lists.map((list) => list.length));
  if (lists.some((list) => list.length !== 1 && list.length !== width)) fail(line, "the vectors differ in length");
  const results = Array.from({ length: width }, (_, k) => rule(...lists.map((list) => list[k % list.length])));
  return width === 1 ? results[0] : results;
}

/** `ifTrue` where `test` holds and `ifFalse` elsewhere, for values of any one type. */
export function choose(graph: Graph, ifFalse: Value, ifTrue: Value, test: GraphNode, line: number): Value {
  if (ifFalse === ifTrue) return ifTrue;
  if (test.op === "constant") return test.value ? ifTrue : ifFalse;
  if (typeof ifFalse === "number") fail(line, "an integer may not depend on the data; use a float");
  if (!isStruct(ifFalse) || !isStruct(ifTrue)) {
    return componentwise(graph, [ifFalse, ifTrue], line, (a, b) => graph.apply("select", a, b, test));
  }
  const members = new Map<string, Value>();
  for (const [name, member] of ifTrue.members) {
    members.set(name, choose(graph, ifFalse.members.get(name) as Value, member, test, line));
  }
  return { struct: ifTrue.struct, members };
}
