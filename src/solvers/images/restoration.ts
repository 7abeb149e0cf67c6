// The problem min f(x) + g(Kx) + Σ φ(|B·x|) for a picture x, on a back end. Without an operator the loss is a part of f.
import type { Operand, Program, Vector, Workspace } from "../../../host/backend.ts";
import { product } from "../../../host/shape.ts";
import source from "../../../shaders/imaging/primal.wgsl";
import { type MapBinder, mapsOf } from "../../base/vectors.ts";
import { type BoundFunctional, bindFunctional } from "../../functionals/bind.ts";
import type { Functional } from "../../functionals/functional.ts";
import { Axis, sumOf } from "../../operators/images/lattice.ts";
import type { BoundOperator, Operator } from "../../operators/operator.ts";
import type { Site } from "../driver.ts";
import {
  BendingBlock,
  type Block,
  GradientBlock,
  type PictureBlock,
  type Potential,
  type Prepared,
  TransformBlock,
} from "./blocks.ts";

/** In units in which the picture is of about the size 1. */
export interface RestorationTerms {
  /** The channels, then the axes of the picture. */
  readonly shape: readonly number[];
  readonly coupled: boolean;
  readonly own: Functional;
  /** The weight of ½‖x‖² in f, and f's modulus of strong convexity. */
  readonly alpha: number;
  readonly modulus: number;
  readonly behind?: { readonly operator: Operator; readonly loss: Functional };
  readonly data: Vector;
  readonly dataSquare: number;
  /** A guess at the standard deviation of the picture's values. */
  readonly spread: number;
  /** Where the loss counts, if it is a part of f and does not count everywhere. */
  readonly mask?: Vector;
  readonly potential: Potential;
  /** For TGV. */
  readonly secondWeight?: number;
  readonly wavelet?: { readonly operator: Operator; readonly weight: number };
  readonly objectiveUnit: number;
}

/** The loss behind an operator. `image` and `pullback` are scratch for Kx and Kᵀ·dual. */
export interface Observation extends BoundOperator, Readonly<Record<"dual" | "image" | "pullback", Vector>> {
  readonly operator: Operator;
  readonly g: BoundFunctional;
}

export class Restoration implements Site {
  readonly space: Workspace;
  readonly terms: RestorationTerms;
  readonly objectiveUnit: number;
  readonly entries: number;
  readonly x: Vector;
  readonly f: BoundFunctional;
  readonly observation?: Observation;
  readonly gradient?: GradientBlock;
  readonly wavelet?: TransformBlock;
  readonly bending?: BendingBlock;
  /** Binds the functions of shaders/imaging/primal.wgsl. */
  readonly map: MapBinder;

  constructor(space: Workspace, terms: RestorationTerms) {
    const { shape, potential, behind, wavelet, secondWeight } = terms;
    const length = product(shape);
    const coupled = terms.coupled ? shape[0] : 1;
    this.space = space;
    this.terms = terms;
    this.objectiveUnit = terms.objectiveUnit;
    this.entries = length;
    this.x = space.vector(length);
    this.f = bindFunctional(space, terms.own, length, "image");
    if (behind) {
      const { operator, loss } = behind;
      const [dual, image] = [0, 1].map(() => space.vector(operator.outputLength));
      const g = bindFunctional(space, loss, operator.outputLength, "loss");
      this.observation = { ...operator.bind(space), operator, g, dual, image, pullback: space.vector(length) };
    }
    const axes = shape.flatMap((size, axis) => (axis > 0 && size > 1 ? new Axis(shape, axis) : []));
    if (axes.length > 0 && potential.weight + potential.curvature > 0)
      this.gradient = new GradientBlock(space, potential, axes, length, coupled);
    const plain = { smoothing: 0, curvature: 0, separate: false };
    if (wavelet)
      this.wavelet = new TransformBlock(space, { ...plain, weight: wavelet.weight }, wavelet.operator, coupled);
    if (secondWeight && this.gradient)
      this.bending = new BendingBlock({ ...plain, weight: secondWeight }, this.gradient, coupled);
    this.map = mapsOf(space, source, { f: this.f.link, ...(this.observation && { g: this.observation.g.link }) });
  }

  get pictureBlocks(): PictureBlock[] {
    return [this.gradient ?? [], this.wavelet ?? []].flat();
  }

  get blocks(): Block[] {
    return [...this.pictureBlocks, this.bending ?? []].flat();
  }

  /** Kᵀ·dual + Σ Bᵀ·dual. `gradientDual` stands in for the gradient's. */
  pullback(gradientDual = this.gradient?.dual): Prepared<Operand> {
    const { observation: seen } = this;
    const parts = this.pictureBlocks.map((block) =>
      block.backward((block === this.gradient && gradientDual) || block.dual),
    );
    if (seen) parts.push({ prepare: seen.adjoint(seen.dual, seen.pullback), value: seen.pullback });
    return { prepare: parts.map(({ prepare }): Program => prepare), value: sumOf(parts.map(({ value }) => value)) };
  }
}
