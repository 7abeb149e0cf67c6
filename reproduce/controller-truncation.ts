// Skaf and Boyd (2010): short coefficients. The paper prints no matrices, so its statistics are rebuilt from its recipe.

import { radiusOf } from "../src/base/dense/eigenvalues.ts";
import {
  eye,
  leastEigenvalue,
  Matrix,
  minus,
  plus,
  scaled,
  squared,
  symmetricBlocks,
  tabulate,
  times,
  zeros,
} from "../src/base/dense/matrices.ts";
import {
  closedLoop,
  feedback,
  loopParts,
  packed,
  partitioned,
  type System,
} from "../src/operators/systems/state-space.ts";
import { listed, systemOf } from "../src/problems/systems/description.ts";
import { truncationOf } from "../src/problems/systems/truncation-model.ts";
import { bitsOf, shortened } from "../src/solvers/systems/truncation/dyadic.ts";
import { decayCertifier, saturatedRate } from "../src/solvers/systems/truncation/measures.ts";
import { type Certified, certified, pass } from "../src/solvers/systems/truncation/search.ts";
import { hinfNorm, solveTruncation, type TruncationProblem } from "../src/systems.ts";
import { atMost, type Bench, type Check, sameList, within } from "./check.ts";
import { Draws } from "./sensing.ts";

/** A is I + 0.1·X/√n times `shrink`. The last two inputs do not reach the last two outputs directly. */
export function randomPlant(seed: number, states: number, outputs: number, inputs: number, shrink = 1): System {
  const { normal } = new Draws(seed);
  const A = tabulate(states, states, (i, j) => shrink * (Number(i === j) + (0.1 * normal()) / Math.sqrt(states)));
  const D = tabulate(outputs, inputs, (i, j) => (i < outputs - 2 || j < inputs - 2 ? normal() : 0));
  return { A, B: tabulate(states, inputs, normal), C: tabulate(outputs, states, normal), D };
}

/** The sum over time, by doubling. */
function regulatorCost({ A, B }: System, K: Matrix): number {
  let [loop, P] = [plus(A, times(B, K)), plus(eye(A.rows), squared(K))];
  for (let step = 0; step < 30; step++) [loop, P] = [times(loop, loop), plus(P, squared(loop, P))];
  return P.trace();
}

function* smallCases(): Generator<Check> {
  const Z = new Matrix([
    [0.5, 0.2],
    [-0.1, 0.4],
    [0.3, 0],
  ]);
  const sides = { left: Matrix.columnVector([0, 0, 1, 0.5, -1]), right: Matrix.rowVector([1, 2, 0, 0, 0]) };
  yield sameList(
    "steps that keep a norm at most 1",
    certified(zeros(1), { base: symmetricBlocks([eye(2)], [Z, eye(3)]), ...sides, P: eye(2) })?.steps(0, 0) ?? [],
    [-0.347543537, 0.181202074],
    1e-8,
  );
  const intervals = [
    [0.3125, 0.5],
    [0.3, 0.45],
    [-0.81, -0.38],
    [-0.1, 0.2],
    [0.7, 0.74],
  ];
  yield sameList(
    "shortest numbers in five intervals",
    intervals.map(([low, high]) => shortened((low + high) / 2 + 2 ** -40, low, high, "fraction")),
    [0.5, 0.375, -0.5, 0, 0.71875],
  );

  const plant = {
    A: [
      [1, 0.1, 0],
      [0, 1, 0.1],
      [0.05, 0, 0.95],
    ],
    B: [
      [0.3, 0],
      [1, 0.2],
      [-0.4, 0.7],
    ],
  };
  const { nominal, nominalValue, level, certifierFor, measureOf } = truncationOf({ plant, measure: "lqr", loss: 0.15 });
  const start = certified(nominal.D, certifierFor(level)(nominal.D)) as Certified;
  yield sameList(
    "small LQR: cost and margin",
    [nominalValue, level - start.certificate.P.trace()],
    [13.019122, 0.153974],
    1e-6,
  );
  yield sameList(
    "small LQR: first interval",
    start.steps(0, 0).map((step) => step + nominal.D.get(0, 0)),
    [-0.811958, -0.381662],
    1e-6,
  );
  const { K } = pass(start, [0, 1, 2, 3, 4, 5], certifierFor(level), "fraction");
  yield sameList("small LQR: row by row", K.to1DArray(), [-0.5, -0.5, 0, 0, -0.25, -0.5]);
  yield sameList(
    "small LQR: bits and cost ratio",
    [
      K.to1DArray().reduce((sum, value) => sum + bitsOf(value, "fraction"), 0),
      measureOf({ ...nominal, D: K }) / nominalValue,
    ],
    [5, 1.031568],
    1e-6,
  );

  const loop = new Matrix([
    [0.5, 1],
    [0, 0.8],
  ]);
  const { certificate, steps } = certified(
    loop,
    decayCertifier({ open: zeros(2), into: eye(2), from: eye(2) }, 0.9)(loop),
  ) as Certified;
  yield within(
    "decay: margin",
    leastEigenvalue(minus(scaled(0.81, certificate.P), squared(loop, certificate.P))),
    0.025861,
    1e-6,
  );
  yield sameList(
    "decay: interval",
    steps(1, 1).map((step) => step + 0.8),
    [-0.8802, 0.8156],
    1e-4,
  );
  const rates = [
    [0.9, 0.5],
    [1.05, 0.6],
  ].map(([A, gain]) =>
    saturatedRate(
      loopParts(partitioned(systemOf({ A, B: 1 }, "plant"), 1, 1), 1),
      packed(systemOf({ A: -0.2, B: gain, C: -gain }, "controller")),
    ),
  );
  yield sameList("saturation: proved rates", rates, [0.9356, 1.0929], 1e-3);
}

export async function* controllerTruncation({ engine, precision, quick }: Bench): AsyncGenerator<Check> {
  yield* smallCases();
  // The method runs on the host on either back end.
  if (precision === "f32") return;
  async function survey(
    count: number,
    plantOf: (seed: number) => System,
    problem: Omit<TruncationProblem, "plant">,
    measure: (plant: System, controller: System) => number,
  ) {
    let [bits, worst] = [0, 0];
    for (let seed = 1; seed <= count; seed++) {
      const plant = plantOf(seed);
      const result = await solveTruncation({ plant: listed(plant), ...problem }, { engine });
      const [short, nominal] = [result.controller, result.nominalController].map((controller) =>
        measure(plant, systemOf(controller, "controller")),
      );
      [bits, worst] = [
        bits + result.objective / count,
        Math.max(worst, short / (problem.measure === "saturation" ? result.nominalPerformance : nominal)),
      ];
    }
    return { bits, worst };
  }

  const lqr = await survey(
    quick ? 2 : 100,
    (seed) => randomPlant(seed, 10, 1, 5),
    { measure: "lqr", loss: 0.15 },
    (plant, { D }) => regulatorCost(plant, D),
  );
  if (!quick) yield within("LQR, 100 plants: mean bits (published 98.29)", lqr.bits, 98.5, 6.5);
  yield atMost("LQR: worst cost ratio", lqr.worst, 1.15);
  if (quick) return;
  const radius = (plant: System, controller: System): number => radiusOf(feedback(plant, controller, 1).A);
  const decay = await survey(20, (seed) => randomPlant(seed, 5, 2, 2), { measure: "decay", loss: 0.05 }, radius);
  yield atMost(`decay, 20 plants, ${decay.bits.toFixed(0)} bits (published 229): worst ratio`, decay.worst, 1.05);
  const norm = (plant: System, controller: System): number =>
    hinfNorm(listed(closedLoop(plant, controller)), { sampleTime: 1 }).norm;
  const hinf = await survey(
    4,
    (seed) => randomPlant(seed, 5, 5, 5),
    { measure: "hinf", loss: 0.15, controls: 2, measurements: 2 },
    norm,
  );
  yield atMost(`H∞, 4 plants, ${hinf.bits.toFixed(0)} bits (published 274): worst ratio`, hinf.worst, 1.15);
  const small = (seed: number): System => {
    const plant = randomPlant(seed, 5, 2, 2, 0.7);
    return { ...plant, B: plant.B.mul(0.3), C: plant.C.mul(0.3) };
  };
  const saturation = await survey(3, small, { measure: "saturation", loss: 0.05 }, radius);
  yield atMost(
    `saturation, 3 stable plants, ${saturation.bits.toFixed(0)} bits: worst linear ratio`,
    saturation.worst,
    1.05,
  );
}
