// The directions of nonlinear conjugate gradients, by the rule of Polak and Ribière. They point uphill, like the gradient.
import { addTo, inner } from "../base/lists.ts";

export class ConjugateDirections {
  private last: { gradient: Float64Array; direction: Float64Array } | undefined;

  next(gradient: Float64Array): Float64Array {
    const { last } = this;
    const share = last
      ? (inner(gradient, gradient) - inner(gradient, last.gradient)) / inner(last.gradient, last.gradient)
      : 0;
    const bent = last && share > 0 ? addTo(gradient.slice(), share, last.direction) : gradient;
    this.last = { gradient, direction: inner(bent, gradient) > 0 ? bent : gradient };
    return this.last.direction;
  }

  restart(): void {
    this.last = undefined;
  }
}
