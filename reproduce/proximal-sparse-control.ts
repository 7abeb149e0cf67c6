// A. Schindele, A. Borzì: Proximal methods for elliptic optimal control problems with sparsity cost functional (2016),
// the linear cases. The paper publishes the manufactured solutions and run times; the other expected figures were
// computed from its formulas. Its state equation is Ay = f − u, so our control is minus the paper's.
import { type ControlProblem, type ControlResult, solveControl } from "../src/control.ts";
import { box, estimateNorm, identity, l1Norm, minimize, poissonSolve, squaredL2, sum } from "../src/index.ts";
import { atMost, type Bench, type Check, within, withinShare } from "./check.ts";
import { distanceTo } from "./grid-norm.ts";

type Solver = NonNullable<ControlProblem["solver"]>;
type Profile = (x: number, y: number) => number;

const BETA = 0.1;
const FIRST_TOLERANCE = 1e-2;
const METHODS = {
  P: { method: "proximalGradient" },
  FP: { method: "fista", restart: false },
  IP: { method: "proximalGradient", inexact: FIRST_TOLERANCE },
  FIP: { method: "fista", restart: false, inexact: FIRST_TOLERANCE },
  FIPB: { method: "fista", restart: false, inexact: FIRST_TOLERANCE, backtracking: true, lipschitz: 1e-3 },
  Newton: { method: "newton" },
} as const satisfies Record<string, Solver>;

const ROWS = [
  { dimension: 1, alpha: 0.05, objective: 15.67145024, nonzero: 682, counts: { P: 10, FP: 14 } },
  { dimension: 1, alpha: 0.5, objective: 15.59753675, nonzero: 682, counts: { P: 5, FP: 7 } },
  { dimension: 1, alpha: 0.005, objective: 15.6698286, nonzero: 682, counts: { P: 41, FP: 52 } },
  { dimension: 2, alpha: 0.005, objective: 48.77879596, nonzero: 40378, counts: { FP: 20 } },
];

/** Cases 1 and 2. With `analytic` the data hold the Laplacian's eigenvalues and not the stencil's. */
function manufactured(
  dimension: number,
  cells: number,
  alpha: number,
  analytic = false,
): { problem: ControlProblem; exact: Profile } {
  const rate = (wave: number): number =>
    (analytic ? wave * Math.PI : 2 * cells * Math.sin((wave * Math.PI) / (2 * cells))) ** 2;
  const across = (y: number): number => (dimension === 2 ? Math.sin(Math.PI * y) : 1);
  const state: Profile = (x, y) => Math.sin(Math.PI * x) * across(y);
  const adjoint: Profile = (x, y) => 2 * dimension * BETA * Math.sin(2 * Math.PI * x) * across(y);
  const exact: Profile = (x, y) => {
    const shrunk = (Math.sign(adjoint(x, y)) * Math.max(Math.abs(adjoint(x, y)) - BETA, 0)) / alpha;
    return Math.max(-15 * BETA, Math.min(1, shrunk));
  };
  const problem: ControlProblem = {
    equation: "poisson",
    grid: { cells: new Array(dimension).fill(cells) },
    source: (x, y) => dimension * rate(1) * state(x, y) - exact(x, y),
    target: (x, y) => (rate(2) + (dimension - 1) * rate(1)) * adjoint(x, y) + state(x, y),
    alpha,
    sparsity: BETA,
    bounds: [-15 * BETA, 1],
  };
  return { problem, exact };
}

function count({ control }: ControlResult, test: (value: number) => boolean): number {
  return Array.from(control.data).filter(test).length;
}

async function* buildingBlocks({ engine, precision, quick }: Bench): AsyncGenerator<Check> {
  const loss = squaredL2({ center: [-3, -0.7, 0.2, 0.9, 4] });
  const solver = { method: "proximalGradient", precision } as const;
  const { solution } = await minimize(
    { operator: identity(5), loss, penalty: sum(l1Norm(0.5), box(-1, 1.5)), solver },
    { engine },
  );
  const miss = Math.max(...[-1, -0.2, 0, 0.4, 1.5].map((value, index) => Math.abs(solution[index] - value)));
  yield atMost("prox of five points: largest error", miss, precision === "f64" ? 1e-15 : 1e-7);
  for (const [cells, expected] of (
    [
      [[1024], 0.010266],
      [[256, 256], 0.002567],
    ] as const
  ).slice(0, quick ? 1 : 2)) {
    const norm = await estimateNorm(poissonSolve({ grid: { cells } }), { engine, precision });
    yield within(`Case ${cells.length}: L − alpha by power iteration`, norm ** 2, expected, 1e-6);
  }
}

export async function* proximalSparseControl(bench: Bench): AsyncGenerator<Check> {
  const { engine, precision, quick } = bench;
  const exact64 = precision === "f64";
  // f32 cannot reach the paper's 1e-8, so its counts are not compared, and its objectives only to its accuracy.
  const solve = (problem: ControlProblem, solver: Solver, tolerance = exact64 ? 1e-8 : 4e-6): Promise<ControlResult> =>
    solveControl({ ...problem, solver: { stopping: "residual", tolerance, precision, ...solver } }, { engine });
  const objective = (name: string, obtained: number, expected: number): Check =>
    exact64 ? within(`${name}: J`, obtained, expected, 1e-7) : withinShare(`${name}: J`, obtained, expected, 1e-5);
  yield* buildingBlocks(bench);

  for (const row of ROWS.slice(0, quick ? 1 : undefined)) {
    const { problem, exact } = manufactured(row.dimension, row.dimension === 1 ? 1024 : 256, row.alpha);
    for (const [name, method] of Object.entries(METHODS)) {
      // Unpreconditioned CG takes hundreds of steps per solve, which is slow on a software adapter.
      if ("inexact" in method && !exact64 && (quick || row.dimension === 2)) continue;
      const title = `Case ${row.dimension}, alpha ${row.alpha}, ${name}`;
      const result = await solve(problem, method);
      yield atMost(`${title}: ‖u − û‖`, distanceTo(result.control, exact), exact64 ? 1e-7 : 1e-5);
      yield objective(title, result.objective, row.objective);
      yield within(
        `${title}: nonzero nodes`,
        count(result, (value) => value !== 0),
        row.nonzero,
        0,
      );
      const iterations = (row.counts as Record<string, number | undefined>)[name];
      if (exact64 && iterations) yield within(`${title}: iterations`, result.iterations, iterations, 2);
      if (name === "Newton") yield atMost(`${title}: iterations`, result.iterations, 4);
      if (name === "FIPB" && row.dimension === 1 && row.alpha === 0.005)
        yield within(`${title}: final L`, result.lipschitz ?? 0, 0.007594, 1e-6);
      if (name === "FP" || name === "FIP") {
        // The theorem for exact solves; the one for inexact solves allows more.
        const bound =
          2 *
          (result.lipschitz ?? 0) *
          distanceTo({ ...result.control, data: result.control.data.map(() => 0) }, exact) ** 2;
        const worst = Math.max(
          ...result.history
            .slice(1)
            .map((entry) => ((entry.objective - row.objective) * (entry.iterations + 1) ** 2) / bound),
        );
        yield atMost(`${title}: (J − J*) over 2LR²/(k+1)², worst k`, worst, 1);
      }
    }
  }

  for (const [cells, error] of [
    [256, 7.45e-5],
    [512, 1.86e-5],
    [1024, 4.66e-6],
  ]) {
    const { problem, exact } = manufactured(1, cells, 0.05, true);
    const distance = distanceTo((await solve(problem, METHODS.Newton, exact64 ? 1e-8 : 1e-6)).control, exact);
    const title = `Case 1, analytic data, h = 1/${cells}: ‖u − û‖`;
    yield exact64 ? withinShare(title, distance, error, 0.02) : within(title, distance, error, 2e-6);
  }

  const target = "1 + sin(2*pi*x) * sin(2*pi*y)";
  const third: ControlProblem = {
    equation: "poisson",
    grid: { cells: [64, 64] },
    source: 1,
    target,
    alpha: 1e-4,
    sparsity: 1e-2,
    bounds: [-20, 20],
  };
  const tolerance = exact64 ? 1e-8 : 1e-4;
  const byNewton = await solve(third, METHODS.Newton, tolerance);
  const byBacktracking = await solve(third, { ...METHODS.FP, backtracking: true, lipschitz: 1e-3 }, tolerance);
  yield objective("Case 3", byNewton.objective, 0.36147825);
  yield within(
    "Case 3: nonzero nodes",
    count(byNewton, (value) => value !== 0),
    2047,
    4,
  );
  yield within(
    "Case 3: nodes at the paper's lower bound",
    count(byNewton, (value) => value === 20),
    1741,
    4,
  );
  yield within(
    "Case 3: nodes at the paper's upper bound",
    count(byNewton, (value) => value === -20),
    0,
    0,
  );
  const difference = Float64Array.from(byNewton.control.data, (value, at) => value - byBacktracking.control.data[at]);
  yield atMost(
    "Case 3: Newton against backtracking",
    distanceTo({ ...byNewton.control, data: difference }, () => 0),
    10 * tolerance,
  );
}
