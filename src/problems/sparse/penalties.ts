// Each penalty of sparse recovery: the keys that it takes, its methods, and the forms in which these need it.
import { norm, sumOver } from "../../base/lists.ts";
import { weighted } from "../../functionals/calculus.ts";
import { l1Norm } from "../../functionals/catalogue.ts";
import type { Functional } from "../../functionals/functional.ts";
import { groupNorm } from "../../functionals/joint/sets.ts";
import { nuclearNorm, ofSingularValues } from "../../functionals/joint/spectral.ts";
import { l0Norm, logCosh, logSum, mcp, power, scad } from "../../functionals/separable.ts";
import type { Costs } from "../../solvers/sparse/coordinate-descent.ts";
import type { ConcavePenalty } from "../../solvers/sparse/reweighting.ts";
import type { SparseModel, SparsePenalty, SparseSettings } from "./description.ts";

export type SparseMethod = Exclude<NonNullable<SparseSettings["method"]>, "auto">;

/** A model with its defaults. */
export type Shaping = Omit<SparseModel, "matrix" | "data"> &
  Required<Pick<SparseModel, "penalty" | "exponent" | "ratio" | "smoothing" | "groups" | "shape">>;

interface PenaltyKind {
  /** The keys that it may have, and those that it must. */
  readonly takes: readonly (keyof SparseModel)[];
  readonly needs?: keyof SparseModel;
  /** With a weight and with a radius. The first is the default. */
  readonly methods: readonly [readonly SparseMethod[], readonly SparseMethod[]];
  /** weight·penalty */
  functional?(model: Shaping, weight: number): Functional;
  /** The penalty over its weight as a function of |x|, with its slope. */
  profile?(model: Shaping, weight: number): readonly [(size: number) => number, (size: number) => number];
}

const COSTED = ["alpha", "nonnegative", "entryWeights"] as const;
const times = (functional: Functional, weight: number): Functional =>
  weight > 0 ? weighted(functional, weight) : l1Norm(0);

/** The slope is 1 up to `start`, and falls linearly to 0 at `end`. */
function folded(start: number, end: number): ReturnType<NonNullable<PenaltyKind["profile"]>> {
  const bent = (size: number): number => Math.min(Math.max(size, start), end) - start;
  return [
    (size) => Math.min(size, end) - (bent(size) ** 2 / (2 * (end - start)) || 0),
    (size) => 1 - (bent(size) / (end - start) || 0),
  ];
}

export const PENALTY_KINDS: Readonly<Record<SparsePenalty, PenaltyKind>> = {
  l1: {
    takes: COSTED,
    methods: [
      ["workingSet", "newton", "fista", "primalDual"],
      ["workingSet", "dualDescent", "primalDual"],
    ],
  },
  group: {
    ...{ takes: ["alpha"], needs: "groups" },
    methods: [
      ["newton", "fista", "primalDual"],
      ["admm", "primalDual"],
    ],
    functional: ({ groups }, weight) => times(groupNorm(groups), weight),
  },
  logCosh: {
    ...{ takes: ["alpha", "entryWeights"], needs: "smoothing" },
    methods: [
      ["newton", "fista"],
      ["admm", "dualAscent", "primalDual"],
    ],
    functional: ({ smoothing, entryWeights }, weight) => times(logCosh(smoothing, entryWeights), weight),
  },
  nuclear: {
    ...{ takes: ["alpha", "hankel"], needs: "shape" },
    methods: [
      ["fista", "admm", "newton", "primalDual"],
      ["admm", "primalDual"],
    ],
    functional: ({ shape }, weight) => times(nuclearNorm(shape), weight),
  },
  l0: {
    takes: ["nonnegative", "entryWeights"],
    methods: [
      ["matchingPursuit", "nonmonotone"],
      ["matchingPursuit", "rescaledDescent"],
    ],
    functional: (_, weight) => times(l0Norm(), weight),
  },
  lp: {
    takes: [...COSTED, "exponent", "smoothing"],
    methods: [
      ["reweighting", "activeSet", "monotone", "nonmonotone"],
      ["reweighting", "epigraphAdmm"],
    ],
    functional: ({ exponent }, weight) => times(power(exponent), weight),
    profile: ({ exponent }) => [(size) => size ** exponent, (size) => exponent * size ** (exponent - 1)],
  },
  scad: {
    takes: [...COSTED, "ratio"],
    methods: [["reweighting", "nonmonotone"], []],
    functional: ({ ratio }, weight) => (weight > 0 ? scad(weight, ratio) : l1Norm(0)),
    profile: ({ ratio }, weight) => folded(weight, ratio * weight),
  },
  mcp: {
    takes: [...COSTED, "ratio"],
    methods: [["reweighting", "nonmonotone"], []],
    functional: ({ ratio }, weight) => (weight > 0 ? mcp(weight, ratio) : l1Norm(0)),
    profile: ({ ratio }, weight) => folded(0, ratio * weight),
  },
  logSum: {
    ...{ takes: COSTED, needs: "smoothing" },
    methods: [["reweighting", "nonmonotone"], ["reweighting"]],
    functional: ({ smoothing }, weight) => times(logSum(smoothing), weight),
    profile: ({ smoothing }) => [(size) => Math.log1p(size / smoothing), (size) => 1 / (size + smoothing)],
  },
  l1MinusL2: { takes: ["alpha", "nonnegative"], methods: [["reweighting"], ["reweighting"]] },
  l1OverL2: { takes: [], methods: [[], ["admm"]] },
  schatten: {
    ...{ takes: ["alpha", "hankel", "exponent"], needs: "shape" },
    methods: [
      ["nonmonotone", "admm"],
      ["admm", "epigraphAdmm"],
    ],
    functional: ({ shape, exponent }, weight) => times(ofSingularValues(power(exponent), shape), weight),
  },
};

/** From the slopes upwards, and downwards where they differ. */
export function costsOf({ nonnegative, entryWeights }: Shaping, up: Float64Array, down = up): Costs {
  const factored = (slopes: Float64Array): Float64Array =>
    entryWeights ? slopes.map((slope, at) => entryWeights[at] && slope * entryWeights[at]) : slopes;
  return { up: factored(up), down: nonnegative ? up.map(() => Number.POSITIVE_INFINITY) : factored(down) };
}

export function concavePenalty(model: Shaping, weight: number): ConcavePenalty {
  const [height, slope] = PENALTY_KINDS[model.penalty].profile?.(model, weight) ?? [];
  if (height && slope) {
    return {
      steep: model.penalty === "lp",
      value: (x) => sumOver(x, (value, at) => height(Math.abs(value)) * (model.entryWeights?.[at] ?? 1)),
      tangent: (x, softening) =>
        costsOf(
          model,
          x.map((value) => slope(Math.abs(value) + softening)),
        ),
    };
  }
  return {
    value: (x) => sumOver(x, Math.abs) - norm(x),
    tangent(x) {
      const length = norm(x) || 1;
      const [up, down] = [-1, 1].map((sign) => x.map((value) => Math.max(1 + (sign * value) / length, 0)));
      return costsOf(model, up, down);
    },
  };
}
