// K. Kunisch: Numerical analysis and algorithms for optimal control of partial differential equations with control and
// state constraints (lecture notes, 2006), and the five papers in it. Set sizes, counts and ratios are the published ones.
// The other expected figures were computed from the papers' formulas.
import { type ControlProblem, type ObstacleProblem, solveControl, solveObstacle } from "../src/control.ts";
import {
  applyOperator,
  box,
  laplacian,
  minimize,
  poissonSolve,
  type SolveReport,
  squaredL2,
  sum,
} from "../src/index.ts";
import { atMost, type Bench, type Check, count, sameList, within, withinShare } from "./check.ts";
import { interiorValues, largestOf, onAllNodes } from "./grid-norm.ts";

const WAVE = "sin(2*pi*x) * sin(2*pi*y) * exp(2*x) / 6";
const RIDGE = "200 * y * (1 - y) * (x - 0.5)^2 * (x <= 0.5 ? x : x - 1)";

/** The size of the active set in each linear solve, at one penalty or at all above 0. */
function setSizes({ history }: SolveReport, penalty?: number): number[] {
  const solves = history.filter(
    ({ stage, iterations }, at) => stage && at > 0 && iterations > history[at - 1].iterations,
  );
  return solves
    .filter(({ stage = 0 }) => penalty === undefined || Math.abs(stage / penalty - 1) < 1e-6)
    .map(({ active }) => active ?? Number.NaN);
}

async function* controlBounds({ engine, precision, quick }: Bench): AsyncGenerator<Check> {
  const exact64 = precision === "f64";
  const solver = { method: "activeSet", precision, tolerance: exact64 ? 1e-7 : 1e-5, maxIterations: 40 } as const;
  const base = { equation: "poisson", grid: { cells: [51, 51] }, solver } as const;
  const examples = [
    { name: "1a", target: WAVE, bound: 0, alpha: 1e-2, objective: 4.190712e-2, sizes: [1250, 1331, 1332] },
    {
      name: "1b",
      target: WAVE,
      bound: 0,
      alpha: 1e-6,
      referenceControl: 1,
      objective: 3.019762e-2,
      sizes: [1250, 1487, 1677, 1831, 1944, 2039, 2098, 2146, 2178, 2196, 2208, 2210],
    },
    {
      name: "3a",
      target: RIDGE,
      bound: 1,
      alpha: 1e-6,
      objective: 5.839438e-2,
      sizes: [1100, 1370, 1300, 1400, 1500, 1600, 1700, 1800, 1898, 1986, 2040, 2086, 2098],
    },
    {
      name: "3b",
      target: RIDGE,
      bound: 1,
      alpha: 1e-10,
      objective: 5.795061e-2,
      sizes: [1986, 2034, 2082, 2130, 2168, 2172, 2176, 2180, 2182],
    },
  ];
  for (const { name, bound, objective, sizes, ...data } of examples.slice(0, exact64 ? 4 : quick ? 1 : 2)) {
    // The paper goes on until the set repeats, which for 1a changes the control in its eighth digit.
    const tolerance = name === "1a" ? solver.tolerance / 1e4 : solver.tolerance;
    const problem: ControlProblem = { ...base, ...data, bounds: [null, bound], solver: { ...solver, tolerance } };
    const start = name === "3b" ? await solveControl({ ...problem, alpha: 1e-5 }, { engine }) : { control: bound };
    const result = await solveControl(problem, { engine, start });
    // The control is 0 on the boundary too.
    const atBound = count(result.control.data, (value) => value === 0) - 4 * 51;
    if (exact64) yield sameList(`[I] ${name}: active nodes in each solve`, setSizes(result), sizes);
    else yield within(`[I] ${name}: active nodes at the end`, atBound, sizes[sizes.length - 1], 0);
    yield exact64
      ? within(`[I] ${name}: J`, result.objective, objective, 5e-9)
      : withinShare(`[I] ${name}: J`, result.objective, objective, 1e-5);
  }

  const wave = interiorValues(
    51,
    (x, y) => (Math.sin(2 * Math.PI * x) * Math.sin(2 * Math.PI * y) * Math.exp(2 * x)) / 6,
  );
  const smoothed = await applyOperator(poissonSolve({ grid: base.grid }), wave, { engine });
  const referenceControl = onAllNodes(
    51,
    smoothed.map((value) => -value / 1e-2),
  );
  const degenerate = await solveControl(
    { ...base, target: WAVE, alpha: 1e-2, bounds: [null, 0], referenceControl },
    { engine, start: { control: 0 } },
  );
  yield atMost(
    "[I] 2, degenerate: iterations",
    degenerate.status === "converged" ? degenerate.iterations : Number.NaN,
    2,
  );
  yield withinShare("[I] 2, degenerate: J", degenerate.objective, 4.296739e-2, exact64 ? 2e-7 : 1e-5);
}

/** An iterate of the method has the state target + dual, from which its control and its multiplier follow. */
async function* superlinearity({ engine }: Bench): AsyncGenerator<Check> {
  const [cells, alpha] = [100, 1e-5];
  const grid = { cells: [cells, cells] };
  const [operator, target] = [
    poissonSolve({ grid }),
    interiorValues(cells, (x, y) => Math.sin(5 * x) + Math.cos(4 * y)),
  ];
  const free = { operator, loss: squaredL2({ center: target }), penalty: squaredL2({ weight: alpha }) };
  const settings = { method: "activeSet", precision: "f64", tolerance: 1e-9 } as const;
  const { solution } = await minimize({ ...free, solver: settings }, { engine });
  const after = (maxIterations: number): ReturnType<typeof minimize> =>
    minimize(
      { ...free, penalty: sum(free.penalty, box(null, 0)), solver: { ...settings, maxIterations } },
      { engine, start: { solution } },
    );
  const last = await after(100);
  yield within("[II]: solves", last.iterations, 8, 0);
  yield within(
    "[II]: active nodes",
    count(last.solution.data, (value) => value === 0),
    8309,
    0,
  );
  yield within("[II]: J", last.objective / cells ** 2, 0.35113525, 1e-8);

  const iterates = [];
  for (let solves = 0; solves <= 8; solves++) {
    const dual = (await after(solves)).dual.data;
    const control = await applyOperator(
      laplacian({ grid }),
      dual.map((value, at) => value + target[at]),
      { engine },
    );
    const adjoint = await applyOperator(operator, dual, { engine });
    iterates.push({ u: control, λ: adjoint.map((value, at) => -value - alpha * control[at]) });
  }
  const published = {
    u: [1.0288, 0.8354, 0.6837, 0.4772, 0.2451, 0.0795, 0.0043],
    λ: [0.613, 0.5997, 0.4611, 0.3015, 0.1363, 0.0399, 0.0026],
  };
  for (const name of ["u", "λ"] as const) {
    const best = iterates[8][name];
    const errors = iterates.map((iterate) => Math.hypot(...iterate[name].map((value, at) => value - best[at])));
    for (const [k, ratio] of published[name].entries())
      yield within(`[II]: error ratio ${k + 1} of ${name}`, errors[k + 1] / errors[k], ratio, 1e-4);
  }
}

async function* stateBound({ engine, precision, quick }: Bench): AsyncGenerator<Check> {
  const problem: ControlProblem = {
    equation: "poisson",
    grid: { cells: [60, 60] },
    target: "sin(2*pi*x*y)",
    alpha: 1e-3,
    stateBounds: [null, 0.1],
  };
  const rows = [
    [1e3, 791, 10],
    [1e4, 667, 17],
    [1e5, 606, 27],
    [1e6, 587, 30],
    [1e8, 577, 30],
    [1e9, 575, 31],
    [1e10, 575, 31],
  ];
  // Above this penalty f32 hands over, and the counts are those of two precisions.
  const exact64 = precision === "f64";
  const solver = { method: "activeSet", precision, tolerance: exact64 ? 1e-7 : 1e-2 } as const;
  for (const [boundPenalty, nodes, solves] of rows.slice(0, exact64 && !quick ? undefined : 1)) {
    const sizes = setSizes(await solveControl({ ...problem, boundPenalty, solver }, { engine }));
    yield sameList(
      `[IV] state a, penalty ${boundPenalty.toExponential()}: active nodes, solves`,
      [sizes.at(-1) ?? 0, sizes.length],
      [nodes, solves],
    );
  }
  if (!exact64) return;
  const continuation = { from: 1e3, factor: 1e3 };
  const result = await solveControl({ ...problem, boundPenalty: 1e9, solver: { ...solver, continuation } }, { engine });
  yield sameList(
    "[IV] state a, continuation: solves",
    [1e3, 1e6, 1e9].map((penalty) => setSizes(result, penalty).length),
    [10, 6, 3],
  );
  yield within(
    "[IV] state a at 1e9: cost without the penalty",
    (result.misfit ** 2 + 1e-3 * result.controlNorm ** 2) / 2,
    0.1826939,
    1e-7,
  );
  yield withinShare("[IV] state a at 1e9: violation", result.violation ?? 0, 1.04e-8, 0.05);
}

async function* obstacles({ engine, precision, quick }: Bench): AsyncGenerator<Check> {
  const exact64 = precision === "f64";
  const solver = { method: "activeSet", precision, tolerance: exact64 ? 1e-9 : 1e-5 } as const;
  const solve = (problem: ObstacleProblem, more: ObstacleProblem["solver"] = {}): ReturnType<typeof solveObstacle> =>
    solveObstacle({ ...problem, solver: { ...solver, ...more } }, { engine });
  const touching = ({ contact }: { contact: { data: ArrayLike<number> } }): number =>
    count(contact.data, (value) => value !== 0);

  const edge = (x: number, y: number): number => Math.min(x, y, 1 - x, 1 - y);
  const stencil = (x: number, y: number): number =>
    128 ** 2 *
    (4 * edge(x, y) - [-1, 1].reduce((sum, side) => sum + edge(x + side / 128, y) + edge(x, y + side / 128), 0));
  const pyramid = await solve(
    {
      grid: { cells: [128, 128] },
      source: (x, y) => stencil(x, y) + (edge(x, y) >= 0.25 ? 1 + stencil(x, y) : 0),
      bounds: [null, (x, y) => (edge(x, y) >= 0.25 ? edge(x, y) : Math.min(0.25, 2 * edge(x, y)))],
    },
    { method: exact64 ? "exactPath" : "auto" },
  );
  yield within("[V] P2: active nodes", touching(pyramid), 4225, 0);
  yield within("[V] P2: J", pyramid.objective, -1.3431091, exact64 ? 1e-7 : 1e-5);
  yield atMost(
    "[V] P2: largest error",
    largestOf(pyramid.state.data, (value, at) => Math.abs(value - edge((at % 129) / 128, Math.floor(at / 129) / 128))),
    exact64 ? 1e-9 : 1e-5,
  );
  if (quick && !exact64) return;

  const waves: ObstacleProblem = {
    grid: { cells: [128, 128] },
    source: "18 * pi^2 * sin(3*pi*x) * sin(3*pi*y)",
    bounds: [null, "0.25 - 0.1 * sin(pi*x) * sin(pi*y)"],
  };
  for (const more of [
    { method: "exactPath" },
    { method: "exactPath", feasible: true },
    { method: "inexactPath" },
  ] as const) {
    const result = await solve(waves, { ...more, tolerance: exact64 ? 1e-10 : 1e-5 });
    const name = `[V] P3, ${"feasible" in more ? "feasible " : ""}${more.method}`;
    yield within(`${name}: J`, result.objective, -18.191765, exact64 ? 1e-6 : 1e-4);
    yield within(`${name}: active nodes`, touching(result), 1417, 0);
    if (!exact64 || more.method !== "exactPath" || "feasible" in more) continue;
    const penalties = [...new Set(result.history.flatMap(({ stage }) => stage || []))];
    yield within(`${name}: outer steps`, penalties.length, 4, 0);
    yield within(`${name}: inner steps`, setSizes(result).length, 16, 1);
    for (const [k, expected] of [247, 3.83e4, 3.86e8, 3.86e14].entries())
      yield withinShare(`${name}: penalty ${k + 1}`, penalties[k], expected, 0.01);
  }
  if (quick) return;

  const inRing = (x: number, y: number): boolean => Math.abs(Math.hypot(x - 0.5, y - 0.5) - 0.3) < 0.1 - 1e-12;
  const ring: ObstacleProblem = {
    grid: { cells: [200, 200] },
    source: "500 * x * sin(5*x) * cos(2*y)",
    bounds: [null, (x, y) => (inRing(x, y) ? 1 : 10)],
  };
  for (const [boundPenalty, nodes] of [
    [1e3, 3117],
    [1e4, 2530],
    [1e5, 2348],
    [1e6, 2306],
  ].slice(0, exact64 ? 4 : 1))
    yield within(
      `[III] ring, penalty ${boundPenalty.toExponential()}: active nodes`,
      touching(await solve({ ...ring, boundPenalty })),
      nodes,
      0,
    );
  const continued = await solve({ ...ring, boundPenalty: 1e8 }, { continuation: { from: 1e4, factor: 100 } });
  yield within("[III] ring, continuation: active nodes", touching(continued), 2301, 0);
  yield atMost("[III] ring, continuation: solves", setSizes(continued).length, 17);

  const load = 5.123;
  const twisted = (x: number, y: number): number => {
    const r = Math.hypot(x - 0.5, y - 0.5);
    return r >= 2 / load ? 1 - r : (load / 4) * (1 - r * r - (1 - 2 / load) ** 2);
  };
  const torsion: ObstacleProblem = {
    grid: { cells: [100, 100] },
    source: load,
    bounds: [null, "1 - hypot(x - 0.5, y - 0.5)"],
    boundary: { others: { type: "dirichlet", value: twisted } },
  };
  const rigid = await solve(torsion);
  yield atMost(
    "[III] torsion: largest error",
    largestOf(rigid.state.data, (value, at) => Math.abs(value - twisted((at % 101) / 100, Math.floor(at / 101) / 100))),
    2e-5,
  );
  yield within("[III] torsion: active nodes", touching(rigid), 5092, exact64 ? 0 : 16);
  for (const [feasible, side, most] of [
    [false, 1, 9.8e-5],
    [true, -1, 4.9e-5],
  ] as const) {
    const { state } = await solve({ ...torsion, boundPenalty: 36798 }, { feasible });
    const beyond = (sign: number): number =>
      largestOf(state.data, (value, at) => sign * (value - rigid.state.data[at]));
    yield atMost(
      `[III] torsion, penalised: most ${feasible ? "below" : "above"}`,
      beyond(side),
      most + (exact64 ? 0 : 2e-6),
    );
    yield atMost(
      `[III] torsion, penalised: most ${feasible ? "above" : "below"}`,
      beyond(-side),
      exact64 ? 1e-9 : 2e-6,
    );
  }
}

export async function* activeSetAndLagrangian(bench: Bench): AsyncGenerator<Check> {
  yield* controlBounds(bench);
  if (bench.precision === "f64") yield* superlinearity(bench);
  yield* stateBound(bench);
  yield* obstacles(bench);
}
