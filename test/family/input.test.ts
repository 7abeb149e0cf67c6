import { expect, test } from "vitest";
import { prepareControl, solveControl, solveObstacle, solveQuadratic } from "../../src/control.ts";
import { InputError } from "../../src/index.ts";
import { solvePulse, solveTransport, solveVectorControl } from "../../src/vector-control.ts";
import { useEngine } from "../support/engines.ts";

const options = useEngine();
const grid = { cells: [6, 6] };
const control = { equation: "poisson", grid, target: 1, alpha: 1e-2 };
const bilinear = { bilinear: true, source: 1, bounds: [0, 1] };
const time = { end: 1, steps: 2 };

const CASES = [
  [
    solveControl,
    control,
    [
      [
        { stateBounds: ["x", 0.5] },
        /^stateBounds: the lower bound 0.66+\d* is above the upper bound 0.5 at x = 0.666667, y = 0.166667/,
      ],
      [{ stateBounds: [null, "log(x - 0.5)"] }, /^stateBounds\[1\]: is NaN at x = /],
      [{ stateBounds: [0, 1], alpha: 0 }, /^alpha: must be above 0 with stateBounds/],
      [{ stateBounds: [0, 1], ...bilinear }, /^stateBounds: with a bilinear control they are no convex/],
      [
        { stateBounds: [0, 1], solver: { method: "fista" } },
        /^solver.method: a problem with stateBounds needs "newton" or .*, not "fista"/,
      ],
      [
        { stateBounds: [0, 1], solver: { continuation: { from: 1, factor: 0.5 } } },
        /^solver.continuation.factor: must be above 1, because the penalty rises/,
      ],
      [
        { stateBounds: [0, 1], boundPenalty: 5, solver: { method: "augmentedLagrangian" } },
        /cannot go with a boundPenalty/,
      ],
      [{ boundPenalty: 5 }, /^boundPenalty: needs stateBounds/],
      [{ solver: { method: "exactPath" } }, /^solver.method: a problem without stateBounds needs/],
      [{ solver: { continuation: { from: 1, factor: 2 } } }, /must be below 1, because alpha falls/],
      [
        { solver: { method: "fista", continuation: { from: 1, factor: 0.5 } } },
        /^solver.continuation: needs the method/,
      ],
      [{ solver: { bregmanWeight: 1 } }, /^solver.bregmanWeight: needs the method "bregman"/],
      [{ alpha: 0, solver: { method: "activeSet" } }, /needs a squared norm \(alpha above 0\) or two bounds/],
      [{ values: [1], valueWeight: 1 }, /^values: must be a list of 2 to 64 numbers/],
      [{ values: [1, 2, 1], valueWeight: 1 }, /^values: 1 is given twice/],
      [{ values: [1, 2] }, /^valueWeight: is missing/],
      [
        { values: [1, 2], valueWeight: 1, bounds: [null, 0] },
        /^bounds and values: the lower bound 1 is above the upper bound 0/,
      ],
      [{ noiseLevel: 1 }, /^noiseLevel: needs values/],
      [{ referenceControl: "1 / (x - 0.5)" }, /^referenceControl: is Infinity at x = 0.5/],
      [{ ...bilinear, source: 0 }, /^bilinear: without a source/],
      [{ ...bilinear, bounds: [-30, 1] }, /^bounds\[0\]: is -30 at .*; a bilinear control must be -18.3 or more/],
      [{ ...bilinear, bounds: null }, /^bounds\[0\]: is -Infinity/],
      [
        { ...bilinear, boundary: { xMin: { type: "dirichlet", control: true } } },
        /^boundary.xMin.control: a bilinear control needs a Neumann or Robin side/,
      ],
      [{ ...bilinear, solver: { method: "admm" } }, /^solver.method: a bilinear problem needs/],
      [{ discretization: "p1", equation: "heat", time }, /^equation: the discretization "p1" has no time stepping/],
      [{ discretization: "p1", grid: { cells: [6] } }, /^grid.cells: finite elements need two dimensions, not 1/],
      [{ discretization: "p1Cut", sparsity: 1 }, /^sparsity: .* integrates the kinks of the bounds only/],
      [{ discretization: "p1Cut", domain: "x < 0.7" }, /^domain: .* meshes the whole rectangle/],
      [{ discretization: "p1Cut", boundary: { others: { type: "neumann" } } }, /is insulated all round/],
      [{ diagonals: "rising" }, /^diagonals: needs the discretization/],
    ],
  ],
  [
    prepareControl,
    control,
    [
      [{ stateBounds: [0, 1] }, /^stateBounds: needs a solve in stages/],
      [{ solver: { method: "activeSet" } }, /^solver.method: needs a solve in stages/],
    ],
  ],
  [
    solveObstacle,
    { grid, source: 1, bounds: [0, 1] },
    [
      [{ bounds: [null, null] }, /^bounds: is missing/],
      [{ bounds: [2, 1] }, /^bounds: the lower bound 2 is above the upper bound 1/],
      [{ time }, /^time: unknown key/],
      [{ source: "1 / (y - 0.5)" }, /^source: is Infinity at/],
      [{ bounds: [null, "x < 0.5 ? 1 / 0 : 1"], solver: { feasible: true } }, /^solver.feasible: .* finite everywhere/],
      [{ solver: { method: "fista" } }, /^solver.method: must be one of/],
    ],
  ],
  [
    solveQuadratic,
    {
      matrix: [
        [2, 1],
        [1, 2],
      ],
      rightSide: [1, -1],
    },
    [
      [{ matrix: undefined }, /^matrix: is missing/],
      [{ matrix: [[2, 1], [1]] }, /^matrix\[1\]: has 1 entries, but 2 are needed/],
      [{ matrix: [[2, 1]] }, /^matrix: must be square, not 1 × 2/],
      [
        {
          matrix: [
            [2, 1],
            [0, 2],
          ],
        },
        /^matrix: is not symmetric: the entries \(0, 1\) and \(1, 0\)/,
      ],
      [
        {
          matrix: [
            [2, 1],
            [1, 0],
          ],
        },
        /^matrix: is not positive definite: its diagonal entry 1 is 0/,
      ],
      [
        {
          matrix: [
            [1, 2],
            [2, 1],
          ],
        },
        /^matrix: is not positive definite$/,
      ],
      [
        {
          matrix: [
            [2, Number.NaN],
            [1, 2],
          ],
        },
        /^matrix\[0\]: entry 1 is NaN/,
      ],
      [
        { matrix: { shape: [2, 2], rows: [0, 2], columns: [0, 1], values: [1, 1] } },
        /^matrix.rows: entry 1 is 2; it must be a whole number from 0 to 1/,
      ],
      [{ rightSide: [1, 2, 3] }, /^rightSide: has 3 entries, but the matrix has 2 rows/],
      [{ bounds: [[0, 3], 2] }, /^bounds: no number lies between the lower bound 3 and the upper bound 2 of entry 1/],
    ],
  ],
  [
    solveVectorControl,
    { equation: "elasticity", grid, target: [1, "x"], alpha: 1 },
    [
      [{ target: 1 }, /^target: must be a list with one field per component/],
      [{ target: [1, 2, 3] }, /^target: has 3 components, but plane elasticity has 2/],
      [{ equation: "poisson", target: [1, 2, 3, 4, 5] }, /^target: has 5 components, but at most 4/],
      [{ equation: "poisson", clamped: ["xMin"] }, /^clamped: needs the equation "elasticity"/],
      [{ target: [1, "1 / x"] }, /^target\[1\]: is Infinity at x = 0/],
      [{ clamped: [] }, /^clamped: must be a list of at least one side/],
      [{ poissonRatio: 0.5 }, /^poissonRatio: must be above −1 and below 0.5/],
      [{ youngsModulus: "x" }, /^youngsModulus: is 0 at x = 0, y = 0; it must be above 0/],
      [{ discretization: "p2Lumped", grid: { cells: [5, 6] } }, /^grid.cells: a quadratic element spans two cells/],
      [{ alpha: 0 }, /^alpha: must be above 0 unless/],
      [
        {
          ball: { radius: 1 },
          values: [
            [0, 0],
            [1, 1],
          ],
        },
        /^values: cannot go with ball/,
      ],
      [{ ball: { radius: 1, center: [0] } }, /^ball.center: has 1 entries, but the control has 2 components/],
      [
        {
          ellipsoid: {
            matrix: [
              [1, 2],
              [2, 4],
            ],
          },
        },
        /^ellipsoid.matrix: is singular/,
      ],
      [
        {
          values: [
            [0, 0],
            [1, 1],
            [0, 0],
          ],
          valueWeight: 1,
        },
        /^values\[2\]: is the same as values\[0\]/,
      ],
      [{ values: { set: "radial", count: 2 }, valueWeight: 1 }, /^values.count: must be a whole number, 3 or more/],
      [{ values: { set: "square" }, valueWeight: 1 }, /^values.set: must be "radial" or "concentric"/],
      [{ solver: { method: "multiplierNewton" } }, /^solver.method: "multiplierNewton" needs a ball/],
    ],
  ],
  [
    solvePulse,
    { time, offsets: [1, 2], target: [1, 0, 0], alpha: 1 },
    [
      [{ offsets: [] }, /^offsets: must be a list of at least one number/],
      [{ target: [1, 0] }, /^target: must be 3 numbers/],
      [{ target: [[1, 0, 0]] }, /^target: has 1 rows, but there are 2 offsets/],
    ],
  ],
  [
    solveTransport,
    { vertices: [[0], [1], [2]], edges: [[0, 1]], materials: [{ source: 0, sink: 1 }], valueWeight: 1 },
    [
      [{ edges: [[0, 3]] }, /^edges\[0\]: there is no vertex 3; they are counted from 0 to 2/],
      [{ edges: [[0, 0.5]] }, /^edges\[0\]: there is no vertex 0.5/],
      [{ edges: [[1, 1]] }, /^edges\[0\]: joins the vertex 1 to itself/],
      [{ lengths: [0] }, /^lengths\[0\]: its length is 0/],
      [{ materials: [{ source: 0, sink: 2 }] }, /^materials\[0\]: no edges lead from the vertex 0 to the vertex 2/],
      [{ materials: [] }, /^materials: must be a list of 1 to 4 materials/],
    ],
  ],
];

test.each(
  CASES.flatMap(([solve, base, changes]) =>
    changes.map(([change, message]) => [solve.name, message, () => solve({ ...base, ...change }, options)]),
  ),
)("%s says %s", async (_name, message, solve) => {
  const error = await solve().catch((thrown) => thrown);
  expect(error.message).toMatch(message);
  expect(error).toBeInstanceOf(InputError);
});
