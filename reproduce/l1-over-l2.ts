// J. Wang, Q. Ma: On the implementation of ADMM with dynamically configurable parameter for the separable l1/l2 minimization
// (2024). Its draw is lost, so the figures are those of a fixed instance; only the ratio of the iterations is published.
import { AffineSet, exactStretch, ratioSteps } from "../src/solvers/sparse/norm-ratio.ts";
import { rowSpaceOf } from "../src/solvers/sparse/row-space.ts";
import { type SparseResult, solveSparse } from "../src/sparse.ts";
import { atMost, type Bench, type Check, sameList, within, withinShare } from "./check.ts";
import { type Rows, times } from "./dense.ts";
import { cosines, errorOf, normOf } from "./sensing.ts";

const PAPER = { convexity: 30, primalStep: 1 / 100, stopping: "change", tolerance: 1e-8 } as const;
const l1 = (values: Float64Array): number => values.reduce((sum, value) => sum + Math.abs(value), 0);

/** The root from 1 on of τ³ − τ² = load. */
function cubicStretch(load: number): number {
  const root = Math.cbrt((27 * load + 2 + Math.sqrt((27 * load + 2) ** 2 - 4)) / 2);
  return (1 + root + 1 / root) / 3;
}

/** The iterations of the paper's baseline, a variant of the ADMM of Rahimi, Wang, Dong and Lou (2019). */
function baselineIterations(set: AffineSet, rho: number): number {
  let [x, y, z, v, w]: Float64Array[] = [0, 1, 2, 3, 4].map(() => set.leastNorm.map(() => 0));
  for (let iterations = 1; iterations < 10 * x.length; iterations++) {
    const before = x;
    x = set
      .parallel(y.map((value, at) => (value + z[at] - (v[at] + w[at]) / rho) / 2))
      .map((value, at) => value + set.leastNorm[at]);
    const point = x.map((value, at) => value + v[at] / rho);
    const stretch = cubicStretch(l1(z) / (rho * normOf(point) ** 3));
    y = point.map((value) => stretch * value);
    z = set.shrink(
      x.map((value, at) => value + w[at] / rho),
      1 / (rho * normOf(y)),
    );
    v = v.map((value, at) => value + rho * (x[at] - y[at]));
    w = w.map((value, at) => value + rho * (x[at] - z[at]));
    if (iterations > 1 && errorOf(x, before) <= 1e-8) return iterations;
  }
  return Number.NaN;
}

export async function* l1OverL2({ engine, precision, quick }: Bench): AsyncGenerator<Check> {
  const solve = (matrix: Rows, data: Float64Array, more: object = {}): Promise<SparseResult> =>
    solveSparse(
      { matrix, data, penalty: "l1OverL2", radius: 0, solver: { ...PAPER, ...more } },
      { engine, start: { solution: matrix[0].map(() => 0) } },
    );
  const small = [[Float64Array.of(1, 0, 0.4), Float64Array.of(0, 1, 0.4)], Float64Array.of(1, 1)] as const;
  const [first, second, last] = [
    await solve(...small, { maxIterations: 1 }),
    await solve(...small, { maxIterations: 2 }),
    await solve(...small),
  ];
  yield sameList(
    "2 × 3: x¹ and ρ",
    [...first.solution.data, 1 / (first.step ?? 0)],
    [0.7580681, 0.7580681, 0.6048297, 34.117001],
    1e-6,
  );
  yield sameList("2 × 3: x²", [...second.solution.data], [0.7595452, 0.7595452, 0.6011369], 1e-6);
  yield sameList("2 × 3: the end and its ρ", [...last.solution.data, 1 / (last.step ?? 0)], [1, 1, 0, 32.171192], 1e-6);
  yield within("2 × 3: iterations", last.iterations, 62, 2);
  yield within("the exact step in y", exactStretch(2 / 4, 1, 1), 1.1613208, 1e-7);
  yield within("the baseline's step in y", cubicStretch(1), 1.4655712, 1e-7);
  // The method runs on the host whatever the back end is.
  if (quick || precision === "f32") return;

  const matrix = cosines(
    Array.from({ length: 64 }, (_, i) => (((i + 1) ** 2 * (Math.sqrt(5) - 1)) / 2) % 1),
    1024,
    10,
  );
  const truth = new Float64Array(1024);
  for (let k = 1; k <= 12; k++) truth[80 * k - 1] = ((-1) ** k * (1 + (k % 3))) / 2;
  const data = times(matrix, truth);
  const { basis, place } = rowSpaceOf(matrix, true);
  const setOf = (): AffineSet => new AffineSet(basis, place(data).center);
  const set = setOf();
  for (const exactStep of [false, true]) {
    const name = `64 × 1024, ${exactStep ? "exact step" : "closed form"}`;
    const { solution, objective, step = 0, iterations } = await solve(matrix, data, { exactStep });
    const y = set.parallel(solution.data);
    yield atMost(`${name}: error`, errorOf(solution.data, truth), 1e-6);
    yield within(`${name}: ‖x‖₁/‖x‖₂`, objective, 3.207135, 1e-5);
    yield within(`${name}: the last ρ`, 1 / step, 269.783, 0.01);
    yield within(`${name}: ‖y‖₁/‖y‖₂`, l1(y) / normOf(y), 10.0295, 1e-3);
    yield withinShare(`${name}: iterations`, iterations, 1487, 0.05);
    if (!exactStep)
      yield within(
        `${name}: iterations over the baseline's`,
        iterations / baselineIterations(setOf(), 1 / step),
        0.525,
        0.075,
      );
  }
  let worst = 0;
  for (const { x, y, standing } of ratioSteps(
    set,
    truth.map(() => 0),
    PAPER,
  )) {
    worst = Math.max(worst, errorOf(times(matrix, x), data), normOf(times(matrix, y)) / normOf(data));
    if (!standing.ended) continue;
    yield atMost("64 × 1024: the largest ‖Ax − b‖ or ‖Ay‖ over ‖b‖", worst, 1e-9);
    yield within(
      "64 × 1024: ‖x − y‖ − ‖x⁺‖ at the end",
      normOf(x.map((value, at) => value - y[at])) - normOf(set.leastNorm),
      0,
      1e-8,
    );
    return;
  }
}
