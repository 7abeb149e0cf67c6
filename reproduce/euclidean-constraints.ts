// K. Kunisch, X. Lu: Optimal control for elliptic systems with pointwise Euclidean norm constraints on the controls (2012).
// The paper gives no mesh and its starts are random, so only its bounds on the step counts are published figures. The
// others were computed from its formulas, with the five-point scheme and h = 1/32.

import { uniformDraws } from "../src/base/random.ts";
import { solveVectorControl, type VectorControlProblem, type VectorControlResult } from "../src/vector-control.ts";
import { atMost, type Bench, type Check, count, sameList, within, withinShare } from "./check.ts";
import { interiorValues, largestOf, onAllNodes } from "./grid-norm.ts";
import { vectorMap } from "./pointwise.ts";

const CELLS = 32;
const SIDE = CELLS + 1;
const BASE = { equation: "poisson", grid: { cells: [CELLS, CELLS] }, ball: { radius: 1 } } as const;
type Components = Float64Array[];

/** −Δ on all nodes, for a field that is 0 on the boundary. */
function stencil(field: Float64Array): Float64Array {
  const interior = onAllNodes(CELLS, new Float64Array((CELLS - 1) ** 2).fill(1));
  return field.map((value, at) =>
    interior[at] ? CELLS ** 2 * (4 * value - field[at - 1] - field[at + 1] - field[at - SIDE] - field[at + SIDE]) : 0,
  );
}

/** Example 1, whose source cancels the control so that the optimal state is 0. The paper's adjoint is minus ours. */
function manufactured(alpha: number): {
  problem: VectorControlProblem;
  adjoint: Components;
  startAt(adjoint: Components): VectorControlResult["control"];
} {
  const profiles = [
    (x: number, y: number): number => Math.sin(4 * Math.PI * x * y),
    (x: number, y: number): number => Math.sin(8 * Math.PI * x * y) + x * (1 - x) * y * (1 - y),
  ];
  const adjoint = profiles.map((profile) =>
    onAllNodes(CELLS, interiorValues(CELLS, profile)).map((value) => alpha * value),
  );
  const source = adjoint.map((component) =>
    component.map((value, at) => -value / Math.max(alpha, Math.hypot(adjoint[0][at], adjoint[1][at]))),
  );
  const target = adjoint.map(stencil);
  const startAt = (first: Components): VectorControlResult["control"] => {
    const controls = first
      .map(stencil)
      .map((miss, k) =>
        stencil(target[k].map((value, at) => value - miss[at])).map((value, at) => value - source[k][at]),
      );
    return { shape: [2, SIDE, SIDE], data: Float64Array.of(...controls[0], ...controls[1]) };
  };
  return { problem: { ...BASE, alpha, source, target }, adjoint, startAt };
}

const activeNodes = ({ multiplier }: VectorControlResult): number =>
  count(multiplier?.data ?? [], (value) => value > 0);

export async function* euclideanConstraints(bench: Bench): AsyncGenerator<Check> {
  const { engine, precision, quick } = bench;
  const exact64 = precision === "f64";
  const [local] = await vectorMap(
    bench,
    {
      alpha: 0.5,
      ellipsoid: {
        matrix: [
          [2, 1],
          [0, 1],
        ],
        center: [0.375, -0.25],
      },
    },
    [[2, 1]],
  );
  const slack = exact64 ? 1e-7 : 1e-5;
  yield sameList(
    "ellipsoid: multiplier and projection",
    [local.multiplier, ...local.value],
    [0.83677845, 0.74485668, -0.01719091],
    slack,
  );
  yield sameList("ellipsoid: derivative", local.derivative, [0.24355298, -0.39302172, -0.39302172, 0.63421961], slack);

  const paper = {
    method: "multiplierNewton",
    stopping: "residual",
    precision,
    tolerance: exact64 ? 1e-9 : 1e-5,
    maxIterations: 40,
  } as const;
  for (const [alpha, steps] of [
    [0.1, 4],
    [0.01, 4],
    [1e-3, 4],
    [1e-4, 5],
  ].slice(quick && !exact64 ? 3 : 0)) {
    const { problem, adjoint, startAt } = manufactured(alpha);
    const result = await solveVectorControl({ ...problem, solver: paper }, { engine });
    const name = `example 1, alpha ${alpha}`;
    yield within(`${name}: steps`, result.iterations, steps, 1);
    yield within(`${name}: active nodes`, activeNodes(result), 620, 0);
    const miss = largestOf(result.adjoint.data, (value, at) =>
      Math.abs(value + adjoint[Math.floor(at / SIDE ** 2)][at % SIDE ** 2]),
    );
    yield atMost(`${name}: max|p − p*| / alpha`, miss / alpha, exact64 ? 1e-8 : 1e-4);
    if (!exact64) continue;
    if (alpha === 1e-3) {
      const residuals = result.history.filter(({ stage }) => stage).map(({ error }) => error);
      for (const [k, expected] of [1.24e-1, 2.86e-2, 1.33e-4].entries())
        yield withinShare(`${name}: residual ${k + 1}`, residuals[k + 1], expected, 0.02);
      yield atMost(`${name}: residual 4`, residuals[4], 1e-9);
    }
    if (alpha < 1e-3) continue;
    const counts = [];
    for (const spread of [0.1, 1, 10, 100, 1000]) {
      const draw = uniformDraws(11);
      const control = startAt(
        [0, 1].map(() =>
          onAllNodes(
            CELLS,
            interiorValues(CELLS, () => spread * alpha * draw()),
          ),
        ),
      );
      counts.push((await solveVectorControl({ ...problem, solver: paper }, { engine, start: { control } })).iterations);
    }
    yield atMost(`${name}: most steps from five random starts`, Math.max(...counts), 12);
  }

  for (const [name, size, alpha, objective, beta, nodes] of [
    ["a", 0.03, 1e-3, 2.1555334e-3, 2.89377e-3, 574],
    ["b", 0.008, 1e-4, 7.1837379e-5, 1.854319e-4, 237],
  ] as const) {
    const target = [`${size} * (sin(pi*x*y) + x + 3*y)`, `${size} * (sin(2*pi*x) + cos(2*pi*y))`];
    const solver = { precision, tolerance: exact64 ? 1e-9 : 2e-5, continuation: { from: 0.1, factor: 0.1 } };
    const result = await solveVectorControl({ ...BASE, alpha, target, solver }, { engine });
    const { data } = result.control;
    yield withinShare(`example 2${name}: J`, result.objective, objective, 1e-5);
    yield withinShare(
      `example 2${name}: max beta`,
      alpha + largestOf(result.multiplier?.data ?? []),
      beta,
      exact64 ? 1e-5 : 1e-4,
    );
    yield within(`example 2${name}: active nodes`, activeNodes(result), nodes, 2);
    yield atMost(
      `example 2${name}: max|u| − 1`,
      largestOf(data.subarray(SIDE ** 2), (value, at) => Math.hypot(value, data[at])) - 1,
      exact64 ? 1e-12 : 1e-6,
    );
    yield atMost(`example 2${name}: steps of the default method`, result.iterations, 19);
  }

  // Example 3 has no figure that can be compared. It shows that both methods end at one point, and superlinearly.
  const [lambda, mu] = [1000, 1];
  const lame: VectorControlProblem = {
    ...{ ...BASE, equation: "elasticity", discretization: "p2Lumped", alpha: 0.01 },
    ...{ youngsModulus: (mu * (3 * lambda + 2 * mu)) / (lambda + mu), poissonRatio: lambda / (2 * (lambda + mu)) },
    target: ["5 + sin(x*y)", "2 - cos(2*x - y^2)"],
  };
  const solver = { precision: exact64 ? "f64" : "auto", tolerance: exact64 ? 1e-8 : 1e-3 } as const;
  const [one, other] = [
    await solveVectorControl({ ...lame, solver }, { engine }),
    await solveVectorControl({ ...lame, solver: { ...solver, method: "multiplierNewton" } }, { engine }),
  ];
  yield atMost(
    "example 3, Lamé: steps of the paper's method",
    other.status === "converged" ? other.iterations : Number.NaN,
    10,
  );
  yield atMost(
    "example 3, Lamé: the two methods' controls differ by",
    largestOf(one.control.data, (value, at) => Math.abs(value - other.control.data[at])),
    10 * solver.tolerance,
  );
}
