// H∞ loop shaping, with the weights found for the user.
import * as z from "zod/mini";
import { InputError } from "../../../host/errors.ts";
import type { ArrayInput } from "../../base/arrays.ts";
import { described, finite, oneOf, positive, record, validate, wholeNumber } from "../../base/validation.ts";
import { Response } from "../../operators/systems/response.ts";
import { type System, transposed } from "../../operators/systems/state-space.ts";
import type { SolveReport } from "../../solvers/result.ts";
import type { CommonSettings, SolveOptions } from "../../solvers/settings.ts";
import { ShapingRounds } from "../../solvers/systems/shaping/rounds.ts";
import {
  type Range,
  type Shaping,
  singularRange,
  type WeightLimits,
  weighted,
} from "../../solvers/systems/shaping/weight-step.ts";
import { headerKeys } from "../pde/description.ts";
import {
  type LinearSystem,
  listed,
  listOf,
  polynomialsOf,
  type StateSpace,
  systemOf,
  type TransferFunction,
} from "./description.ts";
import {
  checkStabilisable,
  type DesignHeader,
  designed,
  type GainCurve,
  logSpaced,
  loose,
  schemaOf,
  solverKey,
  systemKey,
} from "./design.ts";

/** One number, one for each frequency, or the size of a transfer function, which may have more zeros than poles. */
export type Magnitude = number | ArrayInput | TransferFunction;

/** Limits on a diagonal weight. */
export interface ShapingWeight {
  /** On the size of each entry. */
  bounds?: readonly [Magnitude | null, Magnitude | null];
  /** On the largest entry over the least. */
  condition?: Magnitude;
  /** In dB per decade, up and down. */
  slope?: Magnitude;
  /** Of each entry; an even number. The default is 8. */
  order?: number;
}

/** Maximise the robust stability margin of outputWeight·plant·inputWeight, for a continuous plant and u = controller·y. */
export interface LoopShapingProblem extends DesignHeader {
  problem?: "loopShaping";
  plant: LinearSystem;
  /** The limits hold at `points` frequencies in this band, evenly spaced in the logarithm. The default is 200. */
  band: readonly [number, number];
  points?: number;
  /** Bounds on every singular value of the shaped plant. */
  loopGain: readonly [Magnitude | null, Magnitude | null];
  /** One that is left out is the identity. At least one is needed. */
  inputWeight?: ShapingWeight;
  outputWeight?: ShapingWeight;
  /** The default tolerance is 0.01, on the gain in the margin per round. */
  solver?: CommonSettings & {
    method?: "auto" | "alternation";
    /** "linearised" is the paper's, which lets weights be steeper on one side. The default is "exact". */
    slopeRule?: "exact" | "linearised";
    /** The controller comes within this factor of the best margin. Nearer to 1 its poles get faster. The default is 1.01. */
    slack?: number;
  };
}

/** The objective is 1/margin, and the curve is that of the shaped plant. If no round kept the limits, all else is missing. */
export interface LoopShapingResult extends SolveReport, Partial<GainCurve> {
  readonly margin?: number;
  /** For the plant itself: the weights are a part of it. */
  readonly controller?: StateSpace;
  readonly inputWeight?: StateSpace;
  readonly outputWeight?: StateSpace;
  /** The least singular value at each frequency. */
  readonly leastGains?: Float64Array;
  /** In dB: the most by which the fitted weights leave a limit. It is 0.5 at most. */
  readonly violation?: number;
  /** In dB per decade. */
  readonly steepestSlope?: number;
}

const magnitude = loose("A number, a list with one for each frequency, or a transfer function");
const pair = z.tuple([magnitude, magnitude], { error: "must be [lower, upper]" });
const weight = z.optional(
  record({
    bounds: z.optional(pair),
    condition: z.optional(magnitude),
    slope: z.optional(magnitude),
    order: z.optional(wholeNumber(0)),
  }),
);
const MOST = { points: 5000, order: 24 };

/** @internal */
export const loopShapingKeys = {
  ...headerKeys,
  plant: systemKey,
  band: described(
    z.tuple([positive, positive], { error: "must be [low, high]" }),
    "The frequencies at which the limits hold",
  ),
  points: z.optional(wholeNumber(10).check(z.lte(MOST.points, { error: `must be at most ${MOST.points}` }))),
  loopGain: described(pair, "Bounds on the singular values of the shaped plant"),
  inputWeight: weight,
  outputWeight: weight,
  solver: solverKey(["alternation"], {
    slopeRule: z.optional(oneOf(["exact", "linearised"])),
    slack: z.optional(finite.check(z.gt(1, { error: "must be above 1" }))),
  }),
};

function sizesOf(
  given: unknown,
  name: string,
  frequencies: Float64Array,
  absent = Number.POSITIVE_INFINITY,
  least = 0,
): Float64Array {
  if (given === null || given === undefined) return frequencies.map(() => absent);
  const sizeAt = (polynomial: number[], frequency: number): number =>
    Math.hypot(...polynomial.reduce(([re, im], value) => [value - frequency * im, frequency * re], [0, 0]));
  const polynomials =
    typeof given === "object" && !("length" in given || "shape" in given) ? polynomialsOf(given, name) : undefined;
  const sizes = polynomials
    ? frequencies.map((frequency) => sizeAt(polynomials[0], frequency) / sizeAt(polynomials[1], frequency))
    : listOf(given, name);
  if (sizes.length !== 1 && sizes.length !== frequencies.length)
    throw new InputError(`${name}: has ${sizes.length} entries, but there are ${frequencies.length} points`);
  if (!sizes.every((size: number) => size > least && Number.isFinite(size)))
    throw new InputError(`${name}: must be finite and above ${least} at all frequencies`);
  return frequencies.map((_, j) => sizes[j] ?? sizes[0]);
}

function rangeOf([low, high]: readonly unknown[], name: string, frequencies: Float64Array): Range {
  const range = [sizesOf(low, `${name}[0]`, frequencies, 0), sizesOf(high, `${name}[1]`, frequencies)] as const;
  const crossed = frequencies.find((_, j) => range[0][j] >= range[1][j]);
  if (crossed)
    throw new InputError(
      `${name}: the lower bound is not below the upper one at the frequency ${Number(crossed.toPrecision(4))}`,
    );
  return range;
}

/**
 * A plant with more inputs than outputs is `turned`.
 * @internal
 */
export function shapingOf(problem: LoopShapingProblem): Shaping & { plant: System; turned: boolean } {
  const given = validate(schemaOf("loopShaping", loopShapingKeys), problem);
  if (given.band[0] >= given.band[1]) throw new InputError("band: must rise");
  if (!given.inputWeight && !given.outputWeight)
    throw new InputError('inputWeight: is missing; give it or an outputWeight, such as { "slope": 60 }');
  const system = systemOf(given.plant, "plant");
  checkStabilisable(system, system.D.columns, system.D.rows, false);
  const turned = system.D.rows < system.D.columns;
  const [plant, frequencies] = [turned ? transposed(system) : system, logSpaced(...given.band, given.points ?? 200)];
  const response = new Response(plant);
  const responses = Array.from(frequencies, (frequency) => response.at(frequency));
  const singular = frequencies.find((_, j) => !(responses[j].size > 0 && Number.isFinite(responses[j].size)));
  if (singular)
    throw new InputError(
      `plant: its gain is 0 or infinite at the frequency ${Number(singular.toPrecision(4))}, which is one of the points`,
    );
  const [outer, inner] = (["outputWeight", "inputWeight"] as const).map((name): WeightLimits | undefined => {
    if (!given[name]) return undefined;
    const { bounds = [], condition, slope, order = 8 } = given[name];
    if (order % 2 || order > MOST.order)
      throw new InputError(`${name}.order: must be even and at most ${MOST.order}, not ${order}`);
    return {
      sizes: rangeOf(bounds, `${name}.bounds`, frequencies),
      condition: sizesOf(condition, `${name}.condition`, frequencies, undefined, 1),
      slope: sizesOf(slope, `${name}.slope`, frequencies),
      order,
    };
  });
  const loopGain = rangeOf(given.loopGain, "loopGain", frequencies);
  return {
    plant,
    turned,
    frequencies,
    responses,
    loopGain,
    weights: turned ? [inner, outer] : [outer, inner],
    linearised: given.solver?.slopeRule === "linearised",
  };
}

export async function solveLoopShaping(
  problem: LoopShapingProblem,
  options: SolveOptions = {},
): Promise<LoopShapingResult> {
  const shaping = shapingOf(problem);
  const { plant, turned, frequencies, responses } = shaping;
  return designed(problem.solver, { tolerance: 0.01, maxIterations: 40 }, options, async (design) => {
    const rounds = new ShapingRounds(plant, shaping);
    await design.drive("alternation", rounds.steps(design.run.tolerance, problem.solver?.slack ?? 1.01));
    const { valid, best } = rounds;
    if (!valid) {
      if (best)
        design.fail(
          `The fitted weights leave their limits by ${best.excess.toPrecision(2)} dB and have ${best.slopeShare.toPrecision(3)} times the slope allowed; raise their order, or widen the limits.`,
        );
      else
        design.fail(
          design.outcome.status === "infeasible"
            ? "No weights keep the loop gain within its bounds; allow steeper slopes, or widen the bounds."
            : "No controller was confirmed.",
        );
      return {};
    }
    const [controller, outer, inner] = [valid.controller, ...valid.weights].map((system) =>
      listed(turned ? transposed(system) : system),
    );
    const ranges = responses.map((response, j) => singularRange(weighted(response, valid.lambdas[j])));
    const [leastGains, gains] = [0, 1].map((side) => Float64Array.from(ranges, (range) => range[side]));
    const [inputWeight, outputWeight] = turned ? [outer, inner] : [inner, outer];
    return {
      margin: valid.margin,
      controller,
      inputWeight,
      outputWeight,
      frequencies,
      gains,
      leastGains,
      violation: valid.excess,
      steepestSlope: valid.steepestSlope,
    };
  });
}
