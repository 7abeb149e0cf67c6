// C. Clason, B. Jin, K. Kunisch: A semismooth Newton method for L1 data fitting with automatic choice of regularization
// parameters and noise calibration (2010). Its noise is not given, so most expected figures were computed for a draw of
// ours. The condition number and the ratios of weight and estimate to the noise are the published ones.

import { uniformDraws } from "../src/base/random.ts";
import { type L1FitResult, solveL1Fit } from "../src/imaging.ts";
import { applyOperator, estimateNorm, matrixOperator, poissonSolve } from "../src/index.ts";
import { type Bench, type Check, count, within, withinShare } from "./check.ts";
import { factored, flipped, inner, type Rows, rowsOf, times } from "./dense.ts";
import { largestOf } from "./grid-norm.ts";
import { minimalDraws, square } from "./pictures.ts";

const [N, H] = [100, 0.01];
const mean = (values: Float64Array): number => values.reduce((sum, value) => sum + value) / values.length;
const errorOf = (x: Float64Array, truth: Float64Array): number =>
  Math.sqrt(mean(x.map((value, at) => (value - truth[at]) ** 2)));

/** Both follow Hansen's Regularization Tools, with i and j counted from 1. */
const PROBLEMS = {
  deriv2: {
    matrix: rowsOf(N, N, (row, column) => {
      const [i, j] = [Math.max(row, column) + 1, Math.min(row, column) + 1];
      return H * H * (i === j ? (i * i - i + 0.25) * H - (i - 2 / 3) : (j - 0.5) * ((i - 0.5) * H - 1));
    }),
    truth: new Float64Array(N).map((_, at) => Math.sqrt(H) * Math.min((at + 0.5) * H, 1 - (at + 0.5) * H)),
    ...{
      peak: 4.165425e-3,
      alpha: 0.1,
      optimum: 1.2360184e-3,
      error: 7.58e-4,
      balanced: 0.14329,
      noise: 1.19255e-3,
      irls: 1.236082e-3,
      adm: 1.237061e-3,
    },
  },
  heat: {
    matrix: rowsOf(N, N, (row, column) => {
      const t = (row - column + 0.5) * H;
      return t > 0 ? (H * t ** -1.5 * Math.exp(-1 / (4 * t))) / (2 * Math.sqrt(Math.PI)) : 0;
    }),
    truth: new Float64Array(N).map((_, at) => {
      const u = (at + 1) / 5;
      return u < 2
        ? (3 * u * u) / 16
        : u < 3
          ? 0.75 + (u - 2) * (3 - u)
          : 0.75 * Math.exp(-2 * (u - 3)) * Number(u <= 10);
    }),
    ...{
      peak: 7.942126e-2,
      alpha: 0.02,
      optimum: 2.3372301e-2,
      error: 2.657e-2,
      balanced: 0.04009,
      noise: 2.27748e-2,
      irls: 2.337235e-2,
      adm: 2.337328e-2,
    },
  },
};

/** Three samples in ten get noise as large as the data. */
function outliers(clean: Float64Array, uniform = minimalDraws().uniform): Float64Array {
  const peak = largestOf(clean);
  return clean.map(() => {
    const [hit, size] = [uniform() < 0.3, Math.sqrt(-2 * Math.log(uniform())) * Math.cos(2 * Math.PI * uniform())];
    return hit ? peak * size : 0;
  });
}

/** The paper's baselines are rows of dense ridge regressions. */
function* baselines(name: string, matrix: Rows, data: Float64Array, found: L1FitResult): Generator<Check> {
  const { alpha, truth, irls, adm } = PROBLEMS[name as keyof typeof PROBLEMS];
  const columns = flipped(matrix);
  const misses = (x: Float64Array): Float64Array => times(matrix, x).map((value, at) => value - data[at]);
  const objective = (x: Float64Array): number => mean(misses(x).map(Math.abs)) + (alpha * inner(x, x)) / N / 2;
  const ridge = (weight: number, trust: Float64Array = data.map(() => 1)): ((side: Float64Array) => Float64Array) => {
    const weighted = columns.map((column) => column.map((value, at) => value * trust[at]));
    const solve = factored(rowsOf(N, N, (i, j) => inner(weighted[i], columns[j]) + (i === j ? weight : 0)));
    return (side) => solve(times(weighted, side));
  };
  let x: Float64Array = new Float64Array(N);
  for (let round = 0; round < 40; round++)
    x = ridge(
      alpha,
      misses(x).map((miss) => 1 / Math.max(Math.abs(miss), 1e-6)),
    )(data);
  yield withinShare(`${name}, IRLS: J`, objective(x), irls, 1e-4);
  x = new Float64Array(N);
  for (let rho = 1; rho <= 2 ** 16; rho *= 2) {
    const solve = ridge(alpha / rho);
    for (let round = 0; round < 30; round++)
      x = solve(misses(x).map((miss, at) => data[at] + Math.sign(miss) * Math.max(Math.abs(miss) - 1 / rho, 0)));
  }
  yield withinShare(`${name}, ADM: J`, objective(x), adm, 1e-4);
  const best = Math.min(...Array.from({ length: 25 }, (_, k) => errorOf(ridge(10 ** (-k / 4))(data), truth)));
  yield within(`${name}: error of the best L2 fit over ours`, best / errorOf(found.solution.data, truth), 7, 0.7);
}

async function* inverseSource({ engine, precision }: Bench): AsyncGenerator<Check> {
  const wave = (k: number): number =>
    Math.abs((k + 1) / 65 - 0.5) <= 0.25 ? Math.sin(2 * Math.PI * ((k + 1) / 65 - 0.25)) : 0;
  const truth = square(64, (i, j) => wave(i) * wave(j)).data;
  const matrix = poissonSolve({ grid: { cells: [65, 65] } });
  const clean = Float64Array.from(await applyOperator(matrix, truth, { engine }));
  const data = { shape: [64, 64], data: outliers(clean).map((noise, at) => noise + clean[at]) };
  const {
    objective,
    solution: { data: solution },
    misfit,
  } = await solveL1Fit({ matrix, data, alpha: 8.797e-3, solver: { precision, tolerance: 2e-5 } }, { engine });
  yield withinShare("inverse source: J", objective, 5.88393e-3, 1e-4);
  yield withinShare("inverse source: error", errorOf(solution, truth), 6.54e-3, 0.05);
  yield withinShare(
    "inverse source: the balancing weight",
    (0.05 * misfit) / (inner(solution, solution) / 4096 / 2),
    8.698e-3,
    0.005,
  );
}

export async function* l1Fitting(bench: Bench): AsyncGenerator<Check> {
  const { engine, precision, quick } = bench;
  const exact = precision === "f64";
  const { matrix: deriv2, truth: hat } = PROBLEMS.deriv2;
  const solve = factored(deriv2);
  const inverse = rowsOf(N, 1, () => 0).map((_, column) => solve(hat.map((_, at) => Number(at === column))));
  const [norm, inverseNorm] = [
    await estimateNorm(matrixOperator(deriv2), { engine }),
    await estimateNorm(matrixOperator(inverse), { engine }),
  ];
  yield withinShare("deriv2: condition number", norm * inverseNorm, 1.216e4, 1e-3);

  for (const [name, { matrix, truth, alpha, ...expected }] of Object.entries(PROBLEMS).slice(
    0,
    quick && !exact ? 1 : 2,
  )) {
    const clean = times(matrix, truth);
    const noise = outliers(clean);
    const data = clean.map((value, at) => value + noise[at]);
    yield withinShare(`${name}: largest clean value`, largestOf(clean), expected.peak, 1e-6);
    const solver = { precision, tolerance: exact ? 1e-9 : 1e-4 };
    const result = await solveL1Fit(
      { matrix, data, alpha, solver: { ...solver, continuation: { from: 1, factor: 0.2 } } },
      { engine },
    );
    const level = result.history.findLast(({ stage = 0 }) => stage > 3e-11);
    yield withinShare(`${name}: J at β = 3.3e-11, or where it ended`, level?.objective ?? 0, expected.optimum, 2e-4);
    yield within(
      `${name}: outliers that the dual marks`,
      count(noise, (value, at) => Math.sign(value) * result.dual.data[at] > 0.999),
      31,
      0,
    );
    const chosen = await solveL1Fit(
      { matrix, data, solver: { precision, tolerance: exact ? 1e-7 : 1e-4 } },
      { engine },
    );
    yield withinShare(`${name}: the balancing weight`, chosen.alpha, expected.balanced, 0.005);
    yield withinShare(`${name}: the estimate of the noise`, chosen.noiseLevel ?? 0, expected.noise, 0.002);
    if (!exact) continue;
    yield withinShare(`${name}: J at the end`, result.objective, expected.optimum, 1e-6);
    yield withinShare(`${name}: error`, errorOf(result.solution.data, truth), expected.error, 1e-3);
    yield* baselines(name, matrix, data, result);
  }
  if (quick || !exact) return;

  for (let seed = 1; seed <= 5; seed++) {
    const clean = times(deriv2, hat);
    const noise = outliers(clean, uniformDraws(seed));
    const { alpha, noiseLevel = 0 } = await solveL1Fit(
      { matrix: deriv2, data: clean.map((value, at) => value + noise[at]) },
      { engine },
    );
    yield within(`deriv2, draw ${seed}: weight over noise`, alpha / mean(noise.map(Math.abs)), 120, 1);
    yield within(`deriv2, draw ${seed}: estimate over noise`, noiseLevel / mean(noise.map(Math.abs)), 1, 0.005);
  }
  yield* inverseSource(bench);
}
