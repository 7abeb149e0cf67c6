// Osinuga, Patra and Lanzon: smooth weights for a plant with a lightly damped pole and zero.
import { Response } from "../src/operators/systems/response.ts";
import { feedback, isStable, type System } from "../src/operators/systems/state-space.ts";
import { systemOf } from "../src/problems/systems/description.ts";
import { shapingOf } from "../src/problems/systems/loop-shaping.ts";
import { ShapingRounds } from "../src/solvers/systems/shaping/rounds.ts";
import { weightStep } from "../src/solvers/systems/shaping/weight-step.ts";
import { coprimeDesign } from "../src/solvers/systems/synthesis.ts";
import { type LinearSystem, type LoopShapingProblem, solveLoopShaping } from "../src/systems.ts";
import { atLeast, atMost, type Bench, type Check, sameList, within, withinShare } from "./check.ts";

const plant = { numerator: [10, 8, 4000], denominator: [1, 0.0566, 2, 0, 0] };

export const resonantProblem = (slope?: number): LoopShapingProblem => ({
  plant,
  band: [0.1, 100],
  loopGain: [
    { zeros: [-4], poles: [0, 0, -10, -10, -10, -10], gain: 2500 },
    { zeros: [-2, -2, -2], poles: [0, 0, 0, 0, -50], gain: 500 },
  ],
  inputWeight: { bounds: [1e-5, 1e5], condition: 5, slope },
  solver: { slopeRule: "linearised", maxIterations: 10 },
});

const REFERENCE: LinearSystem = {
  series: [
    0.00158,
    ...[
      [0.887, 0.273, 0.271, 9.35],
      [2.13, 1.11, 15.6, 1.72],
      [0.357, 4.84, 26.4, 0.509],
      [29, 0.276, 29.3, 0.172],
    ].map(([a, zeta, e, eta]) => ({
      numerator: [a ** -2, (2 * zeta) / a, 1],
      denominator: [e ** -2, (2 * eta) / e, 1],
    })),
  ],
};

const bestMargin = (system: LinearSystem): number => coprimeDesign(systemOf(system, "plant"), 1.1)?.margin ?? 0;
const decibels = (size: number): number => 20 * Math.log10(size);
const steepest = (levels: readonly number[]): number =>
  (Math.max(...levels.slice(1).map((level, j) => Math.abs(level - levels[j]))) * 199) / 3;

function firstStep(slope?: number): ReturnType<typeof weightStep> {
  const shaping = shapingOf(resonantProblem(slope));
  const controller = new Response(coprimeDesign(shaping.plant, 1.1)?.controller as System);
  return weightStep(
    shaping,
    Array.from(shaping.frequencies, (frequency) => controller.at(frequency)),
    new ShapingRounds(shaping.plant, shaping).firstLambdas(),
    2,
  );
}

/** The weight's steepest slope, and in dB how far inside its band the loop gain stays. */
function shapeOf(weight: LinearSystem): [slope: number, room: number] {
  const { frequencies, responses, loopGain } = shapingOf(resonantProblem());
  const levels = Array.from(frequencies, new Response(systemOf(weight, "weight")).gain).map(decibels);
  const rooms = levels.flatMap((level, j) => [
    level + decibels(responses[j].size / loopGain[0][j]),
    decibels(loopGain[1][j] / responses[j].size) - level,
  ]);
  return [steepest(levels), Math.min(...rooms)];
}

export async function* loopShapingWeights({ engine, quick }: Bench): AsyncGenerator<Check> {
  const simple = [
    [1, 0],
    [1, 0, 0],
    [1, 0, 2, 0, 0],
  ].map((denominator) => ({ numerator: [1], denominator }));
  yield sameList(
    "best margins of four plants",
    [...simple, plant].map(bestMargin),
    [Math.SQRT1_2, 0.382683, 0.261767, 0.077163],
    1e-5,
  );
  const [gentle, free] = [firstStep(80), firstStep()];
  yield withinShare("first step, 80 dB per decade: γ", gentle?.level ?? 0, 14.149, 1e-3);
  yield withinShare("first step, 40 dB per decade: γ", firstStep(40)?.level ?? 0, 119.26, 1e-3);
  yield withinShare("first step, any slope: γ", free?.level ?? 0, 14.149, 1e-3);
  yield sameList(
    "weights exist for the slopes 38 and 39",
    [38, 39].map((slope) => Number(firstStep(slope) !== undefined)),
    [0, 1],
  );
  const lambdas = gentle?.lambdas.map(([, lambda]) => lambda) ?? [];
  yield atMost(
    "first step: largest |λⱼ/λⱼ₋₁ − 1|",
    Math.max(...lambdas.slice(1).map((lambda, j) => Math.abs(lambda / lambdas[j] - 1))),
    0.2777,
  );
  yield atLeast(
    "first step, any slope: steepest",
    steepest(free?.lambdas.map(([, lambda]) => decibels(lambda) / 2) ?? []),
    150,
  );
  yield within("reference weight: margin", bestMargin({ series: [REFERENCE, plant] }), 0.6364, 5e-4);
  yield within("reference weight: steepest slope", shapeOf(REFERENCE)[0], 69.4, 0.2);
  yield within("reference weight: room in dB", shapeOf(REFERENCE)[1], 0.12, 0.01);
  if (quick) return;

  const { margin = 0, controller = 0, inputWeight = 0 } = await solveLoopShaping(resonantProblem(80), { engine });
  const [P, C, W] = [plant, controller, inputWeight].map((system) => new Response(systemOf(system, "system")));
  yield atLeast("ten rounds: margin (published 0.5907)", margin, 0.59);
  yield sameList(
    "ten rounds: the weight's order, and a stable loop",
    [W.poles.length, Number(isStable(feedback(P.system, C.system, 1).A, false))],
    [8, 1],
  );

  const swept = Array.from({ length: 4000 }, (_, at) => 10 ** (at / 500 - 3)).map((frequency) => {
    const { re, im } = P.at(frequency).times(C.at(frequency));
    return (
      Math.hypot(1 - re[0], im[0]) /
      Math.hypot(1, P.gain(frequency) * W.gain(frequency)) /
      Math.hypot(1, C.gain(frequency) / W.gain(frequency))
    );
  });
  yield withinShare("ten rounds: margin by a sweep", Math.min(...swept), margin, 0.005);
  yield atLeast("ten rounds: room in dB", shapeOf(inputWeight)[1], -0.5);
  yield atMost("ten rounds: steepest slope", shapeOf(inputWeight)[0], 81.6);
}
