// What a computed duality gap proves, given that Kx and Kᵀy are not exact. docs/accuracy.md derives the bounds.
import type { BoundFunctional } from "../functionals/bind.ts";

/** Bounds on the norms of the errors in Kᵀy and Kx. */
export interface Slack {
  readonly pullback: number;
  readonly image: number;
}

/** part / whole, with 0/0 = 0. */
export function ratio(part: number, whole: number): number {
  return part === 0 ? 0 : part / whole;
}

export class GapBounds {
  private readonly primalNorm: number;
  private readonly dualNorm: number;
  private readonly curvature: number;
  /** The loss's smoothness, or 0 if it has none. */
  private readonly smoothness: number;
  private readonly twoSided: boolean;

  constructor(
    f: Pick<BoundFunctional, "curvature">,
    g: Pick<BoundFunctional, "curvature" | "smoothness">,
    primalNorm: number,
    dualNorm: number,
  ) {
    this.primalNorm = primalNorm;
    this.dualNorm = dualNorm;
    this.curvature = f.curvature;
    this.smoothness = Number.isFinite(g.smoothness) ? g.smoothness : 0;
    this.twoSided = this.smoothness > 0 && g.curvature > 0;
  }

  /**
   * The computed gap is exact for a problem with perturbed data. Strong convexity and smoothness make the
   * perturbations count squared; without them they count against the size of the iterate.
   */
  gap(computed: number, { pullback, image }: Slack): number {
    const { curvature, smoothness, primalNorm, dualNorm } = this;
    const squared = (curvature > 0 ? pullback / Math.sqrt(2 * curvature) : 0) + image * Math.sqrt(smoothness / 2);
    const linear = (curvature > 0 ? 0 : 2 * pullback * primalNorm) + (this.twoSided ? 0 : 2 * image * dualNorm);
    return (Math.sqrt(computed + linear) + squared) ** 2;
  }

  /** A bound on ‖x − x*‖ / ‖x*‖. A shift of a smooth loss moves x* only half as far as the gap that it causes would allow. */
  relativeDistance(computed: number, { pullback, image }: Slack): number {
    const distance = Math.sqrt(
      (2 * this.gap(computed, { pullback, image: this.twoSided ? image / 2 : image })) / this.curvature,
    );
    return ratio(distance, Math.max(this.primalNorm - distance, 0));
  }

  /** The tolerance of an operator with this `residualGain` whose errors alone would make up `gap`, within a factor of 2. */
  toleranceFor(gap: number, residualGain: number): number {
    const slackAt = (tolerance: number): Slack => ({
      pullback: tolerance * residualGain * this.dualNorm,
      image: tolerance * residualGain * this.primalNorm,
    });
    let tolerance = 1;
    while (tolerance > 1e-20 && this.gap(0, slackAt(tolerance)) > gap) tolerance /= 2;
    return tolerance;
  }
}
