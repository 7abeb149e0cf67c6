// P. Yin, Y. Lou, Q. He, J. Xin: Minimization of l1−2 for compressed sensing (2015). The errors under noise are published.
// The other results are plots, and the paper gives no weights, phantom or mask, so those figures come from its formulas.
import { fourierTransform, solveMri } from "../src/imaging.ts";
import { applyOperator } from "../src/index.ts";
import { solveSparse } from "../src/sparse.ts";
import { atLeast, atMost, type Bench, type Check, count, sameList, within } from "./check.ts";
import { type Rows, times } from "./dense.ts";
import { headPhantom } from "./pictures.ts";
import { cosines, Draws, errorOf } from "./sensing.ts";

type Instance = (draws: Draws) => readonly [matrix: Rows, truth: Float64Array];

const gaussian =
  (rows: number, nonzeros: number): Instance =>
  (draws) => [draws.gaussian(rows, 4 * rows), draws.signal(4 * rows, nonzeros)];
const coherent =
  (refinement: number, nonzeros: number): Instance =>
  (draws) => [
    cosines(Array.from({ length: 100 }, draws.uniform), 2000, refinement),
    draws.signal(2000, nonzeros, 2 * refinement),
  ];

/** The relative errors of the DCA and of the lasso, which is its first step. */
async function errors(
  { engine, precision }: Bench,
  instance: Instance,
  draws: number,
  weight: number,
  noise = 0,
): Promise<number[][]> {
  const found: number[][] = [[], []];
  for (let seed = 1; seed <= draws; seed++) {
    const random = new Draws(seed);
    const [matrix, truth] = instance(random);
    const data = times(matrix, truth).map((value) => value + noise * random.normal());
    for (const [at, penalty] of (["l1MinusL2", "l1"] as const).entries()) {
      const { solution } = await solveSparse({ matrix, data, penalty, weight, solver: { precision } }, { engine });
      found[at].push(errorOf(solution.data, truth));
    }
  }
  return found;
}

const successes = (found: readonly number[]): number => count(found, (error) => error < 1e-3);
const decibels = (found: readonly number[]): number =>
  found.reduce((sum, error) => sum + 20 * Math.log10(error), 0) / found.length;

async function* mri({ engine, precision }: Bench): AsyncGenerator<Check> {
  const truth = headPhantom(256).data;
  const spectrum = await applyOperator(fourierTransform({ shape: [256, 256] }), [...truth, ...truth.map(() => 0)], {
    precision: "f64",
  });
  for (const [lines, samples, sweeps] of [
    [12, 3025, 3000],
    [12, 3025, 12_000],
    [22, 5481, 1000],
  ].slice(precision === "f32" ? 2 : 0)) {
    const mask = truth.map(() => 0);
    for (let line = 0; line < lines; line++) {
      const [cos, sin] = [Math.cos((Math.PI * line) / lines), Math.sin((Math.PI * line) / lines)];
      for (let k = -127; k <= 127; k++) {
        const [row, column] =
          Math.abs(cos) >= Math.abs(sin) ? [Math.round((k * sin) / cos), k] : [k, Math.round((k * cos) / sin)];
        mask[((row + 256) % 256) * 256 + ((column + 256) % 256)] = 1;
      }
    }
    const { image } = await solveMri(
      {
        ...{ data: { shape: [2, 256, 256], data: spectrum }, sampled: { shape: [256, 256], data: mask }, real: true },
        ...{ regularizer: "l1MinusL2", solver: { precision, maxIterations: sweeps, tolerance: 1e-5 } },
      },
      { engine },
    );
    const [name, error] = [`MRI, ${lines} lines, ${sweeps} sweeps`, errorOf(image.data, truth)];
    if (sweeps !== 12_000) yield within(`${name}: samples`, count(mask, Boolean), samples, 0);
    yield sweeps === 3000 ? within(`${name}: error`, error, 0.111, 0.01) : atMost(`${name}: error`, error, 1e-5);
  }
}

export async function* l1MinusL2(bench: Bench): AsyncGenerator<Check> {
  const { engine, precision, quick } = bench;
  const identity = {
    matrix: [0, 1, 2].map((row) => [0, 1, 2].map((column) => Number(row === column))),
    data: [3, -2, 0.5],
    weight: 1,
  };
  for (const [penalty, expected] of [
    ["l1", [2, -1, 0]],
    ["l1MinusL2", [2.894427, -1.447214, 0]],
  ] as const) {
    const { solution } = await solveSparse({ ...identity, penalty, solver: { precision } }, { engine });
    yield sameList(`A = I: ${penalty === "l1" ? "the first step" : "the end"}`, [...solution.data], expected, 1e-5);
  }
  for (const [at, error] of (await errors(bench, gaussian(64, 10), 4, 1e-6))[0].entries())
    yield atMost(`64 × 256 with 10 nonzeros, draw ${at + 1}: error`, error, 1e-3);
  if (quick) return;

  const [dca, lasso] = (await errors(bench, gaussian(64, 18), 100, 1e-6)).map(successes);
  yield atLeast("64 × 256 with 18 nonzeros: recovered of 100", dca, 68);
  yield within("64 × 256 with 18 nonzeros: by the first step", lasso, 37, 15);
  if (precision === "f32") return yield* mri(bench);
  const [hard, hardLasso] = (await errors(bench, coherent(20, 25), 50, 1e-6)).map(successes);
  yield atLeast("cosines, F = 20, 25 nonzeros: recovered of 50", hard, 15);
  yield atLeast("cosines, F = 20, 25 nonzeros: more than the lasso", hard - hardLasso, 8);
  for (const [snr, weight, published] of [
    [50, 0.003, -38.81],
    [40, 0.01, -29.24],
    [30, 0.03, -19.58],
    [20, 0.1, -11.08],
  ]) {
    const [own, first] = (await errors(bench, gaussian(256, 48), 50, weight, 10 ** (-snr / 20))).map(decibels);
    yield within(`256 × 1024, noise −${snr} dB: error in dB`, own, published, 1.5);
    yield atLeast(`256 × 1024, noise −${snr} dB: gain over the lasso`, first - own, 0.5);
  }
  const [own, first] = (await errors(bench, coherent(10, 15), 50, 0.003, 10 ** -2.5)).map(decibels);
  yield within("cosines, F = 10, noise −50 dB: error in dB", own, -35.21, 3);
  yield within("cosines, F = 10, noise −50 dB: that of the lasso", first, -25.99, 3);
  yield* mri(bench);
}
