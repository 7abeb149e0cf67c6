// Evaluates a formula along grid lines in x. A part that depends on x alone is computed once for all lines, and a part
// that does not depend on x once per line, so a separable formula costs a few multiplications per node.
import type { Formula, Rule, Variable } from "./formula.ts";

export type LinePosition = Readonly<Record<Exclude<Variable, "x">, number>>;

interface Part {
  /** One entry if it does not depend on x. */
  readonly values: Float64Array;
  readonly perLine: boolean;
}

type Loop = (
  out: Float64Array,
  a: Float64Array,
  maskA: number,
  b: Float64Array,
  maskB: number,
  c: Float64Array,
  maskC: number,
) => void;

const LOOPS = new Map<string, Loop>(
  Object.entries<Loop>({
    "+"(out, a, maskA, b, maskB) {
      for (let i = 0; i < out.length; i++) out[i] = a[i & maskA] + b[i & maskB];
    },
    "-"(out, a, maskA, b, maskB) {
      for (let i = 0; i < out.length; i++) out[i] = a[i & maskA] - b[i & maskB];
    },
    "*"(out, a, maskA, b, maskB) {
      for (let i = 0; i < out.length; i++) out[i] = a[i & maskA] * b[i & maskB];
    },
    "/"(out, a, maskA, b, maskB) {
      for (let i = 0; i < out.length; i++) out[i] = a[i & maskA] / b[i & maskB];
    },
    negate(out, a) {
      for (let i = 0; i < out.length; i++) out[i] = -a[i];
    },
    clamp(out, a, maskA, b, maskB, c, maskC) {
      for (let i = 0; i < out.length; i++) out[i] = Math.min(Math.max(a[i & maskA], b[i & maskB]), c[i & maskC]);
    },
  }),
);

/** The common operations have loops of their own, which saves a call per entry. */
function updater(name: string, rule: Rule, out: Float64Array, [a, b = a, c = a]: Float64Array[]): () => void {
  // An index mask of 0 repeats a single entry.
  const [maskA, maskB, maskC] = [a, b, c].map((values) => (values.length > 1 ? -1 : 0));
  const loop = LOOPS.get(name);
  if (loop) return () => loop(out, a, maskA, b, maskB, c, maskC);
  return () => {
    for (let i = 0; i < out.length; i++) out[i] = rule(a[i & maskA], b[i & maskB], c[i & maskC]);
  };
}

/** The formula's value if it has no variables, else a function that gives a line's values in an array that it reuses. */
export function formulaRows(formula: Formula, xs: Float64Array): number | ((position: LinePosition) => Float64Array) {
  const updates: ((position: LinePosition) => void)[] = [];
  let variables = 0;
  const prepare = (node: Formula): Part => {
    if (node.kind === "number") return { values: Float64Array.of(node.value), perLine: false };
    if (node.kind === "variable") {
      const { name } = node;
      variables++;
      if (name === "x") return { values: xs, perLine: false };
      const values = new Float64Array(1);
      updates.push((position) => {
        values[0] = position[name];
      });
      return { values, perLine: true };
    }
    const parts = node.args.map(prepare);
    const args = parts.map((part) => part.values);
    const values = new Float64Array(Math.max(...args.map((arg) => arg.length)));
    const perLine = parts.some((part) => part.perLine);
    const update = updater(node.name, node.rule, values, args);
    if (perLine) updates.push(update);
    else update();
    return { values, perLine };
  };

  const { values } = prepare(formula);
  if (variables === 0) return values[0];
  const line = values.length === xs.length ? values : new Float64Array(xs.length);
  return (position) => {
    for (const update of updates) update(position);
    return line === values ? line : line.fill(values[0]);
  };
}
