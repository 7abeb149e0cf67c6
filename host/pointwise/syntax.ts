// The syntax tree of pointwise WGSL. docs/pointwise-wgsl.md describes the subset.
import { InputError } from "../errors.ts";

export type Expression = { readonly line: number } & (
  | { readonly kind: "number"; readonly value: number; readonly integer: boolean }
  | { readonly kind: "name"; readonly name: string }
  | { readonly kind: "call"; readonly name: string; readonly args: readonly Expression[] }
  | { readonly kind: "member"; readonly of: Expression; readonly name: string }
  | { readonly kind: "index"; readonly of: Expression; readonly index: Expression }
  | { readonly kind: "unary"; readonly operator: string; readonly operand: Expression }
  | { readonly kind: "binary"; readonly operator: string; readonly left: Expression; readonly right: Expression }
);

export interface Declaration {
  readonly kind: "declare";
  readonly line: number;
  readonly name: string;
  readonly mutable: boolean;
  readonly type?: string;
  readonly value?: Expression;
}

export type Statement =
  | Declaration
  | ({ readonly line: number } & (
      | { readonly kind: "assign"; readonly target: Expression; readonly value: Expression }
      | { readonly kind: "return"; readonly value: Expression }
      | { readonly kind: "if"; readonly test: Expression; readonly body: Statement[]; readonly otherwise: Statement[] }
      | {
          readonly kind: "for";
          readonly start: Declaration;
          readonly test: Expression;
          readonly update: Statement;
          readonly body: Statement[];
        }
    ));

export interface TypedName {
  readonly name: string;
  readonly type: string;
}

export interface FunctionDefinition {
  readonly name: string;
  readonly line: number;
  readonly parameters: readonly TypedName[];
  readonly returns: string;
  readonly body: readonly Statement[];
}

export interface SourceModule {
  readonly functions: Map<string, FunctionDefinition>;
  readonly structs: Map<string, readonly TypedName[]>;
  readonly constants: Declaration[];
}

export function fail(line: number, message: string): never {
  throw new InputError(`WGSL line ${line}: ${message}`);
}
