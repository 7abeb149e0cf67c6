// C. Clason, C. Tameling, B. Wirth: Convex relaxation of discrete vector-valued optimization problems (2021). The paper's
// alpha is our valueWeight and its gamma our alpha. The counts are the published ones; the data that the paper leaves
// out follow the authors' code.

import { uniformDraws } from "../src/base/random.ts";
import type { SolveReport } from "../src/index.ts";
import { solvePulse, solveTransport, solveVectorControl } from "../src/vector-control.ts";
import { atMost, type Bench, type Check, count, sameList, stepsPerStage, within, withinShare } from "./check.ts";
import { largestOf } from "./grid-norm.ts";
import { vectorMap } from "./pointwise.ts";

const LADDER = { from: 100, factor: 0.5 };
const rung = (halvings: number): number => LADDER.from * LADDER.factor ** halvings;
const circle = (points: number, radius: number): number[][] =>
  Array.from({ length: points }, (_, k) =>
    [Math.cos, Math.sin].map((wave) => radius * wave(-Math.PI + (2 * Math.PI * k) / points)),
  );

/** The Newton steps at a rung, and the nodes off the set when it was solved. */
function atRung(result: SolveReport, halvings: number): { steps: number; undecided: number } {
  const isRung = (stage = 0): boolean => Math.abs(stage / rung(halvings) - 1) < 1e-5;
  const steps = [...stepsPerStage(result)].reduce((sum, [stage, taken]) => sum + (isRung(stage) ? taken : 0), 0);
  return { steps, undecided: result.history.findLast(({ stage }) => isRung(stage))?.undecided ?? Number.NaN };
}

async function* maps(bench: Bench): AsyncGenerator<Check> {
  const exact64 = bench.precision === "f64";
  const loads = [0, 1, 2, 3, 4, 5, 6, 7].map((chosen) => [0, 1, 2].map((k) => (chosen >> k) & 1));
  const examples = [
    {
      name: "radial",
      cost: { values: { set: "radial", count: 3, angle: -Math.PI }, valueWeight: 0.1 },
      pairs: [
        [0.02, 0, 0, 0],
        [-0.3, 0.02, -0.5, 0],
        [-1, 0, -1, 0],
        [1, 0.1, 0.5, 0.2],
        [0.2, 0.05, 0.2, 0.1],
      ],
    },
    {
      name: "concentric",
      cost: { values: { set: "concentric" }, valueWeight: 1 },
      pairs: [
        [0.2, 0.1, 0.4, 0.2],
        [2.2, 2, 1.2, 1.2],
        [3.7, 0.2, 1.4, 0.4],
        [5, 0.5, 2, 1],
        [4, -3, 2, -2],
      ],
    },
    {
      name: "transport",
      cost: {
        values: [...loads, ...loads.slice(1).map((load) => load.map((value) => -value))],
        valueWeight: 1,
        valueCost: "length",
      },
      pairs: [
        [0.9, 0.8, 0.1, 0.285786, 0.285786, 0],
        [1.2, -1.1, 0.3, 0.4, -0.2, 0],
      ],
    },
  ] as const;
  for (const { name, cost, pairs } of examples) {
    const half = pairs[0].length / 2;
    const found = await vectorMap(
      bench,
      { ...cost, alpha: 0.5 },
      pairs.map((pair) => pair.slice(0, half)),
    );
    const miss = Math.max(
      ...pairs.flatMap((pair, k) => found[k].value.map((value, axis) => Math.abs(value - pair[half + axis]))),
    );
    yield atMost(`the ${name} map at ${pairs.length} points: largest error`, miss, exact64 ? 1e-6 : 1e-5);
  }

  const corners = [1, 2].flatMap((size) => [
    [size, size],
    [size, -size],
    [-size, size],
    [-size, -size],
  ]);
  const sets = [
    { name: "concentric", closed: { set: "concentric" }, listed: corners, reach: 1.5 } as const,
    ...[3, 5, 6].map(
      (points) =>
        ({
          name: `radial, ${points} points`,
          closed: { set: "radial", count: points, radius: 1.3, angle: -Math.PI },
          listed: [[0, 0], ...circle(points, 1.3)],
          reach: 0.6,
        }) as const,
    ),
  ];
  for (const { name, closed, listed, reach } of sets) {
    const draw = uniformDraws(7);
    let [valueMiss, otherRegions] = [0, 0];
    for (const alpha of [0.05, 0.5]) {
      const slopes = Array.from({ length: 10_000 }, () =>
        [0, 1].map(() => (2 * draw() - 1) * reach * (0.4 + 2 * alpha)),
      );
      const [one, other] = [
        await vectorMap(bench, { values: closed, valueWeight: 0.1, alpha }, slopes),
        await vectorMap(bench, { values: listed, valueWeight: 0.1, alpha }, slopes),
      ];
      const miss = (node: number, key: "value" | "derivative"): number =>
        largestOf(one[node][key], (value, k) => Math.abs(value - other[node][key][k]));
      valueMiss = slopes.reduce((most, _, node) => Math.max(most, miss(node, "value")), valueMiss);
      otherRegions += slopes.filter((_, node) => miss(node, "derivative") > (exact64 ? 1e-12 : 1e-4)).length;
    }
    yield atMost(`${name}: formula against the general method`, valueMiss, exact64 ? 1e-12 : 1e-5);
    yield atMost(`${name}: points where the derivatives differ`, otherRegions, 0);
  }
}

async function* bloch({ engine, precision }: Bench): AsyncGenerator<Check> {
  const exact64 = precision === "f64";
  const result = await solvePulse(
    {
      ...{ time: { end: 7, steps: 1000 }, offsets: [2.6751], gain: 2.6751, target: [1, 0, 0] },
      ...{ values: { set: "radial", count: 3, angle: -Math.PI }, valueWeight: 0.1, alpha: rung(23) },
      solver: { continuation: LADDER, precision: exact64 ? "f64" : "auto", tolerance: exact64 ? 1e-8 : 1e-4 },
    },
    { engine },
  );
  const rungs = [9, 13, 16, 19, 23].map((halvings) => atRung(result, halvings));
  yield sameList(
    "Bloch: time steps off the set",
    rungs.map(({ undecided }) => undecided),
    [862, 376, 191, 44, 3],
    1,
  );
  if (exact64)
    yield sameList(
      "Bloch: Newton steps",
      rungs.map(({ steps }) => steps),
      [4, 5, 5, 5, 4],
      1,
    );
  yield withinShare("Bloch: misfit²/2", result.misfit ** 2 / 2, 1.760648e-4, 1e-4);
  const { data } = result.control;
  const stepsAt = ([first, second]: number[]): number =>
    count(data.subarray(0, 1000), (value, step) => Math.hypot(value - first, data[1000 + step] - second) < 1e-6);
  yield sameList("Bloch: time steps at each value", [[0, 0], ...circle(3, 1)].map(stepsAt), [916, 27, 27, 27]);
}

async function* elasticity({ engine, precision, quick }: Bench): AsyncGenerator<Check> {
  const exact64 = precision === "f64";
  const [cosine, sine] = [Math.cos(Math.PI / 6), Math.sin(Math.PI / 6)];
  const published = [
    [9, 4225],
    [13, 4210],
    [16, 3747],
    [19, 1245],
    [23, 179],
    [26, 84],
    [29, 71],
    [33, 68],
    [36, 68],
    [39, 68],
  ];
  const misfits = new Map([
    [16, 4.561234e-2],
    [26, 4.247103e-2],
  ]);
  for (const last of quick ? [exact64 ? 16 : 9] : exact64 ? [16, 26, 39] : [16]) {
    const result = await solveVectorControl(
      {
        ...{
          equation: "elasticity",
          grid: { cells: [64, 64], size: [1, 2] },
          youngsModulus: 20,
          poissonRatio: 0.3,
          clamped: ["yMin"],
          discretization: "p1",
        },
        target: [
          (x, y) => (cosine - 1) * (x - 0.5) - sine * (y - 1),
          (x, y) => sine * (x - 0.5) + (cosine - 1) * (y - 1),
        ],
        ...{ values: { set: "concentric" }, valueWeight: 1e-3, alpha: rung(last) },
        solver: { continuation: LADDER, precision: exact64 ? "f64" : "auto", tolerance: exact64 ? 1e-5 : 1e-3 },
      },
      { engine },
    );
    const misfit = misfits.get(last);
    if (misfit) yield withinShare(`elasticity, ${last} halvings: misfit²/2`, result.misfit ** 2 / 2, misfit, 1e-4);
    if (last === 26) continue;
    const rows = published.filter(([halvings]) => halvings <= last);
    const rungs = rows.map(([halvings]) => atRung(result, halvings));
    yield sameList(
      `elasticity, ${last} halvings: nodes off the set`,
      rungs.map(({ undecided }) => undecided),
      rows.map(([, nodes]) => nodes),
      6,
    );
    if (exact64)
      yield atMost(
        `elasticity, ${last} halvings: Newton steps per stage`,
        Math.max(...rungs.map(({ steps }) => steps)),
        7,
      );
    if (last === 39) yield within("elasticity: nodes off the set at the end", result.undecided ?? 0, 68, 0);
  }
}

async function* branching({ engine, precision }: Bench): AsyncGenerator<Check> {
  const network = {
    vertices: [
      [0, 0],
      [1, 0],
      [0.5, 0.5],
      [0.5, 2],
    ],
    edges: [
      [0, 2],
      [1, 2],
      [2, 3],
      [0, 3],
      [1, 3],
    ],
    materials: [
      { source: 0, sink: 3 },
      { source: 1, sink: 3 },
    ],
    valueWeight: 1e-3,
  };
  const solver = { precision: precision === "f64" ? "f64" : "auto" } as const;
  const { flow } = await solveTransport(
    { ...network, alpha: 2e-7, solver: { ...solver, tolerance: 1e-7 } },
    { engine },
  );
  yield sameList("branching: flows", [...flow.data], [0.999175, 0, 0.999057, 0, 0, 0, 0.999175, 0.999057, 0, 0], 1e-5);
  const { objective } = await solveTransport({ ...network, solver: { ...solver, tolerance: 1e-7 } }, { engine });
  yield within("branching: the optimum without alpha", objective, 3.533951e-3, 1e-9);
}

export async function* vectorMultibang(bench: Bench): AsyncGenerator<Check> {
  yield* maps(bench);
  yield* bloch(bench);
  yield* elasticity(bench);
  yield* branching(bench);
}
