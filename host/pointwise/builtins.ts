// WGSL's operators and built-in functions, written in graph operations.
import type { Graph, GraphNode, Operation } from "./graph.ts";
import { fail } from "./syntax.ts";
import { components, componentwise, typeOf, type Value } from "./values.ts";

/** A rule takes as many operands as it declares after the graph. */
type Rule = (graph: Graph, ...args: GraphNode[]) => GraphNode;

const unary =
  (op: Operation): Rule =>
  (g, a) =>
    g.apply(op, a);
const binary =
  (op: Operation): Rule =>
  (g, a, b) =>
    g.apply(op, a, b);
const clamp: Rule = (g, x, low, high) => g.apply("min", g.apply("max", x, low), high);
const indicator: Rule = (g, test) => g.apply("select", g.constant(0), g.constant(1), test);

const UNARY = ["abs", "sqrt", "floor", "ceil", "trunc", "round", "exp", "log", "sin", "cos", "acos", "tanh"] as const;

/** Componentwise rules on floats. */
const ARITHMETIC = new Map<string, Rule>([
  ...UNARY.map((op) => [op, unary(op)] as const),
  ...(["min", "max", "pow", "atan2"] as const).map((op) => [op, binary(op)] as const),
  ["negate", unary("neg")],
  ["+", binary("add")],
  ["-", binary("sub")],
  ["*", binary("mul")],
  ["/", binary("div")],
  ["%", (g, a, b) => g.apply("sub", a, g.apply("mul", b, g.apply("trunc", g.apply("div", a, b))))],
  ["<", binary("lt")],
  ["<=", binary("le")],
  ["==", binary("eq")],
  [">", (g, a, b) => g.apply("lt", b, a)],
  [">=", (g, a, b) => g.apply("le", b, a)],
  ["!=", (g, a, b) => g.apply("not", g.apply("eq", a, b))],
  ["clamp", clamp],
  ["saturate", (g, x) => clamp(g, x, g.constant(0), g.constant(1))],
  [
    "sign",
    (g, x) =>
      g.apply("select", indicator(g, g.apply("lt", g.constant(0), x)), g.constant(-1), g.apply("lt", x, g.constant(0))),
  ],
  ["step", (g, edge, x) => indicator(g, g.apply("le", edge, x))],
  ["fract", (g, x) => g.apply("sub", x, g.apply("floor", x))],
  ["fma", (g, a, b, c) => g.apply("add", g.apply("mul", a, b), c)],
  ["mix", (g, a, b, t) => g.apply("add", g.apply("mul", a, g.apply("sub", g.constant(1), t)), g.apply("mul", b, t))],
  ["inverseSqrt", (g, x) => g.apply("div", g.constant(1), g.apply("sqrt", x))],
  ["exp2", (g, x) => g.apply("exp", g.apply("mul", x, g.constant(Math.LN2)))],
  ["log2", (g, x) => g.apply("mul", g.apply("log", x), g.constant(Math.LOG2E))],
  ["atan", (g, x) => g.apply("atan2", x, g.constant(1))],
]);

/** Componentwise rules on truth values. */
const LOGIC = new Map<string, Rule>([
  ["!", unary("not")],
  ["&&", binary("and")],
  ["&", binary("and")],
  ["||", binary("or")],
  ["|", binary("or")],
]);

/** Operations that keep integers integers. */
const INTEGER = new Map<string, (a: number, b: number) => number>([
  ["negate", (a) => -a],
  ["+", (a, b) => a + b],
  ["-", (a, b) => a - b],
  ["*", (a, b) => a * b],
  ["/", (a, b) => Math.trunc(a / b)],
  ["%", (a, b) => a % b],
]);

/** The value of an operator or built-in function, or undefined if there is none of that name. */
export function applyBuiltin(graph: Graph, name: string, args: readonly Value[], line: number): Value | undefined {
  const expectCount = (count: number): void => {
    if (args.length !== count) fail(line, `${name} takes ${count} argument${count > 1 ? "s" : ""}, not ${args.length}`);
  };
  const typed = (value: Value, boolean: boolean): GraphNode[] => {
    const list = components(graph, value, line);
    if (list[0].boolean !== boolean) fail(line, `${name} cannot take a value of type ${typeOf(value)} here`);
    return list;
  };
  const dot = (a: Value, b: Value): GraphNode =>
    typed(applyBuiltin(graph, "*", [a, b], line) as Value, false).reduce((sum, term) => graph.apply("add", sum, term));

  const integerRule = INTEGER.get(name);
  if (integerRule && args.every((arg) => typeof arg === "number")) return integerRule(args[0], args[1]);

  const rule = ARITHMETIC.get(name) ?? LOGIC.get(name);
  if (rule) {
    expectCount(rule.length - 1);
    for (const arg of args) typed(arg, LOGIC.has(name));
    return componentwise(graph, args, line, (...scalars) => rule(graph, ...scalars));
  }

  switch (name) {
    case "select":
      expectCount(3);
      typed(args[1], components(graph, args[0], line)[0].boolean);
      typed(args[2], true);
      return componentwise(graph, args, line, (a, b, test) => graph.apply("select", a, b, test));
    case "f32":
      expectCount(1);
      return componentwise(graph, args, line, (x) => (x.boolean ? indicator(graph, x) : x));
    case "dot":
      expectCount(2);
      return dot(args[0], args[1]);
    case "length":
      expectCount(1);
      return Array.isArray(args[0])
        ? graph.apply("sqrt", dot(args[0], args[0]))
        : applyBuiltin(graph, "abs", args, line);
    case "all":
    case "any":
      expectCount(1);
      return typed(args[0], true).reduce((a, b) => graph.apply(name === "all" ? "and" : "or", a, b));
    case "vec2f":
    case "vec3f":
    case "vec4f": {
      const width = Number(name[3]);
      const given = args.flatMap((arg) => typed(arg, false));
      if (given.length <= 1) return new Array<GraphNode>(width).fill(given[0] ?? graph.constant(0));
      return given.length === width ? given : fail(line, `${name} needs ${width} components, not ${given.length}`);
    }
    default:
      return undefined;
  }
}
