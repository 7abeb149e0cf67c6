// The form that both back ends compile: a graph of scalar operations without branches, calls or vectors.
// Equal subexpressions are one node, and constants are folded as the graph is built.

/** What each operation computes. Truth values are 0 and 1. */
const EVALUATE = {
  add: (a, b) => a + b,
  sub: (a, b) => a - b,
  mul: (a, b) => a * b,
  div: (a, b) => a / b,
  neg: (a) => -a,
  abs: Math.abs,
  sqrt: Math.sqrt,
  min: Math.min,
  max: Math.max,
  floor: Math.floor,
  ceil: Math.ceil,
  trunc: Math.trunc,
  round: (a) => (Math.abs(a % 1) === 0.5 ? 2 * Math.round(a / 2) : Math.round(a)),
  exp: Math.exp,
  log: Math.log,
  pow: Math.pow,
  sin: Math.sin,
  cos: Math.cos,
  acos: Math.acos,
  tanh: Math.tanh,
  atan2: Math.atan2,
  lt: (a, b) => Number(a < b),
  le: (a, b) => Number(a <= b),
  eq: (a, b) => Number(a === b),
  and: (a, b) => a && b,
  or: (a, b) => a || b,
  not: (a) => Number(!a),
  select: (ifFalse, ifTrue, test) => (test ? ifTrue : ifFalse),
  /** The identity. It marks the variable of a derivative, and is never merged with another node. */
  seed: (a) => a,
} satisfies Record<string, (...args: number[]) => number>;

export type Operation = keyof typeof EVALUATE;

const BOOLEAN_OPERATIONS: readonly Operation[] = ["lt", "le", "eq", "and", "or", "not"];

export interface GraphNode {
  /** Arguments have smaller ids than their users. */
  readonly id: number;
  readonly op: Operation | "constant" | "input" | "band";
  readonly args: readonly GraphNode[];
  /** A constant's value, or the position of an input or a band among the operands. */
  readonly value: number;
  readonly boolean: boolean;
  /** Whether it depends on a vector. What does not is computed once per pass. */
  readonly varying: boolean;
}

function is(node: GraphNode, value: number): boolean {
  return node.op === "constant" && node.value === value;
}

export class Graph {
  private readonly nodes = new Map<string, GraphNode>();

  constant(value: number): GraphNode {
    return this.intern(`${value}`, { op: "constant", args: [], value, boolean: false, varying: false });
  }

  truth(value: boolean): GraphNode {
    return this.intern(`${value}`, { op: "constant", args: [], value: Number(value), boolean: true, varying: false });
  }

  input(position: number, varying: boolean): GraphNode {
    return this.intern(`#${position}`, { op: "input", args: [], value: position, boolean: false, varying });
  }

  /** Whether the index lies in a band. */
  band(position: number): GraphNode {
    return this.intern(`#${position}`, { op: "band", args: [], value: position, boolean: true, varying: true });
  }

  apply(op: Operation, ...args: GraphNode[]): GraphNode {
    const boolean = BOOLEAN_OPERATIONS.includes(op) || (op === "select" && args[0].boolean);
    if (op !== "seed" && args.every((arg) => arg.op === "constant")) {
      const value = (EVALUATE[op] as (...values: number[]) => number)(...args.map((arg) => arg.value));
      return boolean ? this.truth(value !== 0) : this.constant(value);
    }
    const key = op === "seed" ? `seed${this.nodes.size}` : `${op}(${args.map((arg) => arg.id)})`;
    const varying = args.some((arg) => arg.varying);
    return this.simplify(op, args) ?? this.intern(key, { op, args, value: 0, boolean, varying });
  }

  /** Identities that are exact for finite values. */
  private simplify(op: Operation, [a, b, c]: GraphNode[]): GraphNode | undefined {
    switch (op) {
      case "add":
      case "or":
        return is(a, 0) ? b : is(b, 0) ? a : undefined;
      case "sub":
        return is(b, 0) ? a : is(a, 0) ? this.apply("neg", b) : a === b ? this.constant(0) : undefined;
      case "mul":
      case "and":
        return is(a, 0) || is(b, 1) ? a : is(b, 0) || is(a, 1) ? b : undefined;
      case "div":
        return is(a, 0) || is(b, 1) ? a : undefined;
      case "neg":
      case "not":
        return a.op === op ? a.args[0] : undefined;
      case "select":
        return a === b || is(c, 0) ? a : is(c, 1) ? b : undefined;
      default:
        return undefined;
    }
  }

  private intern(key: string, node: Omit<GraphNode, "id">): GraphNode {
    let known = this.nodes.get(key);
    if (!known) {
      known = { id: this.nodes.size, ...node };
      this.nodes.set(key, known);
    }
    return known;
  }
}

/** The nodes that `roots` depend on, arguments first. */
export function dependencies(roots: readonly GraphNode[]): GraphNode[] {
  const found = new Set(roots);
  for (const node of found) for (const arg of node.args) found.add(arg);
  return [...found].sort((a, b) => a.id - b.id);
}
