// The primal-dual pair that solvers work on, with the operator between its two sides.
import { type Program, type Scalar, UNIT_ROUNDOFF, type Vector, type Workspace } from "../../host/backend.ts";
import type { Accuracy, BoundOperator, Operator } from "../operators/operator.ts";
import type { Slack } from "./gap-bounds.ts";

/** The user's x is `primal` times ours and their Kx is `image` times ours. Their sums are weighted by `volume`. */
export interface Units {
  readonly primal: number;
  readonly image: number;
  readonly volume: number;
}

export interface Mapping {
  readonly operator: Operator;
  readonly units?: Units;
  /** A bound on the error in the loss's centre, beyond the rounding of a transform. */
  readonly centerError?: number;
  /** What is added to ‖x*‖ where the error is taken relative to it. */
  readonly primalScale?: number;
}

/** The norms on which rounding depends. `pull` is the curvature of f times the sizes of x and of f's centre. */
export type Sizes = Readonly<Record<"x" | "y" | "pullback" | "pull" | "goal", number>>;

const FIRST_INNER_TOLERANCE = 1e-4;

/** Whenever it is measured, image = Kx and pullback = Kᵀy. */
export class Pair {
  readonly space: Workspace;
  readonly operator: Operator;
  readonly K: BoundOperator;
  readonly units: Units;
  readonly primalScale: number;
  readonly x: Vector;
  readonly y: Vector;
  readonly image: Vector;
  readonly pullback: Vector;
  /** What an iterative operator is asked for, and what it got wrong in `image` and `pullback`. Both share one tolerance. */
  readonly imageAccuracy: Required<Accuracy>;
  readonly pullbackAccuracy: Required<Accuracy>;
  /** That tolerance, if the operator is iterative. */
  readonly innerTolerance: Scalar | undefined;
  /** image ← Kx, and pullback ← Kᵀy. */
  readonly updateImage: Program;
  readonly updatePullback: Program;
  private readonly centerError: number;

  /** `x` is a vector from elsewhere to keep the primal iterate in. */
  constructor(space: Workspace, { operator, units, centerError, primalScale }: Mapping, x?: Vector) {
    this.space = space;
    this.operator = operator;
    this.K = operator.bind(space);
    this.units = units ?? { primal: 1, image: 1, volume: 1 };
    this.centerError = centerError ?? 0;
    this.primalScale = primalScale ?? 0;
    [this.x, this.pullback] = [x ?? this.primalVector(), this.primalVector()];
    [this.y, this.image] = [this.dualVector(), this.dualVector()];
    const tolerance = space.scalar(FIRST_INNER_TOLERANCE);
    this.imageAccuracy = { tolerance, error: space.scalar() };
    this.pullbackAccuracy = { tolerance, error: space.scalar() };
    this.innerTolerance = operator.residualGain > 0 ? tolerance : undefined;
    this.updateImage = this.K.forward(this.x, this.image, this.imageAccuracy);
    this.updatePullback = this.K.adjoint(this.y, this.pullback, this.pullbackAccuracy);
  }

  get entries(): number {
    return Math.max(this.x.length, this.y.length);
  }

  /** The user's objective is this times ours. */
  get objectiveUnit(): number {
    return this.units.image ** 2 * this.units.volume;
  }

  /** A step in x as the user gives it, times this, is ours. */
  get primalStepUnit(): number {
    return (this.units.image / this.units.primal) ** 2;
  }

  primalVector(): Vector {
    return this.space.vector(this.operator.inputLength);
  }

  dualVector(): Vector {
    return this.space.vector(this.operator.outputLength);
  }

  /** How far rounding may have moved Kᵀy and Kx, with the rounding of the data counted in. */
  rounding({ x, y, pullback, pull, goal }: Sizes): Slack {
    const { normBound, roundoffs, adjointRoundoffs } = this.operator;
    const ofOperator = adjointRoundoffs.ofInput * normBound * y + adjointRoundoffs.ofOutput * pullback;
    const roundoff = UNIT_ROUNDOFF[this.space.precision];
    return {
      pullback: roundoff * (ofOperator + 2 * (pullback + pull)),
      image: roundoff * (roundoffs + 2) * (normBound * x + goal) + this.centerError,
    };
  }

  /** What an iterative operator has added to that. */
  solverSlack(): Slack {
    return { pullback: this.pullbackAccuracy.error.get(), image: this.imageAccuracy.error.get() };
  }
}
