// C. Clason, T. B. T. Do: Convex regularization of discrete-valued inverse problems (2018). The paper's alpha is our
// valueWeight and its gamma our alpha. Its norms have no mesh weight. The noisy rows are the published ones.

import { normalDraws } from "../src/base/random.ts";
import { type ControlProblem, simulate, solveControl } from "../src/control.ts";
import { bindFunctional } from "../src/functionals/bind.ts";
import { Functional } from "../src/functionals/functional.ts";
import { multibangTerm } from "../src/functionals/multibang.ts";
import { NO_PROXIMAL, separableResponse } from "../src/solvers/response.ts";
import { atMost, type Bench, type Check, count, sameList, stepsPerStage, within, withinShare } from "./check.ts";
import { largestOf } from "./grid-norm.ts";
import { inWorkspace, probe } from "./pointwise.ts";

const VALUES = [0, 0.1, 0.15];
const norm = (values: ArrayLike<number>): number =>
  Math.sqrt(Array.from(values).reduce((sum, value) => sum + value * value, 0));

/** Two discs, of which the inner one adds `inner`. */
function phantom(nodes: number, inner: (x: number) => number): Float64Array {
  return new Float64Array(nodes ** 2).map((_, at) => {
    const [x, y] = [(at % nodes) / (nodes - 1), Math.floor(at / nodes) / (nodes - 1)];
    return (
      0.1 * Number((x - 0.45) ** 2 + (y - 0.55) ** 2 < 0.1) + inner(x) * Number((x - 0.4) ** 2 + (y - 0.6) ** 2 < 0.02)
    );
  });
}

/** The state on linear elements: the five-point scheme with the source M·u / h². */
async function stateOf(nodes: number, control: Float64Array): Promise<Float64Array> {
  const source = control.map(
    (value, at) =>
      value / 2 +
      [1, nodes, nodes + 1].reduce((sum, step) => sum + (control[at - step] ?? 0) + (control[at + step] ?? 0), 0) / 12,
  );
  const { state } = await simulate({
    equation: "poisson",
    grid: { cells: [nodes - 1, nodes - 1] },
    source,
    solver: { precision: "f64", tolerance: 1e-10 },
  });
  return state.data as Float64Array;
}

async function* noiseFree({ engine, precision, quick }: Bench): AsyncGenerator<Check> {
  const truth = phantom(64, () => 0.05);
  const problem = {
    equation: "poisson",
    grid: { cells: [63, 63] },
    target: await stateOf(64, truth),
    values: VALUES,
    discretization: "p1",
  } as const;
  const rows = [
    { valueWeight: 1e-3, halvings: 10, counts: [3161, 8, 927, 0, 0], error: 1.954592, misfit: 2.909892e-7 },
    { valueWeight: 1e-4, halvings: 10, counts: [2753, 24, 1259, 8, 52], error: 1.09588, misfit: 9.092709e-9 },
    { valueWeight: 1e-4, halvings: 29, counts: [2763, 8, 1265, 2, 58], error: 1.102892, misfit: 8.911547e-9 },
  ];
  const exact64 = precision === "f64";
  for (const { valueWeight, halvings, counts, error, misfit } of rows.slice(0, exact64 ? 3 : quick ? 0 : 3)) {
    // The last stages are beyond f32, so on WebGPU they are handed over.
    const solver = {
      precision: exact64 ? "f64" : "auto",
      tolerance: exact64 ? 1e-6 : 1e-3,
      continuation: { from: 1e-3, factor: 0.5 },
    } as const;
    const result = await solveControl({ ...problem, valueWeight, alpha: 1e-3 / 2 ** halvings, solver }, { engine });
    const { data } = result.control;
    const region = (value: number): number =>
      VALUES.reduce((sum, level) => sum + Number(value > level + 1e-8) + Number(value >= level - 1e-8), -1);
    const name = `no noise, weight ${valueWeight}, ${halvings} halvings`;
    yield sameList(
      `${name}: nodes per region`,
      counts.map((_, label) => count(data, (value) => region(value) === label)),
      counts,
      2,
    );
    yield withinShare(`${name}: error`, norm(truth.map((value, at) => value - data[at])), error, 1e-3);
    yield withinShare(`${name}: misfit²/2`, result.misfit ** 2 / 2, misfit, 1e-3);
    if (exact64) yield atMost(`${name}: Newton steps per stage`, Math.max(...stepsPerStage(result).values()), 15);
  }
}

async function* noisy({ engine, precision, quick }: Bench): AsyncGenerator<Check> {
  const truth = phantom(256, () => 0.05);
  const clean = await stateOf(256, truth);
  yield sameList(
    "case I: nodes per value",
    VALUES.map((level) => count(truth, (value) => Math.abs(value - level) < 1e-9)),
    [45112, 16339, 4085],
  );
  yield withinShare("case I: ‖u†‖", norm(truth), 15.9782, 1e-5);
  const cases = [
    ["I", truth, 1.51637],
    ["II", phantom(256, () => 0.01), 1.34622],
    ["III", phantom(256, (x) => 0.02 * (1 - x)), 1.35323],
  ] as const;
  for (const [name, control, scale] of cases)
    yield withinShare(`case ${name}: 256·max|y†|`, 256 * largestOf(await stateOf(256, control)), scale, 1e-4);

  const rows = [
    [1, 1.25e-3, 8.64, 1.047],
    [3, 3.125e-4, 4.26, 1.085],
    [6, 1.953125e-5, 2.97, 1.06],
  ];
  for (const [row, valueWeight, error, discrepancy] of rows.slice(0, quick ? 1 : 3)) {
    const [draw, level] = [normalDraws(row), largestOf(clean) / 2 ** row];
    // The misfit does not count the boundary nodes, so they get no noise.
    const noise = clean.map((value) => (value === 0 ? 0 : level * draw()));
    const problem: ControlProblem = {
      ...{ equation: "poisson", grid: { cells: [255, 255] }, values: VALUES, alpha: valueWeight / 100 },
      target: clean.map((value, at) => value + noise[at]),
      solver: { precision, tolerance: 1e-2 },
    };
    const noiseLevel = norm(noise) / 255;
    const { control, misfit } = await solveControl({ ...problem, valueWeight }, { engine });
    const misses = truth.map((value, at) => value - control.data[at]);
    yield withinShare(`case I, row ${row}: error`, norm(misses), error, 0.12);
    yield within(`case I, row ${row}: largest error`, largestOf(misses), 0.1, 1e-6);
    yield within(`case I, row ${row}: misfit over noise`, misfit / noiseLevel, discrepancy, 0.01);
    if (quick) continue;
    const chosen = await solveControl({ ...problem, valueWeight: 1e-2, noiseLevel }, { engine });
    yield withinShare(
      `case I, row ${row}: weight by the discrepancy principle`,
      chosen.valueWeight ?? 0,
      valueWeight,
      1e-9,
    );
  }
}

export async function* multibang(bench: Bench): AsyncGenerator<Check> {
  const [values, slopes] = await inWorkspace(bench, (space) => {
    const f = bindFunctional(
      space,
      new Functional({ curvature: 0.2, term: multibangTerm({ values: VALUES, weight: 0.4 }) }),
      6,
      "penalty",
    );
    return probe(
      space,
      separableResponse(space, f, NO_PROXIMAL),
      [0.01, 0.03, 0.045, 0.06, 0.075, 0.1],
      [new Array(6).fill(1)],
    );
  });
  const slack = bench.precision === "f64" ? 1e-12 : 1e-6;
  yield sameList("the map at six points", values, [0, 0.05, 0.1, 0.1, 0.125, 0.15], slack);
  yield sameList("its derivative", slopes, [0, 5, 0, 0, 5, 0], slack);
  yield* noiseFree(bench);
  yield* noisy(bench);
}
