// Tomljanović and Voigt (2020): two dampers in a chain of masses.
import { dampingModel } from "../src/problems/systems/damping.ts";
import { Structure } from "../src/solvers/systems/damping/structure.ts";
import { type DampingProblem, solveDamping } from "../src/systems.ts";
import { atMost, type Bench, type Check, sameList, within, withinShare } from "./check.ts";
import { rowsOf } from "./dense.ts";

const springs = (size: number): Float64Array[] => rowsOf(size, size, (i, j) => [20, -10][Math.abs(i - j)] ?? 0);
/** Each joins the mass of this number, counted from 1, to the next. */
const between = (size: number, places: readonly number[]): Float64Array[] =>
  rowsOf(size, places.length, (i, j) => Number(i + 1 === places[j]) - Number(i === places[j]));

/** The paper's has 700 masses. A shorter one samples the same profile. */
export function chain(dampingRatio: number, places: readonly number[], size = 700): DampingProblem {
  const mass = Array.from({ length: size }, (_, at) => ((at + 1) * 700) / size).map((i) =>
    i <= 300 ? 200.3 - 0.6 * i : 0.4 * i - 100.2,
  );
  const inputs = rowsOf(size, 10, (i, j) => (i === (j < 5 ? j : size - 10 + j) ? 5 - (j % 5) : 0));
  const outputs = rowsOf(20, size, (i, j) => Number(j === Math.round((289 * size) / 700) + i));
  return { mass, stiffness: springs(size), dampingRatio, inputs, outputs, dampers: between(size, places) };
}

export const SHORT_CHAIN: DampingProblem = {
  mass: Array.from({ length: 10 }, (_, at) => at + 1),
  stiffness: springs(10),
  dampingRatio: 0.01,
  inputs: rowsOf(10, 2, (i, j) => Number(i === 9 * j)),
  outputs: rowsOf(3, 10, (i, j) => Number(j === i + 3)),
  dampers: between(10, [2, 9]),
};

export const STARTS = [
  [100, 100],
  [100, 1000],
  [1000, 100],
  [1000, 1000],
];

export async function* dampingOptimization({ engine, quick }: Bench): AsyncGenerator<Check> {
  const at = (problem: DampingProblem, gain: number) =>
    solveDamping({ ...problem, solver: { firstGains: [[gain, gain]], maxIterations: 0 } }, { engine });
  yield within("kink: J(1, 1)", (await at(SHORT_CHAIN, 1)).objective, 4.66497, 1e-5);
  for (const gain of [1, 20]) {
    const { objective, damperGains } = await solveDamping(
      { ...SHORT_CHAIN, solver: { firstGains: [[gain, gain]] } },
      { engine },
    );
    const gainAt = new Structure(dampingModel(SHORT_CHAIN).modal).gainAt(Float64Array.from(damperGains));
    yield within(`kink from ${gain}: J`, objective, 1.052598, 1e-5);
    yield sameList(`kink from ${gain}: gains`, damperGains, [13.263, 12.582], 0.05);
    yield sameList(
      `kink from ${gain}: gain at 0.3838 and 0.7860`,
      [0.3838, 0.786].map(gainAt),
      [1.052598, 1.052598],
      1e-5,
    );
  }

  const problem = chain(0.01, [140, 160]);
  const [structure, gains] = [new Structure(dampingModel(problem).modal), Float64Array.of(100, 100)];
  yield withinShare("lowest frequency", structure.modal.frequencies[0], 0.00165982, 1e-5);
  yield withinShare("highest frequency", structure.modal.frequencies[699], 1.377053, 1e-5);
  const heights = structure.dominance(gains);
  const leading = [...heights.keys()].sort((a, b) => heights[b] - heights[a]).slice(0, 4);
  yield sameList(
    "leading modes",
    leading.map((mode) => mode + 1),
    [1, 3, 2, 4],
  );
  yield sameList(
    "their dominance",
    leading.map((mode) => heights[mode]),
    [529.95, 201.32, 129.26, 120.29],
    0.01,
  );
  if (quick) return;
  yield within("J(0)", (await at(problem, 0)).objective, 530.9925, 1e-3);
  const { objective, peakFrequency } = await at(problem, 100);
  yield within("J(100, 100)", objective, 529.91093, 1e-3);
  yield within("its frequency", peakFrequency, 0.0016598, 1e-8);
  yield sameList("its gradient", [...structure.gradient(gains, peakFrequency)], [-0.0060886, -0.0047006], 1e-6);
  const thin = await at(chain(1e-5, [140, 160]), 10);
  yield withinShare("thin peak: J(10, 10)", thin.objective, 441019, 1e-3);
  yield within("thin peak: frequency", thin.peakFrequency, 0.00165982, 1e-8);

  for (const [j, k, norm, ...best] of [
    [40, 60, 461.7656, 5975, 5986],
    [140, 160, 499.90553, 6073, 6112],
    [240, 460, 524.18364, 6348, 6011],
    [340, 360, 530.001, 5485, 5327],
    [540, 560, 494.35209, 5913, 5905],
  ]) {
    const result = await solveDamping({ ...chain(0.01, [j, k]), solver: { firstGains: STARTS } }, { engine });
    yield withinShare(`dampers at ${j} and ${k}: J`, result.objective, norm, 1e-5);
    yield sameList(
      `dampers at ${j} and ${k}: gains over the table's`,
      result.damperGains.map((gain, at) => gain / best[at]),
      [1, 1],
      0.01,
    );
    yield atMost(`dampers at ${j} and ${k}: rounds`, result.iterations, 10);
    yield atMost(`dampers at ${j} and ${k}: small model against large`, result.error, 1e-6);
  }
}
