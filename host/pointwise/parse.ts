// A recursive-descent parser for pointwise WGSL. Literals keep all their digits, which the f64 back end needs.
import {
  type Declaration,
  type Expression,
  fail,
  type SourceModule,
  type Statement,
  type TypedName,
} from "./syntax.ts";

interface Token {
  readonly kind: "number" | "name" | "symbol" | "end";
  readonly text: string;
  readonly line: number;
}

const TOKEN =
  /(\s+|\/\/[^\n]*|\/\*[\s\S]*?\*\/)|((?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?[fiu]?)|([\p{L}_][\p{L}\p{N}_]*)|(->|\+\+|--|&&|\|\||[-+*/<>=!]=?|[%&|(){}[\],.:;])/uy;

/** Binary operators, loosest first. */
const PRECEDENCE = [
  ["||", "|"],
  ["&&", "&"],
  ["<", "<=", ">", ">=", "==", "!="],
  ["+", "-"],
  ["*", "/", "%"],
];
const UNSUPPORTED_STATEMENTS = ["while", "loop", "switch", "break", "continue", "discard"];
const MAX_NESTING = 200;

function tokenise(source: string): Token[] {
  const tokens: Token[] = [];
  const scanner = new RegExp(TOKEN);
  let line = 1;
  while (scanner.lastIndex < source.length) {
    const position = scanner.lastIndex;
    const match = scanner.exec(source);
    if (!match) fail(line, `${JSON.stringify(source[position])} is not part of pointwise WGSL`);
    if (match[1]) line += match[1].split("\n").length - 1;
    else tokens.push({ kind: match[2] ? "number" : match[3] ? "name" : "symbol", text: match[0], line });
  }
  return [...tokens, { kind: "end", text: "", line }];
}

class Parser {
  private readonly tokens: Token[];
  private position = 0;
  private nesting = 0;

  constructor(source: string) {
    this.tokens = tokenise(source);
  }

  module(): SourceModule {
    const module: SourceModule = { functions: new Map(), structs: new Map(), constants: [] };
    while (this.next.kind !== "end") {
      const { line } = this.next;
      if (this.accept("fn")) {
        const name = this.name();
        if (module.functions.has(name)) fail(line, `the function ${name} is defined twice`);
        const parameters = this.list("(", ")", () => this.typedName());
        this.expect("->");
        module.functions.set(name, { name, line, parameters, returns: this.type(), body: this.block() });
      } else if (this.accept("struct")) {
        const name = this.name();
        module.structs.set(
          name,
          this.list("{", "}", () => this.typedName()),
        );
      } else if (this.next.text === "const") {
        module.constants.push(this.declaration());
        this.expect(";");
      } else if (!this.accept(";")) this.unexpected('"fn", "struct" or "const"');
    }
    return module;
  }

  private get next(): Token {
    return this.tokens[this.position];
  }

  private take(): Token {
    return this.tokens[this.position++];
  }

  private accept(text: string): boolean {
    const found = this.next.text === text;
    if (found) this.position++;
    return found;
  }

  private expect(text: string): void {
    if (!this.accept(text)) this.unexpected(`"${text}"`);
  }

  private unexpected(wanted: string): never {
    const { kind, text, line } = this.next;
    return fail(line, `expected ${wanted} but found ${kind === "end" ? "the end of the source" : `"${text}"`}`);
  }

  private deeper(): void {
    if (++this.nesting > MAX_NESTING) fail(this.next.line, `the code is nested more than ${MAX_NESTING} deep`);
  }

  private nested<T>(parse: () => T): T {
    const outer = this.nesting;
    this.deeper();
    const result = parse();
    this.nesting = outer;
    return result;
  }

  private list<T>(open: string, close: string, item: () => T): T[] {
    const items: T[] = [];
    this.expect(open);
    while (!this.accept(close)) {
      items.push(item());
      if (this.next.text !== close && !this.accept(",")) this.unexpected(`"," or "${close}"`);
    }
    return items;
  }

  private name(): string {
    return this.next.kind === "name" ? this.take().text : this.unexpected("a name");
  }

  /** A name, with vec2 and vec2<f32> both read as vec2f. */
  private type(): string {
    const name = this.name();
    if (name === "array") return this.arrayType();
    if (!/^vec[234]$/.test(name)) return name;
    if (this.accept("<")) {
      this.expect("f32");
      this.expect(">");
    }
    return `${name}f`;
  }

  /** A list of floats is lowered as a long vector. */
  private arrayType(): string {
    for (const text of ["<", "f32", ","]) this.expect(text);
    const { text: length, line } = this.next;
    if (!/^\d+$/.test(length)) fail(line, "an array's length must be a plain number");
    this.expect(length);
    this.expect(">");
    return `vec${length}f`;
  }

  private typedName(): TypedName {
    const name = this.name();
    this.expect(":");
    return { name, type: this.type() };
  }

  private block(): Statement[] {
    const statements: Statement[] = [];
    this.expect("{");
    while (!this.accept("}")) if (!this.accept(";")) statements.push(this.nested(() => this.statement()));
    return statements;
  }

  private statement(): Statement {
    const { line, text } = this.next;
    if (UNSUPPORTED_STATEMENTS.includes(text)) fail(line, `"${text}" is not supported; use a for loop of fixed length`);
    if (this.accept("if")) {
      const test = this.expression();
      const body = this.block();
      if (!this.accept("else")) return { kind: "if", line, test, body, otherwise: [] };
      const otherwise = this.next.text === "if" ? [this.nested(() => this.statement())] : this.block();
      return { kind: "if", line, test, body, otherwise };
    }
    if (this.accept("for")) {
      this.expect("(");
      if (this.next.text !== "var") this.unexpected('"var"');
      const start = this.declaration();
      this.expect(";");
      const test = this.expression();
      this.expect(";");
      const update = this.assignment();
      this.expect(")");
      return { kind: "for", line, start, test, update, body: this.block() };
    }
    let statement: Statement;
    if (this.accept("return")) statement = { kind: "return", line, value: this.expression() };
    else statement = ["let", "var", "const"].includes(text) ? this.declaration() : this.assignment();
    this.expect(";");
    return statement;
  }

  private declaration(): Declaration {
    const { line, text } = this.take();
    const name = this.name();
    const type = this.accept(":") ? this.type() : undefined;
    const mutable = text === "var";
    if (mutable && type && this.next.text !== "=") return { kind: "declare", line, name, mutable, type };
    this.expect("=");
    return { kind: "declare", line, name, mutable, type, value: this.expression() };
  }

  private assignment(): Statement {
    const { line } = this.next;
    const target = this.postfix();
    if (this.accept("=")) return { kind: "assign", line, target, value: this.expression() };
    if (!/^(\+\+|--|[-+*/]=)$/.test(this.next.text)) this.unexpected("an assignment");
    const { text } = this.take();
    const right: Expression = text[1] === "=" ? this.expression() : { kind: "number", line, value: 1, integer: true };
    return { kind: "assign", line, target, value: { kind: "binary", line, operator: text[0], left: target, right } };
  }

  private expression(level = 0): Expression {
    if (level === PRECEDENCE.length) return this.nested(() => this.unary());
    const outer = this.nesting;
    let left = this.expression(level + 1);
    while (PRECEDENCE[level].includes(this.next.text)) {
      const { text: operator, line } = this.take();
      this.deeper();
      left = { kind: "binary", line, operator, left, right: this.expression(level + 1) };
    }
    this.nesting = outer;
    return left;
  }

  private unary(): Expression {
    const { text: operator, line } = this.next;
    if (!this.accept("-") && !this.accept("!")) return this.postfix();
    return { kind: "unary", line, operator, operand: this.nested(() => this.unary()) };
  }

  private postfix(): Expression {
    for (let of = this.primary(); ; this.deeper()) {
      const { line } = this.next;
      if (this.accept(".")) of = { kind: "member", line, of, name: this.name() };
      else if (this.accept("[")) {
        of = { kind: "index", line, of, index: this.expression() };
        this.expect("]");
      } else return of;
    }
  }

  private primary(): Expression {
    const { kind, text, line } = this.next;
    if (kind === "number") {
      this.take();
      return { kind: "number", line, value: Number.parseFloat(text), integer: /^\d+[iu]?$/.test(text) };
    }
    if (kind === "name") {
      const name = this.type();
      if (this.next.text !== "(") return { kind: "name", line, name };
      return { kind: "call", line, name, args: this.list("(", ")", () => this.expression()) };
    }
    if (!this.accept("(")) this.unexpected("a value");
    const inner = this.expression();
    this.expect(")");
    return inner;
  }
}

export function parseWgsl(source: string): SourceModule {
  return new Parser(source).module();
}
