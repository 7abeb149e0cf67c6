// Turns WGSL functions into graph nodes by running them on symbolic values: calls are inlined, loops are
// unrolled, and both arms of an `if` are computed and then selected between.
import { applyBuiltin } from "./builtins.ts";
import { differentiate } from "./differentiate.ts";
import type { Graph, GraphNode } from "./graph.ts";
import {
  type Declaration,
  type Expression,
  type FunctionDefinition,
  fail,
  type SourceModule,
  type Statement,
} from "./syntax.ts";
import { choose, componentwise, convert, isStruct, typeOf, type Value } from "./values.ts";

/** A parsed module with values for its free parameters, and the modules that it calls. */
export interface LinkedModule {
  readonly module: SourceModule;
  readonly parameters: ReadonlyMap<string, GraphNode | GraphNode[]>;
  readonly links: ReadonlyMap<string, LinkedModule>;
}

interface Variable {
  value: Value;
  readonly mutable: boolean;
}

/** The state of one inlined call. */
interface Frame {
  readonly unit: LinkedModule;
  readonly returns: string;
  readonly scopes: Map<string, Variable>[];
  /** Where a `return` has already been met, and what it gave there. */
  returned: GraphNode;
  result?: Value;
}

/** Bounds the unrolled size, and with it the time to compile. */
const MAX_EXPRESSIONS = 200_000;
const MAX_LOOP_TRIPS = 256;

export class Lowering {
  private readonly graph: Graph;
  private readonly callStack: FunctionDefinition[] = [];
  private expressionCount = 0;

  constructor(graph: Graph) {
    this.graph = graph;
  }

  /** Inlines a function. The arguments after `args` come from the module's parameters. */
  call(unit: LinkedModule, definition: FunctionDefinition, args: readonly Value[], line: number): Value {
    const { name, parameters, returns, body } = definition;
    if (this.callStack.includes(definition)) fail(line, `${name} calls itself`);
    if (args.length > parameters.length) fail(line, `${name} takes ${parameters.length} arguments, not ${args.length}`);
    this.callStack.push(definition);
    const frame: Frame = { unit, returns, scopes: [new Map()], returned: this.graph.truth(false) };
    for (const declaration of unit.module.constants) this.declare(declaration, frame);
    const locals = new Map<string, Variable>();
    parameters.forEach((parameter, position) => {
      const given =
        args[position] ??
        unit.parameters.get(parameter.name) ??
        fail(definition.line, `the parameter "${parameter.name}" of ${name} has no value`);
      locals.set(parameter.name, { value: convert(this.graph, given, parameter.type, line), mutable: false });
    });
    frame.scopes.push(locals);
    this.block(body, frame);
    this.callStack.pop();
    if (frame.result === undefined || frame.returned !== this.graph.truth(true)) {
      fail(definition.line, `${name} can end without a return`);
    }
    return frame.result;
  }

  private block(statements: readonly Statement[], frame: Frame): void {
    frame.scopes.push(new Map());
    for (const statement of statements) {
      if (frame.returned === this.graph.truth(true)) break;
      this.statement(statement, frame);
    }
    frame.scopes.pop();
  }

  private statement(statement: Statement, frame: Frame): void {
    const { graph } = this;
    const { line } = statement;
    if (statement.kind === "declare") this.declare(statement, frame);
    else if (statement.kind === "assign") this.assign(statement.target, this.evaluate(statement.value, frame), frame);
    else if (statement.kind === "if") this.branch(statement, frame);
    else if (statement.kind === "for") this.unroll(statement, frame);
    else {
      const value = convert(graph, this.evaluate(statement.value, frame), frame.returns, line);
      frame.result = choose(graph, value, frame.result ?? value, frame.returned, line);
      frame.returned = graph.truth(true);
    }
  }

  private declare({ name, type, value, mutable, line }: Declaration, frame: Frame): void {
    const initial = value ? this.evaluate(value, frame) : this.zero(type as string, frame, line);
    const typed = type ? convert(this.graph, initial, type, line) : initial;
    frame.scopes[frame.scopes.length - 1].set(name, { value: typed, mutable });
  }

  private zero(type: string, frame: Frame, line: number, enclosing: readonly string[] = []): Value {
    if (type === "f32" || type === "i32" || type === "u32") return convert(this.graph, 0, type, line);
    if (type === "bool") return this.graph.truth(false);
    if (/^vec[234]f$/.test(type)) return applyBuiltin(this.graph, type, [], line) as Value;
    const members = frame.unit.module.structs.get(type);
    if (!members || enclosing.includes(type)) fail(line, `the type ${type} is not supported`);
    const inner = [...enclosing, type];
    return { struct: type, members: new Map(members.map((m) => [m.name, this.zero(m.type, frame, line, inner)])) };
  }

  private assign(target: Expression, value: Value, frame: Frame): void {
    const { line } = target;
    const typed = convert(this.graph, value, typeOf(this.evaluate(target, frame)), line);
    if (target.kind === "name") {
      const variable = this.variable(target.name, frame);
      if (!variable?.mutable) fail(line, `${target.name} cannot change; declare it with var`);
      variable.value = typed;
    } else if (target.kind === "member" || target.kind === "index") {
      const whole = this.evaluate(target.of, frame);
      if (isStruct(whole) && target.kind === "member") {
        this.assign(target.of, { ...whole, members: new Map(whole.members).set(target.name, typed) }, frame);
        return;
      }
      const positions = this.positions(target, whole, frame);
      if (positions.length > 1) fail(line, "assign one component at a time");
      this.assign(target.of, (whole as GraphNode[]).with(positions[0], typed as GraphNode), frame);
    } else fail(line, "only a variable can be assigned to");
  }

  private condition(test: Expression, frame: Frame): GraphNode {
    return convert(this.graph, this.evaluate(test, frame), "bool", test.line) as GraphNode;
  }

  private branch({ test, body, otherwise, line }: Statement & { kind: "if" }, frame: Frame): void {
    const { graph } = this;
    const taken = this.condition(test, frame);
    if (taken.op === "constant") {
      this.block(taken.value ? body : otherwise, frame);
      return;
    }
    const copyScope = (scope: Map<string, Variable>): Map<string, Variable> =>
      new Map([...scope].map(([name, variable]) => [name, { ...variable }]));
    const arm: Frame = { ...frame, scopes: frame.scopes.map(copyScope) };
    this.block(body, arm);
    this.block(otherwise, frame);
    frame.scopes.forEach((scope, depth) => {
      for (const [name, variable] of scope) {
        variable.value = choose(graph, variable.value, (arm.scopes[depth].get(name) as Variable).value, taken, line);
      }
    });
    frame.returned = graph.apply("select", frame.returned, arm.returned, taken);
    if (arm.result !== undefined) frame.result = choose(graph, frame.result ?? arm.result, arm.result, taken, line);
  }

  private unroll({ start, test, update, body, line }: Statement & { kind: "for" }, frame: Frame): void {
    frame.scopes.push(new Map());
    this.declare(start, frame);
    for (let trips = 0; ; trips++) {
      const goOn = this.condition(test, frame);
      if (goOn.op !== "constant") fail(line, "the length of a for loop may not depend on data or parameters");
      if (!goOn.value) break;
      if (trips === MAX_LOOP_TRIPS) fail(line, `a for loop may run at most ${MAX_LOOP_TRIPS} times`);
      this.block(body, frame);
      this.statement(update, frame);
    }
    frame.scopes.pop();
  }

  private variable(name: string, frame: Frame): Variable | undefined {
    return frame.scopes.findLast((scope) => scope.has(name))?.get(name);
  }

  /** The components that `v.xy` or `v[i]` picks. */
  private positions(access: Expression & { kind: "member" | "index" }, whole: Value, frame: Frame): number[] {
    const positions =
      access.kind === "member"
        ? [...access.name].map((letter) => "xyzw".indexOf(letter))
        : [convert(this.graph, this.evaluate(access.index, frame), "i32", access.line) as number];
    if (!Array.isArray(whole) || positions.length > 4 || positions.some((k) => whole[k] === undefined)) {
      fail(access.line, `${typeOf(whole)} has no component ${access.kind === "member" ? access.name : positions[0]}`);
    }
    return positions;
  }

  private evaluate(expression: Expression, frame: Frame): Value {
    const { graph } = this;
    const { line } = expression;
    if (++this.expressionCount > MAX_EXPRESSIONS) fail(line, "the code is too long once its loops are unrolled");
    const values = (...list: readonly Expression[]): Value[] => list.map((item) => this.evaluate(item, frame));
    switch (expression.kind) {
      case "number":
        return expression.integer ? expression.value : graph.constant(expression.value);
      case "name":
        if (expression.name === "true" || expression.name === "false") return graph.truth(expression.name === "true");
        return this.variable(expression.name, frame)?.value ?? fail(line, `${expression.name} is not defined`);
      case "unary":
        return applyBuiltin(
          graph,
          expression.operator === "-" ? "negate" : "!",
          values(expression.operand),
          line,
        ) as Value;
      case "binary":
        return applyBuiltin(graph, expression.operator, values(expression.left, expression.right), line) as Value;
      case "call":
        return this.invoke(expression.name, values(...expression.args), frame, line);
      default: {
        const whole = this.evaluate(expression.of, frame);
        if (isStruct(whole) && expression.kind === "member") {
          return whole.members.get(expression.name) ?? fail(line, `${whole.struct} has no member ${expression.name}`);
        }
        const picked = this.positions(expression, whole, frame).map((k) => (whole as GraphNode[])[k]);
        return picked.length === 1 ? picked[0] : picked;
      }
    }
  }

  private invoke(name: string, args: Value[], { unit }: Frame, line: number): Value {
    const { graph } = this;
    const own = unit.module.functions.get(name);
    const members = unit.module.structs.get(name);
    const expected = (own?.parameters ?? members ?? args).length;
    if (args.length !== expected) fail(line, `${name} takes ${expected} arguments, not ${args.length}`);
    if (own) return this.call(unit, own, args, line);
    if (members) {
      return { struct: name, members: new Map(members.map((m, k) => [m.name, convert(graph, args[k], m.type, line)])) };
    }

    const [linkName, functionName, suffix] = name.split("_");
    const link = unit.links.get(linkName);
    const linked = link?.module.functions.get(functionName);
    if (!link || !linked)
      return applyBuiltin(graph, name, args, line) ?? fail(line, `the function ${name} is not known`);
    if (suffix !== "derivative") return this.call(link, linked, args, line);
    const variable = graph.apply("seed", convert(graph, args[0], "f32", line) as GraphNode);
    const result = this.call(link, linked, args.with(0, variable), line);
    return componentwise(graph, [result], line, (component) => differentiate(graph, component, variable));
  }
}
