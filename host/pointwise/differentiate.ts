// Forward differentiation. At a kink it takes one of the one-sided slopes (or 0 for |x| at 0), which is
// the Newton derivative that semismooth methods need.
import { dependencies, type Graph, type GraphNode } from "./graph.ts";

/** d result / d variable. */
export function differentiate(graph: Graph, result: GraphNode, variable: GraphNode): GraphNode {
  const zero = graph.constant(0);
  const slopes = new Map<GraphNode, GraphNode>([[variable, graph.constant(1)]]);
  for (const node of dependencies([result])) {
    if (node.boolean || !node.args.some((arg) => slopes.has(arg))) continue;
    const argumentSlopes = node.args.map((arg) => slopes.get(arg) ?? zero);
    slopes.set(node, chainRule(graph, node, argumentSlopes));
  }
  return slopes.get(result) ?? zero;
}

function chainRule(graph: Graph, node: GraphNode, [da, db]: GraphNode[]): GraphNode {
  const [a, b, c] = node.args;
  const op = graph.apply.bind(graph);
  const zero = graph.constant(0);
  const one = graph.constant(1);
  const square = (x: GraphNode): GraphNode => op("mul", x, x);
  /** top / bottom, and 0 where bottom is 0: this gives length(v) a subgradient at v = 0. */
  const guardedQuotient = (top: GraphNode, bottom: GraphNode): GraphNode => {
    const singular = op("eq", bottom, zero);
    return op("select", op("div", top, op("select", bottom, one, singular)), zero, singular);
  };
  switch (node.op) {
    case "add":
    case "sub":
      return op(node.op, da, db);
    case "neg":
      return op("neg", da);
    case "seed":
      return da;
    case "mul":
      return op("add", op("mul", da, b), op("mul", a, db));
    case "div":
      return op("div", op("sub", da, op("mul", node, db)), b);
    case "abs":
      return op("select", op("select", zero, da, op("lt", zero, a)), op("neg", da), op("lt", a, zero));
    case "min":
      return op("select", db, da, op("lt", a, b));
    case "max":
      return op("select", db, da, op("lt", b, a));
    case "select":
      return op("select", da, db, c);
    case "sqrt":
      return guardedQuotient(da, op("add", node, node));
    case "exp":
      return op("mul", node, da);
    case "log":
      return op("div", da, a);
    case "pow":
      return op(
        "add",
        guardedQuotient(op("mul", op("mul", b, node), da), a),
        op("mul", op("mul", node, op("log", a)), db),
      );
    case "sin":
      return op("mul", op("cos", a), da);
    case "cos":
      return op("neg", op("mul", op("sin", a), da));
    case "acos":
      return guardedQuotient(op("neg", da), op("sqrt", op("sub", one, square(a))));
    case "tanh":
      return op("mul", op("sub", one, square(node)), da);
    case "atan2":
      return guardedQuotient(op("sub", op("mul", b, da), op("mul", a, db)), op("add", square(a), square(b)));
    default:
      // The roundings are piecewise constant.
      return zero;
  }
}
