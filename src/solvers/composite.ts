// The problem that every solver takes, min f(x) + g(Kx), and the primal-dual pair that they all work on.
import type { Program, Vector, Workspace } from "../../host/backend.ts";
import startSource from "../../shaders/solvers/start.wgsl";
import { type MapBinder, mapsOf } from "../base/vectors.ts";
import { type BoundFunctional, bindFunctional } from "../functionals/bind.ts";
import type { Functional } from "../functionals/functional.ts";
import type { Accuracy, BoundOperator, Operator } from "../operators/operator.ts";

/** The user's x is `primal` times ours and their Kx is `image` times ours. Their sums are weighted by `volume`. */
export interface Units {
  readonly primal: number;
  readonly image: number;
  readonly volume: number;
}

export interface Composite {
  readonly penalty: Functional;
  readonly loss: Functional;
  readonly operator: Operator;
  readonly units?: Units;
  /** A bound on the error in the loss's centre, beyond the rounding of a transform. */
  readonly centerError?: number;
}

/** Which of x and y hold a starting value. The other is zero. */
export type StartKind = "cold" | "primal" | "dual" | "both";

const FIRST_INNER_TOLERANCE = 1e-4;

/** A composite problem on a back end. Whenever it is measured, image = Kx and pullback = Kᵀy. */
export class BoundProblem {
  readonly space: Workspace;
  readonly f: BoundFunctional;
  readonly g: BoundFunctional;
  readonly operator: Operator;
  readonly K: BoundOperator;
  readonly units: Units;
  readonly centerError: number;
  readonly x: Vector;
  readonly y: Vector;
  readonly image: Vector;
  readonly pullback: Vector;
  /** What an iterative operator is asked for, and what it got wrong in `image` and `pullback`. Both share one tolerance. */
  readonly imageAccuracy: Required<Accuracy>;
  readonly pullbackAccuracy: Required<Accuracy>;
  /** image ← Kx, and pullback ← Kᵀy. */
  readonly updateImage: Program;
  readonly updatePullback: Program;

  /** `x` is a vector from elsewhere to keep the primal iterate in. */
  constructor(space: Workspace, { penalty, loss, operator, units, centerError }: Composite, x?: Vector) {
    this.space = space;
    this.f = bindFunctional(space, penalty, operator.inputLength, "penalty");
    this.g = bindFunctional(space, loss, operator.outputLength, "loss");
    this.operator = operator;
    this.K = operator.bind(space);
    this.units = units ?? { primal: 1, image: 1, volume: 1 };
    this.centerError = centerError ?? 0;
    [this.x, this.pullback] = [x ?? this.primalVector(), this.primalVector()];
    [this.y, this.image] = [this.dualVector(), this.dualVector()];
    const tolerance = space.scalar(FIRST_INNER_TOLERANCE);
    this.imageAccuracy = { tolerance, error: space.scalar() };
    this.pullbackAccuracy = { tolerance, error: space.scalar() };
    this.updateImage = this.K.forward(this.x, this.image, this.imageAccuracy);
    this.updatePullback = this.K.adjoint(this.y, this.pullback, this.pullbackAccuracy);
  }

  /** The Lipschitz constant of the gradient of g(Kx); infinite if there is none. */
  get lossLipschitz(): number {
    return this.g.smoothness * this.operator.normBound ** 2;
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

  /** Binds the functions of one WGSL source, which may call f and g. */
  maps(source: string): MapBinder {
    return mapsOf(this.space, source, { f: this.f.link, g: this.g.link });
  }

  /** y ← ∇g(image) */
  dualFromImage(image: Vector, y: Vector): Program {
    return this.maps(startSource)("dualOf", { image }, { result: y });
  }

  /** Completes a start to a consistent pair. Without `deriveDual`, a missing y stays zero. */
  complete(kind: StartKind, deriveDual: boolean): Program {
    const { x, y, image, pullback, updateImage, updatePullback } = this;
    const map = this.maps(startSource);
    if (kind === "dual") return [updatePullback, map("primalOf", { pullback }, { result: x }), updateImage];
    const derived = kind !== "both" && deriveDual && Number.isFinite(this.g.smoothness);
    return [
      [map("feasible", { x }, { result: x }), updateImage],
      derived ? this.dualFromImage(image, y) : undefined,
      derived || kind === "both" ? updatePullback : undefined,
    ];
  }
}
