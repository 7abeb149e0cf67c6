// Operators made of other operators.
import * as z from "zod/mini";
import { constant, type Program, upload, type Vector, type Workspace } from "../../host/backend.ts";
import { InputError } from "../../host/errors.ts";
import { checkedRange, finite, numbers, validate } from "../base/validation.ts";
import { combine, multiply } from "../base/vectors.ts";
import { chain } from "./algebra.ts";
import { type Application, Operator, operatorSchema } from "./operator.ts";

const someOperators = z.array(operatorSchema).check(z.minLength(1, { error: "must be at least one operator" }));

function checkLengths(operators: readonly Operator[], key: "inputLength" | "outputLength"): void {
  validate(someOperators, operators, "operators");
  const odd = operators.findIndex((operator) => operator[key] !== operators[0][key]);
  if (odd > 0)
    throw new InputError(
      `operators[${odd}]: its ${key} is ${operators[odd][key]}, but the first one's is ${operators[0][key]}`,
    );
}

/** The rounding and the precision of a whole whose parts' errors add up. */
function joined(operators: readonly Operator[]): Pick<Operator, "roundoffs" | "onlyF32" | "looseNorm"> {
  return {
    roundoffs: Math.max(...operators.map(({ roundoffs }) => roundoffs)) + Math.sqrt(operators.length),
    looseNorm: operators.some(({ looseNorm }) => looseNorm),
    onlyF32: operators.some(({ onlyF32 }) => onlyF32),
  };
}

/** output = the sum of what each of the `terms` writes. */
function summed(
  space: Workspace,
  output: Vector,
  spare: Vector,
  terms: readonly ((into: Vector) => Program)[],
): Program {
  return terms.map((term, index) =>
    index === 0 ? term(output) : [term(spare), combine(space, output, constant(1), output, constant(1), spare)],
  );
}

/** The product of the operators. As in a formula, the last is applied first. */
export function compose(...operators: Operator[]): Operator {
  validate(someOperators, operators, "operators");
  const odd = operators.findIndex((each, at) => at > 0 && each.outputLength !== operators[at - 1].inputLength);
  if (odd > 0)
    throw new InputError(
      `operators[${odd}]: gives ${operators[odd].outputLength} entries, but the one before it takes ${operators[odd - 1].inputLength}`,
    );
  return chain(operators.toReversed());
}

/** The sum of operators with the same lengths. */
export function addOperators(...operators: Operator[]): Operator {
  checkLengths(operators, "inputLength");
  checkLengths(operators, "outputLength");
  const [{ inputLength, outputLength }] = operators;
  return new Operator({
    ...{ inputLength, outputLength, ...joined(operators) },
    normBound: operators.reduce((sum, { normBound }) => sum + normBound, 0),
    bind(space) {
      const bound = operators.map((operator) => operator.bind(space));
      const through = (direction: "forward" | "adjoint", spare: Vector): Application => {
        return (input, output) =>
          summed(
            space,
            output,
            spare,
            bound.map((each) => (into) => each[direction](input, into)),
          );
      };
      return {
        forward: through("forward", space.vector(outputLength)),
        adjoint: through("adjoint", space.vector(inputLength)),
      };
    },
  });
}

/** Applies all the operators to one input, and gives their results one after another. */
export function stack(...operators: Operator[]): Operator {
  checkLengths(operators, "inputLength");
  const [{ inputLength }] = operators;
  const outputLength = operators.reduce((sum, operator) => sum + operator.outputLength, 0);
  return new Operator({
    ...{ inputLength, outputLength, ...joined(operators) },
    normBound: Math.hypot(...operators.map(({ normBound }) => normBound)),
    bind(space) {
      let end = 0;
      const rows = operators.map((operator) => {
        const [shape, offset] = [[operator.outputLength], [end]];
        end += operator.outputLength;
        const own = { vector: space.vector(operator.outputLength), shape };
        const within = (vector: Vector) => ({ vector, shape: [outputLength], offset });
        return { ...operator.bind(space), own, within, extent: shape };
      });
      const spare = space.vector(inputLength);
      return {
        forward: (input, output) =>
          rows.map(({ forward, own, within, extent }) => [
            forward(input, own.vector),
            space.copy({ from: own, to: within(output), extent }),
          ]),
        adjoint: (input, output) =>
          summed(
            space,
            output,
            spare,
            rows.map(({ adjoint, own, within, extent }) => (into) => [
              space.copy({ from: within(input), to: own, extent }),
              adjoint(own.vector, into),
            ]),
          ),
      };
    },
  });
}

/** The operator with its results multiplied by one number, or each by its own. */
export function scale(operator: Operator, factor: number | ArrayLike<number>): Operator {
  const { outputLength } = validate(operatorSchema, operator, "operator");
  if (typeof factor === "number") validate(finite, factor, "factor");
  else if (validate(numbers, factor, "factor").length !== outputLength)
    throw new InputError(`factor: has ${factor.length} entries, but ${outputLength} are needed`);
  const largest = Math.max(...checkedRange(typeof factor === "number" ? [factor] : factor, "factor").map(Math.abs));
  const own = typeof factor === "number" ? factor : Float64Array.from(factor);
  const scaling = new Operator({
    ...{ inputLength: outputLength, outputLength, normBound: largest, roundoffs: 1 },
    bind(space) {
      const factors = typeof own === "number" ? own : upload(space, own);
      const apply: Application = (input, output) => multiply(space, output, input, factors);
      return { forward: apply, adjoint: apply };
    },
  });
  return chain([operator, scaling]);
}

export function transpose(operator: Operator): Operator {
  const { inputLength, outputLength } = validate(operatorSchema, operator, "operator");
  return new Operator({
    ...{ ...operator, inputLength: outputLength, outputLength: inputLength, adjointRoundoffs: undefined },
    bind(space) {
      const { forward, adjoint } = operator.bind(space);
      return { forward: adjoint, adjoint: forward };
    },
  });
}
