// A. Schindele, A. Borzì: Proximal methods for elliptic optimal control problems with sparsity cost functional (2016).
// The paper publishes the manufactured solutions and run times; the other expected figures were
// computed from its formulas. Its linear state equation is Ay = f − u, so there our control is minus the paper's.
import { type ControlProblem, type ControlResult, solveControl } from "../src/control.ts";
import { box, estimateNorm, identity, l1Norm, minimize, poissonSolve, squaredL2, sum } from "../src/index.ts";
import { atMost, type Bench, type Check, count, sameList, within, withinShare } from "./check.ts";
import { distanceTo } from "./grid-norm.ts";

type Solver = NonNullable<ControlProblem["solver"]>;
type Profile = (x: number, y: number) => number;

const BETA = 0.1;
const FIRST_TOLERANCE = 1e-2;
const METHODS = {
  P: { method: "proximalGradient", backtracking: false },
  FP: { method: "fista", restart: false, backtracking: false },
  IP: { method: "proximalGradient", inexact: FIRST_TOLERANCE, backtracking: false },
  FIP: { method: "fista", restart: false, inexact: FIRST_TOLERANCE, backtracking: false },
  FIPB: { method: "fista", restart: false, inexact: FIRST_TOLERANCE, backtracking: true, lipschitz: 1e-3 },
  Newton: { method: "newton" },
} as const satisfies Record<string, Solver>;

const ROWS = [
  { dimension: 1, alpha: 0.05, objective: 15.67145024, nonzero: 682, counts: { P: 10, FP: 14 } },
  { dimension: 1, alpha: 0.5, objective: 15.59753675, nonzero: 682, counts: { P: 5, FP: 7 } },
  { dimension: 1, alpha: 0.005, objective: 15.6698286, nonzero: 682, counts: { P: 41, FP: 52 } },
  { dimension: 2, alpha: 0.005, objective: 48.77879596, nonzero: 40378, counts: { FP: 20 } },
  { bilinear: true, dimension: 1, alpha: 0.05, objective: 15.58219833, nonzero: 470, counts: { P: 18, FP: 21 } },
  { bilinear: true, dimension: 1, alpha: 0.5, objective: 15.58931948, nonzero: 470, counts: { P: 6, FP: 7 } },
  { bilinear: true, dimension: 1, alpha: 0.005, objective: 15.54744451, nonzero: 470, counts: { P: 78, FP: 99 } },
  { bilinear: true, dimension: 2, alpha: 0.005, objective: 48.51690028, nonzero: 22754, counts: { FP: 65 } },
];

/** Cases 1 and 2. With `analytic` the data hold the Laplacian's eigenvalues and not the stencil's. */
function manufactured(
  dimension: number,
  cells: number,
  alpha: number,
  bilinear = false,
  analytic = false,
): { problem: ControlProblem; exact: Profile } {
  const rate = (wave: number): number =>
    (analytic ? wave * Math.PI : 2 * cells * Math.sin((wave * Math.PI) / (2 * cells))) ** 2;
  const across = (y: number): number => (dimension === 2 ? Math.sin(Math.PI * y) : 1);
  const state: Profile = (x, y) => Math.sin(Math.PI * x) * across(y);
  const adjoint: Profile = (x, y) => 2 * dimension * BETA * Math.sin(2 * Math.PI * x) * across(y);
  const bounds = bilinear ? ([-1, 7 * BETA] as const) : ([-15 * BETA, 1] as const);
  // What the control is multiplied by on the right-hand side of the equation.
  const gain: Profile = (x, y) => (bilinear ? -state(x, y) : 1);
  const exact: Profile = (x, y) => {
    const pull = adjoint(x, y) * gain(x, y);
    return Math.max(bounds[0], Math.min(bounds[1], (Math.sign(pull) * Math.max(Math.abs(pull) - BETA, 0)) / alpha));
  };
  const problem: ControlProblem = {
    ...{
      equation: "poisson",
      grid: { cells: new Array(dimension).fill(cells) },
      alpha,
      sparsity: BETA,
      bounds,
      bilinear,
    },
    source: (x, y) => dimension * rate(1) * state(x, y) - exact(x, y) * gain(x, y),
    target: (x, y) =>
      (rate(2) + (dimension - 1) * rate(1) + (bilinear ? exact(x, y) : 0)) * adjoint(x, y) + state(x, y),
  };
  return { problem, exact };
}

async function* buildingBlocks({ engine, precision, quick }: Bench): AsyncGenerator<Check> {
  const loss = squaredL2({ center: [-3, -0.7, 0.2, 0.9, 4] });
  const solver = { method: "proximalGradient", precision } as const;
  const {
    solution: { data: solution },
  } = await minimize({ operator: identity(5), loss, penalty: sum(l1Norm(0.5), box(-1, 1.5)), solver }, { engine });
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

  for (const row of ROWS.filter(({ alpha }) => !quick || alpha === 0.05)) {
    const { problem, exact } = manufactured(row.dimension, row.dimension === 1 ? 1024 : 256, row.alpha, row.bilinear);
    for (const [name, method] of Object.entries(METHODS)) {
      // Unpreconditioned CG takes hundreds of steps per solve, which is slow on a software adapter.
      if ("inexact" in method && !exact64 && (quick || row.dimension === 2)) continue;
      const title = `Case ${row.dimension}${row.bilinear ? ", bilinear" : ""}, alpha ${row.alpha}, ${name}`;
      const result = await solve(problem, method);
      yield atMost(`${title}: ‖u − û‖`, distanceTo(result.control, exact), exact64 ? 1e-7 : 1e-5);
      yield objective(title, result.objective, row.objective);
      yield within(
        `${title}: nonzero nodes`,
        count(result.control.data, (value) => value !== 0),
        row.nonzero,
        0,
      );
      const iterations = (row.counts as Record<string, number | undefined>)[name];
      if (exact64 && iterations) yield within(`${title}: iterations`, result.iterations, iterations, 2);
      if (name === "Newton") yield atMost(`${title}: iterations`, result.iterations, 4);
      if (name === "FIPB" && !row.bilinear && row.dimension === 1 && row.alpha === 0.005)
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

  for (const [bilinear, errors] of [
    [false, [7.45e-5, 1.86e-5, 4.66e-6]],
    [true, [8.61e-5, 2.17e-5, 5.42e-6]],
  ] as const) {
    for (const [level, error] of errors.entries()) {
      const cells = 256 * 2 ** level;
      const { problem, exact } = manufactured(1, cells, 0.05, bilinear, true);
      const distance = distanceTo((await solve(problem, METHODS.Newton, exact64 ? 1e-8 : 1e-6)).control, exact);
      const title = `Case 1${bilinear ? ", bilinear" : ""}, analytic data, h = 1/${cells}: ‖u − û‖`;
      yield exact64 ? withinShare(title, distance, error, 0.02) : within(title, distance, error, 2e-6);
    }
  }

  // The counts are of the nonzero nodes, and of those at the paper's lower and upper bound.
  const cases = [
    {
      name: "Case 3",
      data: { sparsity: 1e-2, bounds: [-20, 20] },
      value: 0.36147825,
      paperLower: 20,
      counts: [2047, 1741, 0],
    },
    {
      name: "Case 4",
      data: { sparsity: 1e-3, bounds: [-10, 10], bilinear: true },
      value: 0.55479446,
      paperLower: -10,
      counts: [2885, 2477],
    },
  ] as const;
  for (const { name, data, value, paperLower, counts } of cases.slice(0, quick && !exact64 ? 1 : 2)) {
    const problem: ControlProblem = {
      equation: "poisson",
      grid: { cells: [64, 64] },
      source: 1,
      target: "1 + sin(2*pi*x) * sin(2*pi*y)",
      alpha: 1e-4,
      ...data,
    };
    const tolerance = exact64 ? 1e-8 : 1e-4;
    const byNewton = await solve(problem, METHODS.Newton, tolerance);
    const byBacktracking = await solve(problem, { ...METHODS.FP, backtracking: true, lipschitz: 1e-3 }, tolerance);
    const { data: control } = byNewton.control;
    yield objective(name, byNewton.objective, value);
    const found = [
      count(control, (u) => u !== 0),
      count(control, (u) => u === paperLower),
      count(control, (u) => u === -paperLower),
    ];
    yield sameList(`${name}: nonzero nodes, and those at the bounds`, found.slice(0, counts.length), counts, 4);
    const difference = Float64Array.from(control, (u, at) => u - byBacktracking.control.data[at]);
    yield atMost(
      `${name}: Newton against backtracking`,
      distanceTo({ ...byNewton.control, data: difference }, () => 0),
      10 * tolerance,
    );
  }
}
