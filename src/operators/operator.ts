// A linear map with its exact transpose. Like a functional it is only a description, tied to no back end.
import type { Program, Scalar, Vector, Workspace } from "../../host/backend.ts";
import { satisfying, validate, wholeNumber } from "../base/validation.ts";
import { assign } from "../base/vectors.ts";

/**
 * For an operator that solves iteratively. Others ignore it.
 * @internal
 */
export interface Accuracy {
  /** The residual at which to stop, relative to the input. */
  readonly tolerance: Scalar;
  /** Receives a bound on the norm of the error. Asking for it also makes each solve start from the one before. */
  readonly error?: Scalar;
}

/**
 * Binds one application to two distinct vectors. Without `accuracy` it is as accurate as the precision allows.
 * @internal
 */
export type Application = (input: Vector, output: Vector, accuracy?: Accuracy) => Program;

/** @internal */
export interface BoundOperator {
  readonly forward: Application;
  readonly adjoint: Application;
}

/** @internal */
export interface OperatorDefinition {
  readonly inputLength: number;
  readonly outputLength: number;
  readonly normBound: number;
  /** Rounding moves a result by at most roundoffs · unit roundoff · normBound · ‖input‖. */
  readonly roundoffs: number;
  /** A sharper account for the transpose, if there is one: so many roundings of that size, and so many of ‖output‖. */
  readonly adjointRoundoffs?: { readonly ofInput: number; readonly ofOutput: number };
  /** For an iterative operator: its error is at most tolerance · residualGain · ‖input‖. */
  readonly residualGain?: number;
  /** It has no form that computes in f64. */
  readonly onlyF32?: boolean;
  /** Its norm may lie far below the bound, so steps should not go by that. */
  readonly looseNorm?: boolean;
  bind(space: Workspace): BoundOperator;
}

/** A linear map between arrays, with the Euclidean inner product on both sides. */
export class Operator {
  readonly inputLength: number;
  readonly outputLength: number;
  /** No input grows by more than this factor. */
  readonly normBound: number;
  /** @internal */
  readonly roundoffs: number;
  /** @internal */
  readonly adjointRoundoffs: { readonly ofInput: number; readonly ofOutput: number };
  /** @internal */
  readonly residualGain: number;
  /** @internal */
  readonly onlyF32: boolean;
  /** @internal */
  readonly looseNorm: boolean;
  /** @internal */
  readonly bind: OperatorDefinition["bind"];

  /** @internal */
  constructor(definition: OperatorDefinition) {
    this.inputLength = definition.inputLength;
    this.outputLength = definition.outputLength;
    this.normBound = definition.normBound;
    this.roundoffs = definition.roundoffs;
    this.adjointRoundoffs = definition.adjointRoundoffs ?? { ofInput: definition.roundoffs, ofOutput: 0 };
    this.residualGain = definition.residualGain ?? 0;
    this.onlyF32 = definition.onlyF32 ?? false;
    this.looseNorm = definition.looseNorm ?? false;
    this.bind = definition.bind;
  }
}

/** @internal */
export const operatorSchema = satisfying<Operator>("an operator", (value) => value instanceof Operator);

/** The map that leaves arrays of this length as they are. */
export function identity(length: number): Operator {
  validate(wholeNumber(1), length, "length");
  return new Operator({
    inputLength: length,
    outputLength: length,
    normBound: 1,
    roundoffs: 0,
    bind(space) {
      const copy: Application = (input, output) => assign(space, output, input);
      return { forward: copy, adjoint: copy };
    },
  });
}
