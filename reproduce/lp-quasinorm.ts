// O. M. Sleem, M. E. Ashour, N. S. Aybat, C. M. Lagoa: lp quasi-norm minimization: algorithm and applications (2024). Its
// results are plots of unseeded draws, so the expected figures were computed from its formulas.
import { download, upload, withWorkspace } from "../host/backend.ts";
import source from "../shaders/sparse/splitting.wgsl";
import type { EngineCore } from "../src/base/engine.ts";
import { applyProx, power } from "../src/functionals.ts";
import { cosineTransform, sampling } from "../src/imaging.ts";
import { applyOperator, compose } from "../src/index.ts";
import { type SparseProblem, solveSparse } from "../src/sparse.ts";
import { atLeast, atMost, type Bench, type Check, sameList, within } from "./check.ts";
import { rowsOf, times } from "./dense.ts";
import { Draws, errorOf, normOf } from "./sensing.ts";

/** The exponent, the point and its projection. */
const PROJECTIONS = [
  [1 / 2, 2, 0.5, 1.6921836, 1.3008396],
  [1 / 2, -2, 0.5, -1.6921836, 1.3008396],
  [1 / 2, 0.3, 0.2, 0.1064695, 0.3262967],
  [1 / 2, 1, -0.2, 0, 0],
  [1 / 2, 0.25, 1, 0.25, 1],
  [1 / 3, 2, 0.5, 1.8389623, 1.2251547],
  [2 / 3, 1, -0.2, 0.3428874, 0.4898927],
];

/** The tolerance is never met, so that exactly so many iterations run. */
const epigraph = (precision: Bench["precision"], rho: number, maxIterations: number) =>
  ({ method: "epigraphAdmm", primalStep: 1 / rho, maxIterations, precision, tolerance: 1e-300 }) as const;

async function* maps({ engine, precision }: Bench): AsyncGenerator<Check> {
  const slack = precision === "f64" ? 1e-6 : 1e-4;
  const found = await withWorkspace((engine as EngineCore).backendFor(precision), precision, async (space) => {
    const [exponent, x, top] = [0, 1, 2].map((at) =>
      upload(
        space,
        PROJECTIONS.map((row) => row[at]),
      ),
    );
    await space.run(space.map({ source, entry: "epigraph", parameters: { x, top, exponent }, outputs: { x, top } }));
    return [await download(space, x), await download(space, top)];
  });
  for (const [at, [p, x, top, ...expected]] of PROJECTIONS.entries())
    yield sameList(`p = ${p.toFixed(2)}: projection of (${x}, ${top})`, [found[0][at], found[1][at]], expected, slack);
  for (const [p, points, expected] of [
    [1 / 2, [1.3, 1.49, 1.51, 2, -3], [0, 0, 1.0132897, 1.6053779, -2.6954532]],
    [1 / 3, [2], [1.7724008]],
    [2 / 3, [2], [1.4047346]],
  ] as const)
    yield sameList(
      `p = ${p.toFixed(2)}: prox of ${points}`,
      [...(await applyProx(power(p), points, { engine, precision })).point],
      expected,
      slack,
    );

  for (const [steps, expected] of [
    [2, [0, 0]],
    [3, [0, 1.490445, -0.196178, 1.098089]],
    [200, [0, 1, 0, 1]],
  ] as const) {
    const { solution, projected } = await solveSparse(
      { matrix: [[1, 2]], data: [2], penalty: "lp", radius: 0, solver: epigraph(precision, 1, steps) },
      { engine },
    );
    yield sameList(
      `x₁ + 2x₂ = 2: x and y after ${steps} steps`,
      [...solution.data, ...(projected?.data ?? [])].slice(0, expected.length),
      expected,
      slack,
    );
  }
}

async function* identification({ engine, precision }: Bench): AsyncGenerator<Check> {
  const truth = new Float64Array(40).map((_, k) => 0.9 ** k * Math.cos(k / 2));
  const hankelOf = (values: Float64Array): Float64Array =>
    new Float64Array(420).map((_, at) => values[Math.floor(at / 21) + (at % 21)]);
  for (let [seed, done] = [1, 0]; done < 3; seed++) {
    const { uniform } = new Draws(seed);
    const input = Array.from({ length: 50 }, () => 10 * uniform() - 5);
    const matrix = rowsOf(50, 40, (row, column) => input[row - column] ?? 0);
    const noise = input.map(() => (uniform() - 0.5) / 2);
    const radius = Math.sqrt(1.354);
    if (normOf(noise) > radius) continue;
    done++;
    const data = times(matrix, truth).map((value, at) => value + noise[at]);
    const problem: SparseProblem = { matrix, data, penalty: "schatten", shape: [20, 21], hankel: true, radius };
    const {
      solution,
      rank = 0,
      stationarity,
    } = await solveSparse({ ...problem, solver: { ...epigraph(precision, 100, 1000), tolerance: 1e-12 } }, { engine });
    yield within(`Hankel, draw ${seed}: rank`, rank, 2, 0);
    yield atMost(`Hankel, draw ${seed}: a bound on ‖X − Y‖`, stationarity * normOf(hankelOf(solution.data)), 1e-8);
    yield atMost(`Hankel, draw ${seed}: error`, errorOf(hankelOf(solution.data), hankelOf(truth)), 0.1);
  }
}

async function* accelerated({ engine, precision, quick }: Bench): AsyncGenerator<Check> {
  for (let seed = 1; seed <= (quick ? 1 : 5); seed++) {
    const draws = new Draws(seed);
    const mask = new Float64Array(4096);
    for (const place of draws.places(4096, 512)) mask[place] = 1;
    const matrix = compose(sampling(mask), cosineTransform({ shape: [4096] }));
    const truth = draws.signal(4096, 52, 1, () => Math.sign(draws.normal()) * 10 ** (3 * draws.uniform()));
    const clean = await applyOperator(
      matrix,
      truth.map((value) => value + 0.005 * draws.normal()),
      { precision: "f64" },
    );
    const problem = { matrix, data: clean.map((value) => value + 0.001 * draws.normal()), weight: 1 / 10 };
    const start = await solveSparse({ ...problem, solver: { precision } }, { engine });
    const result = await solveSparse(
      { ...problem, penalty: "lp", solver: { method: "nonmonotone", precision, tolerance: 1e-5 } },
      { engine, start },
    );
    yield atMost(
      `APG, draw ${seed}: error`,
      errorOf(result.solution.data, truth),
      Math.min(2.5e-3, errorOf(start.solution.data, truth)),
    );
    yield atMost(`APG, draw ${seed}: iterations`, result.status === "converged" ? result.iterations : Number.NaN, 99);
  }
}

export async function* lpQuasinorm(bench: Bench): AsyncGenerator<Check> {
  const { engine, precision, quick } = bench;
  yield* maps(bench);
  yield* accelerated(bench);
  if (quick) return;
  let recovered = 0;
  for (let seed = 1; seed <= 40; seed++) {
    const draws = new Draws(seed);
    const [matrix, truth] = [draws.gaussian(64, 256), draws.signal(256, 8)];
    const { solution } = await solveSparse(
      { matrix, data: times(matrix, truth), penalty: "lp", radius: 0, solver: epigraph(precision, 1000, 1000) },
      { engine },
    );
    recovered += Number(errorOf(solution.data, truth) < 1e-3);
  }
  yield atLeast("64 × 256 with 8 nonzeros: recovered of 40", recovered, 35);
  if (precision === "f64") yield* identification(bench);
}
