// Terms that measure the distance from data.
import { constant } from "../../host/backend.ts";
import huberSource from "../../shaders/functionals/huber.wgsl";
import poissonSource from "../../shaders/functionals/poisson.wgsl";
import squareSource from "../../shaders/functionals/weighted_square.wgsl";
import type { PlacedParameter, Term } from "./functional.ts";

export type LossName = "l2" | "l1" | "huber" | "poisson";

const SOURCES = { l2: squareSource, l1: huberSource, huber: huberSource, poisson: poissonSource };

/** With a `mask` of 0 and 1 the loss counts only where that is 1, and has no conjugate. */
export function lossTerm(name: LossName, center: PlacedParameter, threshold = 0, mask?: PlacedParameter): Term {
  const conjugated = name !== "l2" && mask === undefined;
  return {
    source: SOURCES[name],
    parameters: { center, weight: mask ?? constant(1), threshold: threshold || constant(0) },
    convex: true,
    smoothness: name === "l2" ? 1 : 1 / threshold,
    hasConjugate: conjugated,
    hasGauge: conjugated,
  };
}
