// The problem that the general solvers take: min f(x) + g(Kx), with f and g separable.
import type { Program, Vector, Workspace } from "../../host/backend.ts";
import startSource from "../../shaders/solvers/start.wgsl";
import { type MapBinder, mapsOf } from "../base/vectors.ts";
import { type BoundFunctional, bindFunctional } from "../functionals/bind.ts";
import type { Functional } from "../functionals/functional.ts";
import { type Mapping, Pair } from "./pair.ts";

export interface Composite extends Mapping {
  readonly penalty: Functional;
  readonly loss: Functional;
}

/** Which of x and y hold a starting value. The other is zero. */
export type StartKind = "cold" | "primal" | "dual" | "both";

/** A composite problem on a back end. */
export class BoundProblem extends Pair {
  readonly f: BoundFunctional;
  readonly g: BoundFunctional;

  /** `x` is a vector from elsewhere to keep the primal iterate in. */
  constructor(space: Workspace, { penalty, loss, ...mapping }: Composite, x?: Vector) {
    super(space, mapping, x);
    this.f = bindFunctional(space, penalty, mapping.operator.inputLength, "penalty");
    this.g = bindFunctional(space, loss, mapping.operator.outputLength, "loss");
  }

  /** The Lipschitz constant of the gradient of g(Kx); infinite if there is none. */
  get lossLipschitz(): number {
    return this.g.smoothness * this.operator.normBound ** 2;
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
