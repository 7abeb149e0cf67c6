// Fisher, Moore and Teo (1990): sensitivity recovery for an LQG design, with a bound on a second norm.
import { withWorkspace } from "../host/backend.ts";
import { eigenvalues } from "../src/base/dense/eigenvalues.ts";
import { eye, Matrix, plus, scaled, squared, times } from "../src/base/dense/matrices.ts";
import type { EngineCore } from "../src/base/engine.ts";
import { tuningOf } from "../src/problems/systems/tuning.ts";
import { bfgsSteps } from "../src/solvers/nonsmooth-bfgs.ts";
import { riccati } from "../src/solvers/systems/equations.ts";
import { type exactPeaks, type Smoothing, smoothedPeaks } from "../src/solvers/systems/tuning.ts";
import { hinfNorm, type LinearSystem, solveTuning, type TuningProblem } from "../src/systems.ts";
import { atMost, type Bench, type Check, sameList, within } from "./check.ts";

const A = new Matrix([
  [3, -3, 1],
  [1, 0, 1],
  [0, 2, 0],
]);
const B = new Matrix([
  [1, 0.5],
  [0, 1],
  [2, 3],
]);
const C = new Matrix([
  [1, -1, 0],
  [2, 0.1, 3],
]);
const F = times(B.transpose(), riccati(A, squared(B.transpose()), squared(C)) as Matrix).mul(-1);
const H = times(riccati(A.transpose(), squared(C), eye(3)) as Matrix, C.transpose()).mul(-1);
const [regulated, observed] = [plus(A, times(B, F)), plus(A, times(H, C))];

const system = (a: Matrix, b: Matrix, c: Matrix, d: number): LinearSystem => ({
  A: a.to2DArray(),
  B: b.to2DArray(),
  C: c.to2DArray(),
  D: eye(2, d).to2DArray(),
});
const [M, N] = [system(regulated, B, F, 1), system(regulated, B, plus(C, F), 1)];
const T11: LinearSystem = { series: [system(observed, plus(B, H), F, 0), M] };
const OBJECTIVE: LinearSystem = {
  blocks: [
    [T11, { series: [M, -1] }],
    [system(observed, plus(B, H), C, 1), 0],
  ],
};
/** With the second factor as it is printed. */
const CONSTRAINT: LinearSystem = {
  blocks: [
    [{ series: [N, system(observed, H, F, 0)] }, eye(2).to2DArray()],
    [{ series: [N, system(observed, scaled(-1, H), C, 1)] }, 0],
  ],
};
const TABLE = [
  [-18.61, 2.38, 14.65, -11.05],
  [-20.04, 2.02, 15.95, -10.87],
  [-20.41, 1.95, 16.24, -10.77],
  [-20.79, 1.86, 15.91, -10.86],
];

function problemFrom(
  [x1, x2, x3, x4]: readonly number[],
  constrained: boolean,
  solver: TuningProblem["solver"],
): TuningProblem {
  const smooth = solver?.method === "smoothing";
  return {
    plant: OBJECTIVE,
    controller: {
      A: eye(2, -10).to2DArray(),
      B: [
        ["x1", "x2"],
        ["x3", "x4"],
      ],
    },
    parameters: { x1, x2, x3, x4 },
    band: smooth ? [0, 10] : undefined,
    constraints: constrained ? [{ plant: CONSTRAINT, level: 2, band: smooth ? [0, 50] : undefined }] : [],
    solver,
  };
}

/** The coefficients of det(sI − a) after the first. */
const characteristic = (a: Matrix): number[] => [
  -a.trace(),
  (a.trace() ** 2 - times(a, a).trace()) / 2,
  eigenvalues(a).reduce((product, pole) => product * Math.hypot(...pole), 1),
];

export async function* constrainedHinf({ engine, precision, quick }: Bench): AsyncGenerator<Check> {
  yield sameList("F", F.to1DArray(), [-4.1399, 3.274, -1.9588, 0.3212, -3.2691, -2.4968], 1e-4);
  yield sameList("H", H.to1DArray(), [-3.0843, -2.7837, 0.9002, -0.8184, 1.3711, -0.3416], 1e-4);
  yield sameList("det(sI − A − BF)", characteristic(regulated), [15.6564, 35.432, 13.6191], 1e-3);
  yield sameList("det(sI − A − HC)", characteristic(observed), [7.6586, 18.3219, 16.5548], 1e-3);
  const { norm, frequency } = hinfNorm(T11);
  yield within("norm at x = 0", norm, 7.4524, 1e-3);
  yield within("its frequency", frequency, 1.88, 0.01);
  const atTable = await Promise.all(
    TABLE.map((x) => solveTuning(problemFrom(x, false, { maxIterations: 0 }), { engine })),
  );
  yield sameList(
    "norms at the table's points",
    atTable.map(({ objective }) => objective),
    [4.09, 4.04, 4.04, 4.04],
    0.01,
  );

  const smoothed = <T>(
    x: readonly number[],
    constrained: boolean,
    smoothing: Smoothing,
    work: (problem: ReturnType<typeof exactPeaks>, x: Float64Array) => Promise<T>,
  ): Promise<T> =>
    withWorkspace((engine as EngineCore).backendFor(precision), precision, (space) => {
      const tuning = tuningOf(problemFrom(x, constrained, { method: "smoothing" }));
      return work(smoothedPeaks(tuning, space, tuning.start)(smoothing), tuning.start);
    });
  const [first] =
    (await smoothed(TABLE[0], false, { exponent: 5, width: 1, allowance: 1 }, async (problem, x) =>
      problem.evaluate(x),
    )) ?? [];
  yield within("φ₅ at the first of them", first.value, 4.4321, 5e-4);
  yield sameList("its gradient", [...first.gradient()], [0.00876, -0.07479, -0.01436, 0.0734], 1e-4);

  const origin = [0, 0, 0, 0];
  const direct = await solveTuning(problemFrom(origin, true, {}), { engine });
  yield within("bfgs with the bound: norm", direct.objective, 3.918, 0.005);
  yield atMost("bfgs with the bound: second norm", direct.constraintNorms[0], 2);
  if (quick && precision === "f32") return;
  const free = await solveTuning(problemFrom(origin, false, { method: "smoothing", precision }), { engine });
  yield within(
    "smoothing: φ₅ after the first stage",
    free.history.findLast(({ stage }) => stage === 5)?.objective ?? 0,
    3.6687,
    1e-3,
  );
  yield within("smoothing: norm after p = 200", free.objective, 3.28, 0.005);
  if (quick) return;
  const bound = await solveTuning(problemFrom(origin, true, { method: "smoothing", precision }), { engine });
  yield within("smoothing with the bound: norm", bound.objective, 3.918, 0.005);
  yield atMost("smoothing with the bound: second norm", bound.constraintNorms[0], 2.002);
  const held = await smoothed(TABLE[3], true, { exponent: 200, width: 0.1, allowance: 0.025 }, async (problem, x) => {
    for await (const { ended } of bfgsSteps(problem, x, 1e-5)) if (ended) break;
    return solveTuning(problemFrom([...x], true, { maxIterations: 0 }), { engine });
  });
  yield sameList(
    "ε = 0.1 and τ = 0.025 held: both norms",
    [held.objective, ...held.constraintNorms],
    [3.93, 1.979],
    0.003,
  );
}
