// D. Ghilli, K. Kunisch: A monotone scheme for sparsity optimization in lp with p in (0, 1] (2017). The load has the
// arguments of its sine and cosine swapped, which gives the published tables.
import { applyOperator, poissonSolve } from "../src/index.ts";
import { powerThresholds } from "../src/solvers/sparse/monotone.ts";
import { type SparseResult, solveSparse } from "../src/sparse.ts";
import { atMost, type Bench, type Check, count, sameList, within, withinShare } from "./check.ts";
import { flipped, inner, rowsOf, times } from "./dense.ts";

const SIDE = 63;
/** The exponent and the weight; the published outer steps, nonzeros and Σ|x|^p. */
const M_MATRIX = [
  [0.5, 1e-4, 1, 3969, 464.17],
  [0.1, 1, 7, 0],
  [0.5, 0.01, 9, 3904, 457.96],
  [0.5, 0.1, 28, 3264, 379.53],
  [0.5, 0.5, 44, 761, 92.69],
  [0.5, 1, 22, 0],
  [0.1, 1e-4, 2, 3948],
  [0.1, 0.01, 24, 3470],
  [0.1, 0.1, 31, 948, 642.07],
  [0.1, 0.5, 14, 0],
];
const CONTROL = [
  [0.1, 10, 1, 1.87],
  [0.1, 0.1, 4, 8.5],
  [0.1, 1e-3, 7, 30.1],
  [0.01, 10, 2, 2.1],
  [0.01, 0.1, 7, 8],
  [0.01, 1e-3, 9, 10.6],
];

const powerSum = ({ solution }: SparseResult, p: number): number =>
  solution.data.reduce((sum, value) => sum + Math.abs(value) ** p, 0);
const largest = (values: Float64Array): number => Math.max(...values.map(Math.abs));

/** The most by which an entry on the support is too small, or a correlation off it too large, as a share. */
function coordinateExcess(
  x: Float64Array,
  pulls: Float64Array,
  squares: (at: number) => number,
  weight: number,
  p: number,
): number {
  const excess = x.map((value, at) => {
    const { least, jump } = powerThresholds(squares(at), weight, p);
    return value === 0 ? Math.abs(pulls[at]) / jump - 1 : 1 - Math.abs(value) / least;
  });
  return Math.max(0, ...excess);
}

async function* mMatrix({ engine, precision, quick }: Bench): AsyncGenerator<Check> {
  const exact = precision === "f64";
  const entries = { rows: [] as number[], columns: [] as number[], values: [] as number[] };
  for (let node = 0; node < SIDE * SIDE; node++) {
    const [i, j] = [node % SIDE, Math.floor(node / SIDE)];
    for (const first of [j * 64 + i, (SIDE + i) * 64 + j]) {
      entries.rows.push(first, first + 1);
      entries.columns.push(node, node);
      entries.values.push(64, -64);
    }
  }
  const matrix = { shape: [2 * SIDE * 64, SIDE * SIDE], ...entries };
  const apply = (from: readonly number[], to: readonly number[], x: Float64Array, length: number): Float64Array => {
    const result = new Float64Array(length);
    for (const [at, value] of entries.values.entries()) result[to[at]] += value * x[from[at]];
    return result;
  };
  const load = new Float64Array(SIDE * SIDE).map((_, node) => {
    const [x, y] = [((node % SIDE) + 1) / 64, (Math.floor(node / SIDE) + 1) / 64];
    return 10 * x * Math.sin(5 * x) * Math.cos(7 * y);
  });
  const solution = Float64Array.from(
    await applyOperator(poissonSolve({ grid: { cells: [64, 64] } }), load, { precision: "f64" }),
  );
  const data = apply(entries.columns, entries.rows, solution, matrix.shape[0]);
  const [problem, options] = [{ matrix, data, penalty: "lp" } as const, { engine, start: { solution } }];

  for (const [exponent, weight, outer, nonzeros, total] of M_MATRIX.slice(0, quick ? 2 : undefined)) {
    const name = `M-matrix, p = ${exponent}, β = ${weight}`;
    const solver = { method: "activeSet", precision, tolerance: (exact ? 1e-10 : 2e-3) / largest(load) } as const;
    const result = await solveSparse({ ...problem, exponent, weight, solver }, options);
    yield within(
      `${name}: nonzeros`,
      result.status === "converged" ? result.nonzeros : Number.NaN,
      nonzeros,
      exact ? 0 : 0.005 * nonzeros,
    );
    if (total)
      yield within(
        `${name}: Σ|x|^p`,
        powerSum(result, exponent),
        total,
        exact ? 0.02 : Number((0.005 * total).toFixed(2)),
      );
    if (!exact) continue;
    yield within(`${name}: outer steps`, result.iterations, outer, 2);
    const x = result.solution.data;
    const pulls = apply(
      entries.rows,
      entries.columns,
      apply(entries.columns, entries.rows, x, data.length),
      x.length,
    ).map((value, at) => load[at] - value);
    yield atMost(
      `${name}: excess over the thresholds`,
      coordinateExcess(x, pulls, () => 16384, weight, exponent),
      0,
    );
  }
  if (quick || !exact) return;
  const solver = { method: "monotone", precision, tolerance: 1e-8 / largest(load) } as const;
  const { history, iterations } = await solveSparse({ ...problem, weight: 0.1, smoothing: 1e-3, solver }, options);
  const values = history.map(({ objective }) => objective - inner(data, data) / 2);
  yield sameList(
    "monotone: J after 0, 1 and 2 steps, and at the end",
    [...values.slice(0, 3), values[iterations]],
    [-75.031855, -77.344505, -77.631581, -77.776469],
    1e-5,
  );
  yield within("monotone: steps", iterations, 68, 2);
  yield atMost(
    "monotone: largest rise of J, beyond rounding",
    Math.max(...values.slice(1).map((value, at) => value - values[at])),
    1e-12,
  );
}

async function* heatControl({ engine, precision }: Bench): AsyncGenerator<Check> {
  // The heat equation on 49 nodes by its sine modes.
  const modes = rowsOf(49, 49, (k, i) => Math.sin((Math.PI * (k + 1) * (i + 1)) / 50) / 5);
  const columns = [10, 30].flatMap((first) => {
    const shares = times(
      modes,
      modes[0].map((_, i) => Number(i + 1 >= first && i + 1 <= first + 5)),
    );
    return Array.from({ length: 50 }, (_, step) => {
      const decay = (k: number): number =>
        Math.exp(-1e4 * Math.sin((Math.PI * (k + 1)) / 100) ** 2 * (1 - (step + 0.5) / 50));
      return times(
        modes,
        shares.map((share, k) => (share * decay(k)) / 50),
      );
    });
  });
  const matrix = flipped(columns);
  const data = modes[0].map((_, i) => 10 * Math.exp(-314 * ((i + 1) / 50 - 0.7) ** 2));
  const solver = { method: "activeSet", precision, tolerance: 1e-9 / largest(times(columns, data)) } as const;
  for (const [exponent, weight, nonzeros, total] of CONTROL) {
    const name = `control, p = ${exponent}, β = ${weight}`;
    const result = await solveSparse({ matrix, data, penalty: "lp", exponent, weight, solver }, { engine });
    const x = result.solution.data;
    yield within(`${name}: nonzeros`, result.status === "converged" ? count(x, Boolean) : Number.NaN, nonzeros, 0);
    yield withinShare(`${name}: Σ|x|^p`, powerSum(result, exponent), total, 0.03);
    const pulls = times(
      columns,
      times(matrix, x).map((value, at) => data[at] - value),
    );
    yield atMost(
      `${name}: excess over the thresholds`,
      coordinateExcess(x, pulls, (at) => inner(columns[at], columns[at]), weight, exponent),
      0,
    );
    if (nonzeros === 1) yield within(`${name}: the place of the nonzero`, x.findIndex(Boolean), 99, 0);
  }
}

export async function* lpMonotone(bench: Bench): AsyncGenerator<Check> {
  for (const [square, weight, p, jump, least] of [
    [1, 1, 0.5, 1.5, 1],
    [1, 1, 0.1, 1.4382522, 1.3625547],
    [16384, 0.1, 0.5, 8.2078845, 3.3397968e-4],
  ]) {
    const found = powerThresholds(square, weight, p);
    yield withinShare(`d = ${square}, β = ${weight}, p = ${p}: μ`, found.jump, jump, 1e-6);
    yield withinShare(`d = ${square}, β = ${weight}, p = ${p}: ℓ`, found.least, least, 1e-6);
  }
  yield* mMatrix(bench);
  if (bench.precision === "f64") yield* heatControl(bench);
}
