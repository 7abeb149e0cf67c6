// The multibang penalty (Clason and Kunisch, 2014): u²/2 at the given values, and linear between them.
import { constant, type Vector } from "../../host/backend.ts";
import source from "../../shaders/functionals/piecewise_linear.wgsl";
import type { Term } from "./functional.ts";

export interface MultibangOptions {
  /** In rising order. */
  readonly values: readonly number[];
  readonly weight: number;
  /** The weight of |u|, which joins it. */
  readonly sparsity?: number;
  /** The term is inside·scale²·g(x / scale). */
  readonly scale?: Vector;
  readonly inside?: Vector;
}

/** The penalty at u, without its weight. */
export function multibangCost(values: readonly number[], u: number): number {
  return Math.max(...values.slice(1).map((high, index) => ((values[index] + high) * u - values[index] * high) / 2));
}

export function multibangTerm({ values, weight, sparsity = 0, scale, inside }: MultibangOptions): Term {
  const kinkAtZero = sparsity > 0 && values[0] < 0 && values[values.length - 1] > 0 && !values.includes(0);
  const knots = kinkAtZero ? [...values, 0].sort((a, b) => a - b) : values;
  const costAt = (u: number): number => weight * multibangCost(values, u) + sparsity * Math.abs(u);
  const [starts, ends] = [knots.slice(0, -1), knots.slice(1)];
  const slopes = starts.map((start, piece) => (costAt(ends[piece]) - costAt(start)) / (ends[piece] - start));
  const heights = starts.map((start, piece) => costAt(start) - slopes[piece] * start);
  return {
    source: source.replaceAll("PIECES", `${starts.length}`),
    parameters: { scale: scale ?? constant(1), inside: inside ?? constant(1) },
    lists: { starts, ends, slopes, heights },
    ...{ convex: true, smoothness: Number.POSITIVE_INFINITY, hasConjugate: false, hasGauge: false },
  };
}
