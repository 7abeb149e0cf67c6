// Formulas in x, y, z and t, such as "exp(2*x) * sin(pi*y)^2 * (t > 0.5)". They are parsed into a tree, never run as code.
import { InputError } from "../../host/errors.ts";

const VARIABLES = ["x", "y", "z", "t"] as const;
export type Variable = (typeof VARIABLES)[number];
export type Rule = (a: number, b: number, c: number) => number;

export type Formula =
  | { readonly kind: "number"; readonly value: number }
  | { readonly kind: "variable"; readonly name: Variable }
  | { readonly kind: "apply"; readonly name: string; readonly rule: Rule; readonly args: readonly Formula[] };

const CONSTANTS = new Map([
  ["pi", Math.PI],
  ["π", Math.PI],
  ["e", Math.E],
]);

const MATH_FUNCTIONS = [
  ...["sin", "cos", "tan", "asin", "acos", "atan", "atan2", "sinh", "cosh", "tanh", "exp", "log", "log2", "log10"],
  ...["sqrt", "pow", "abs", "sign", "floor", "ceil", "round"],
] as const;

/** A function takes as many arguments as its rule declares. */
const FUNCTIONS = new Map<string, Rule>([
  ...MATH_FUNCTIONS.map((name): [string, Rule] => [name, Math[name as "pow"]]),
  ["min", (a, b) => Math.min(a, b)],
  ["max", (a, b) => Math.max(a, b)],
  ["hypot", (a, b) => Math.hypot(a, b)],
  ["clamp", (value, low, high) => Math.min(Math.max(value, low), high)],
]);

const CHOICE: Rule = (test, ifTrue, ifFalse) => (test ? ifTrue : Number.isNaN(test) ? test : ifFalse);

/** Binary operators, loosest first. A comparison gives 1 or 0. */
const OPERATORS: readonly Readonly<Record<string, Rule>>[] = [
  { "||": (a, b) => Number(Boolean(a || b)) },
  { "&&": (a, b) => Number(Boolean(a && b)) },
  {
    "<": (a, b) => Number(a < b),
    "<=": (a, b) => Number(a <= b),
    ">": (a, b) => Number(a > b),
    ">=": (a, b) => Number(a >= b),
    "==": (a, b) => Number(a === b),
    "!=": (a, b) => Number(a !== b),
  },
  { "+": (a, b) => a + b, "-": (a, b) => a - b },
  { "*": (a, b) => a * b, "/": (a, b) => a / b, "%": (a, b) => a - b * Math.floor(a / b) },
];
const COMPARISONS = 2;

const TOKEN = /\s*(?:((?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?)|([\p{L}_][\p{L}\d_]*)|(\*\*|&&|\|\||[<>=!]=|\S)|$)/uy;
const MAX_LENGTH = 10_000;
const MAX_DEPTH = 100;
const MAX_OPERATORS = 1000;

class Parser {
  private readonly source: string;
  private readonly field: string;
  private readonly variables: readonly Variable[];
  private readonly scanner = new RegExp(TOKEN);
  private token = { text: "", isNumber: false, isName: false, column: 0 };
  private depth = 0;
  private operators = 0;

  constructor(source: string, field: string, variables: readonly Variable[]) {
    this.source = source;
    this.field = field;
    this.variables = variables;
    this.advance();
  }

  whole(): Formula {
    const formula = this.choice();
    const { text, isName, isNumber } = this.token;
    if (text !== "") this.unexpected(isName || isNumber || text === "(" ? "an operator such as *" : "an operator");
    return formula;
  }

  private advance(): string {
    const { text: passed } = this.token;
    const [, number, name, symbol] = this.scanner.exec(this.source) as RegExpExecArray;
    const text = number ?? name ?? symbol ?? "";
    this.token = {
      text,
      isNumber: Boolean(number),
      isName: Boolean(name),
      column: this.scanner.lastIndex - text.length + 1,
    };
    return passed;
  }

  private accept(text: string): boolean {
    const found = this.token.text === text;
    if (found) this.advance();
    return found;
  }

  private expect(text: string): void {
    if (!this.accept(text)) this.unexpected(`"${text}"`);
  }

  private fail(message: string, column = this.token.column): never {
    throw new InputError(`${this.field}: ${message} (column ${column} of the formula)`);
  }

  private unexpected(wanted: string): never {
    return this.fail(`expected ${wanted} but found ${this.token.text ? JSON.stringify(this.token.text) : "the end"}`);
  }

  private nested(parse: () => Formula): Formula {
    if (++this.depth > MAX_DEPTH) this.fail(`the formula is nested more than ${MAX_DEPTH} deep`);
    const formula = parse();
    this.depth--;
    return formula;
  }

  private choice(): Formula {
    const test = this.binary(0);
    if (!this.accept("?")) return test;
    const ifTrue = this.nested(() => this.choice());
    this.expect(":");
    return { kind: "apply", name: "?", rule: CHOICE, args: [test, ifTrue, this.nested(() => this.choice())] };
  }

  private binary(level: number): Formula {
    if (level === OPERATORS.length) return this.signed();
    let left = this.binary(level + 1);
    for (let count = 0; Object.hasOwn(OPERATORS[level], this.token.text); count++) {
      if (level === COMPARISONS && count > 0) this.fail("write a < b < c as a < b && b < c");
      if (++this.operators > MAX_OPERATORS) this.fail(`a formula may have at most ${MAX_OPERATORS} operators`);
      const name = this.advance();
      left = { kind: "apply", name, rule: OPERATORS[level][name], args: [left, this.binary(level + 1)] };
    }
    return left;
  }

  /** As in mathematics, −x^2 is −(x^2) and 2^3^2 is 2^9. */
  private signed(): Formula {
    const operand = (): Formula => this.nested(() => this.signed());
    if (this.accept("+")) return operand();
    if (this.accept("-")) return { kind: "apply", name: "negate", rule: (a) => -a, args: [operand()] };
    if (this.accept("!")) return { kind: "apply", name: "!", rule: (a) => Number(!a), args: [operand()] };
    const base = this.atom();
    if (!this.accept("^") && !this.accept("**")) return base;
    return { kind: "apply", name: "^", rule: (a, b) => (b === 2 ? a * a : a ** b), args: [base, operand()] };
  }

  private atom(): Formula {
    const { isNumber, isName, column } = this.token;
    const inner = (): Formula => this.nested(() => this.choice());
    if (isNumber) return { kind: "number", value: Number(this.advance()) };
    if (!isName) {
      if (!this.accept("(")) this.unexpected("a number, a name or a bracket");
      const formula = inner();
      this.expect(")");
      return formula;
    }

    const name = this.advance();
    const [value, rule] = [CONSTANTS.get(name), FUNCTIONS.get(name)];
    if (value !== undefined) return { kind: "number", value };
    if (this.variables.includes(name as Variable)) return { kind: "variable", name: name as Variable };
    if (!rule) {
      if (this.token.text === "(")
        this.fail(`there is no function ${name}; there are ${[...FUNCTIONS.keys()].join(", ")}`, column);
      const hint = this.token.text === "." ? '; a file is given as {"file": "name"}' : "";
      this.fail(`"${name}" is unknown here; the names are ${[...this.variables, "pi", "e"].join(", ")}${hint}`, column);
    }
    this.expect("(");
    const args = [inner()];
    while (this.accept(",")) args.push(inner());
    this.expect(")");
    if (args.length !== rule.length) this.fail(`${name} takes ${rule.length} argument(s), not ${args.length}`, column);
    return { kind: "apply", name, rule, args };
  }
}

/** `field` names the formula in messages, and `variables` are those that the problem has. */
export function parseFormula(source: string, field: string, variables: readonly Variable[]): Formula {
  if (source.length > MAX_LENGTH) throw new InputError(`${field}: a formula may have at most ${MAX_LENGTH} characters`);
  return new Parser(source, field, variables).whole();
}
