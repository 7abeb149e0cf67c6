import { describe, expect, test } from "vitest";
import { vectorMap } from "../../reproduce/pointwise.ts";
import { solveControl } from "../../src/control.ts";
import { solvePulse, solveTransport, solveVectorControl } from "../../src/vector-control.ts";
import { times, transpose } from "../support/dense.ts";
import { denseElasticity } from "../support/dense-elements.ts";
import { solveDenseQp, unitRow } from "../support/dense-qp.ts";
import { onEachBackend, useEngine } from "../support/engines.ts";
import { distance, dot, norm, randomValues, relativeError } from "../support/reference.ts";

const vectors = (count, components, seed, size = 1) =>
  Array.from({ length: count }, (_, k) => [...randomValues(components, 50 * seed + k)].map((value) => size * value));
const atNode = ({ shape, data }, node) =>
  Array.from({ length: shape[0] }, (_, k) => data[(k * data.length) / shape[0] + node]);

/** The minimiser of cost(u) − ⟨q, u⟩ over mixtures of the values, whose weights are the unknowns. */
function bestMixture({ values, valueWeight, valueCost, alpha }, q) {
  const gain = values.map(
    (value) => dot(q, value) - valueWeight * (valueCost === "length" ? norm(value) : dot(value, value) / 2),
  );
  const rest = values.slice(1).map((value) => value.map((entry, k) => entry - values[0][k]));
  const constraints = [
    ...rest.map((_, k) => ({ row: unitRow(rest.length, k, -1), limit: 0 })),
    { row: rest.map(() => 1), limit: 1 },
  ];
  const { x } = solveDenseQp(
    rest.map((a) => rest.map((b) => alpha * dot(a, b))),
    rest.map((a, k) => gain[k + 1] - gain[0] - alpha * dot(a, values[0])),
    constraints,
  );
  return times(transpose(rest), x).map((entry, k) => entry + values[0][k]);
}

const SETS = {
  "numbers on a line": { values: [[-1], [0.2], [0.5], [2]] },
  "points on a line in space": {
    values: [
      [0, 0, 1],
      [1, 1, 1],
      [2, 2, 1],
    ],
  },
  "a square with its centre, by length": {
    values: [
      [0, 0],
      [1, 1],
      [1, -1],
      [-1, 1],
      [-1, -1],
      [0.5, 0.5],
    ],
    valueCost: "length",
  },
  "the corners of a cube": { values: [0, 1, 2, 3, 4, 5, 6, 7].map((k) => [k & 1, (k >> 1) & 1, k >> 2]) },
  "random points in four dimensions": { values: vectors(12, 4, 2) },
};

const beam = {
  equation: "elasticity",
  grid: { cells: [3, 5], size: [1, 2] },
  youngsModulus: (_, y) => 20 + 5 * y,
  poissonRatio: 0.25,
  clamped: ["yMin"],
  diagonals: "centered",
  target: [(_, y) => 0.1 * y * y, (x, y) => -0.1 * (x - 0.5) * y],
  source: [0, -0.5],
  alpha: 1e-2,
};

const SMALL_PULSE = {
  time: { end: 2, steps: 40 },
  gain: 2,
  offsets: [0.5, 3],
  target: [
    [1, 0, 0],
    [0, 0, 1],
  ],
  ball: { radius: 0.3 },
  alpha: 0.1,
};

/** ½Σ|M(end) − target|² by Crank and Nicolson's rule, solved by iteration. */
function pulseMisfit({ time, gain, offsets, target }, control) {
  const half = time.end / time.steps / 2;
  return offsets.reduce((sum, offset, index) => {
    let spin = [0, 0, 1];
    for (let step = 0; step < time.steps; step++) {
      const field = [gain * control[step], -gain * control[time.steps + step], offset];
      const turn = (m) =>
        m.map((_, k) => half * (m[(k + 1) % 3] * field[(k + 2) % 3] - m[(k + 2) % 3] * field[(k + 1) % 3]));
      let next = spin;
      for (let round = 0; round < 20; round++)
        next = turn(next.map((value, k) => value + spin[k])).map((value, k) => spin[k] + value);
      spin = next;
    }
    return sum + distance(spin, target[index]) ** 2 / 2;
  }, 0);
}

onEachBackend((options, backend) => {
  const bench = () => ({ ...options, precision: backend === "cpu" ? "f64" : "f32" });
  const slack = backend === "cpu" ? 1e-6 : 2e-5;

  test.each(Object.keys(SETS))("the response of %s minimises its definition", async (name) => {
    const cost = { ...SETS[name], valueWeight: 0.6, alpha: 0.8 };
    const slopes = vectors(40, cost.values[0].length, 9, 2.5);
    const [found, nudged] = [
      await vectorMap(bench(), cost, slopes),
      slopes.map((q) => bestMixture(cost, q.with(0, q[0] + 1e-3))),
    ];
    for (const [k, q] of slopes.entries()) expect(distance(found[k].value, bestMixture(cost, q))).toBeLessThan(slack);
    const agree = slopes.filter(
      (q, k) =>
        distance(
          nudged[k].map((value, axis) => (value - found[k].value[axis]) / 1e-3),
          found[k].derivative.slice(0, q.length),
        ) < 0.05,
    );
    expect(agree.length).toBeGreaterThanOrEqual(39);
  });

  test.each([1, 2, 3, 4])(
    "the projection onto an ellipsoid of %i dimensions meets its optimality condition",
    async (components) => {
      // The axes differ up to a thousandfold.
      const matrix = vectors(components, components, 4).map((row, k) => row.map((value) => value * 10 ** (k - 1)));
      const [[center], slopes] = [
        vectors(1, components, 5),
        [0.01, 1, 100].flatMap((size) => vectors(15, components, 6, size)),
      ];
      const found = await vectorMap(bench(), { alpha: 0.3, ellipsoid: { matrix, center } }, slopes);
      found.forEach(({ value, multiplier }, k) => {
        const mapped = times(
          matrix,
          value.map((entry, axis) => entry - center[axis]),
        );
        const accuracy = backend === "cpu" ? 1e-8 : 2e-2;
        expect(multiplier > 0 ? Math.abs(norm(mapped) - 1) : norm(mapped) - 1).toBeLessThan(accuracy);
        if (backend === "cpu")
          expect(
            relativeError(
              times(transpose(matrix), mapped).map((entry, axis) => multiplier * entry + 0.3 * value[axis]),
              slopes[k],
            ),
          ).toBeLessThan(1e-7);
      });
      expect(found.some(({ multiplier }) => multiplier > 0)).toBe(true);
    },
  );

  test.each([
    [
      "a shifted ball in a region",
      { ball: { radius: 0.8, center: [0.2, 0] }, controlRegion: (_, y) => y > 0.5, observedRegion: (_, y) => y > 1 },
    ],
    [
      "the paper's method",
      {
        ball: { radius: 0.8, center: [0.2, 0] },
        controlRegion: (_, y) => y > 0.5,
        solver: { method: "multiplierNewton" },
      },
    ],
    [
      "a list of forces",
      {
        values: [
          [0, 0],
          [1, 0],
          [-1, 0.5],
          [0, -2],
        ],
        valueWeight: 1e-2,
      },
    ],
  ])("elasticity with %s meets its optimality system", async (_name, more) => {
    const problem = { ...beam, ...more };
    const { status, control, state, adjoint } = await solveVectorControl(problem, options);
    const { sample, solve } = denseElasticity(problem);
    const stacked = (fields) => Float64Array.of(...fields.flatMap((field) => [...sample(field)]));
    const [target, source, seen] = [problem.target, problem.source, [0, 1].map(() => problem.observedRegion ?? 1)].map(
      stacked,
    );
    expect(status).toBe("converged");
    expect(relativeError(state.data, solve(source.map((value, at) => value + control.data[at])))).toBeLessThan(1e-5);
    expect(
      relativeError(adjoint.data, solve(target.map((value, at) => seen[at] * (state.data[at] - value)))),
    ).toBeLessThan(1e-4);
    sample(problem.controlRegion ?? 1).forEach((acts, node) => {
      const q = atNode(adjoint, node).map((value) => -value);
      const off = q.map((value, k) => value / problem.alpha - (more.ball?.center[k] ?? 0));
      const expected = more.values
        ? bestMixture(problem, q)
        : off.map((value, k) => acts * (more.ball.center[k] + value / Math.max(1, norm(off) / 0.8)));
      expect(distance(atNode(control, node), expected)).toBeLessThan(5e-3);
    });
  });

  test("a pulse is stationary for an objective computed in another way", async () => {
    const { status, control, misfit, state } = await solvePulse(SMALL_PULSE, options);
    expect(status).toBe("converged");
    expect(misfit ** 2 / 2).toBeCloseTo(pulseMisfit(SMALL_PULSE, control.data), 6);
    expect(
      Math.hypot(
        distance(
          [39, 79, 119].map((at) => state.data[at]),
          [1, 0, 0],
        ),
        distance(
          [159, 199, 239].map((at) => state.data[at]),
          [0, 0, 1],
        ),
      ),
    ).toBeCloseTo(misfit, 6);
    const pull = control.data.map(
      (value, at) =>
        (pulseMisfit(SMALL_PULSE, control.data.with(at, value - 1e-5)) -
          pulseMisfit(SMALL_PULSE, control.data.with(at, value + 1e-5))) /
        (2e-5 * 0.05 * 0.1),
    );
    const stretch = (at) => Math.max(1, Math.hypot(pull[at % 40], pull[40 + (at % 40)]) / 0.3);
    expect(
      relativeError(
        control.data,
        pull.map((value, at) => value / stretch(at)),
      ),
    ).toBeLessThan(1e-3);
    expect([...pull.keys()].some((at) => stretch(at) > 1)).toBe(true);
  });
});

describe("on the CPU", () => {
  const options = useEngine();
  const tight = { precision: "f64", tolerance: 1e-9 };

  test.each([
    [{ ball: { radius: 2, center: [0.5] } }, { bounds: [-1.5, 2.5] }],
    [
      { values: [[-2], [0.5], [3]], valueWeight: 5e-4 },
      { values: [-2, 0.5, 3], valueWeight: 5e-4 },
    ],
    [{}, {}],
  ])("with one component, %j is the scalar problem", async (vector, scalar) => {
    const common = {
      equation: "poisson",
      grid: { cells: [5, 4, 6] },
      alpha: 1e-4,
      solver: tight,
      observedRegion: "x > 0.3",
    };
    const one = await solveVectorControl(
      { ...common, ...vector, target: ["0.2 * sin(5*x) * y"], source: ["z"] },
      options,
    );
    const other = await solveControl({ ...common, ...scalar, target: "0.2 * sin(5*x) * y", source: "z" }, options);
    for (const name of ["control", "state", "adjoint"])
      expect(relativeError(one[name].data, other[name].data)).toBeLessThan(1e-7);
    expect([one.objective / other.objective, one.misfit / other.misfit].map((ratio) => ratio.toFixed(8))).toEqual([
      "1.00000000",
      "1.00000000",
    ]);
    expect(one.undecided).toBe(other.undecided);
  });

  test("quadratic elements do not lock where linear ones do", async () => {
    // y = curl(ψ) with ψ = (x(1 − x)·y(1 − y))² is free of divergence, so its force is −mu·Δy at any Poisson ratio.
    const [bump, slope, bend, twist] = [
      (t) => (t * (1 - t)) ** 2,
      (t) => 2 * t - 6 * t ** 2 + 4 * t ** 3,
      (t) => 2 - 12 * t + 12 * t ** 2,
      (t) => 24 * t - 12,
    ];
    const errorOf = async (discretization, cells, poissonRatio) => {
      const source = [
        (x, y) => -(bend(x) * slope(y) + bump(x) * twist(y)),
        (x, y) => twist(x) * bump(y) + slope(x) * bend(y),
      ];
      const problem = {
        equation: "elasticity",
        grid: { cells: [cells, cells] },
        youngsModulus: 2 * (1 + poissonRatio),
        poissonRatio,
        discretization,
      };
      const { state } = await solveVectorControl(
        { ...problem, source, target: [0, 0], alpha: 1e9, solver: { precision: "f64" } },
        options,
      );
      const exact = state.data.map((_, at) => {
        const [x, y] = [(at % (cells + 1)) / cells, (Math.floor(at / (cells + 1)) % (cells + 1)) / cells];
        return 2 * at < state.data.length ? bump(x) * slope(y) : -slope(x) * bump(y);
      });
      return relativeError(state.data, exact);
    };
    expect((await errorOf("p2Lumped", 16, 0.3)) / (await errorOf("p2Lumped", 32, 0.3))).toBeGreaterThan(3.5);
    expect(await errorOf("p2Lumped", 48, 0.4995)).toBeLessThan(0.03);
    expect(await errorOf("p1Lumped", 48, 0.4995)).toBeGreaterThan(0.3);
  });

  test("steel in SI units gives the same control as in units of 1", async () => {
    const unit = await solveVectorControl({ ...beam, ball: { radius: 0.8 } }, options);
    const [force, length] = [1e6, 1e-4];
    const steel = await solveVectorControl(
      {
        ...beam,
        youngsModulus: (x, y) => (beam.youngsModulus(x, y) * force) / length,
        target: beam.target.map((field) => (x, y) => length * field(x, y)),
        source: beam.source.map((value) => value * force),
        alpha: (beam.alpha * length ** 2) / force ** 2,
        ball: { radius: 0.8 * force },
      },
      options,
    );
    expect(steel.status).toBe("converged");
    expect(
      relativeError(
        steel.control.data.map((value) => value / force),
        unit.control.data,
      ),
    ).toBeLessThan(2e-4);
  });

  test("an earlier result is a start that leaves nothing to do", async () => {
    const problem = { ...beam, ball: { radius: 0.8 }, solver: tight };
    const start = await solveVectorControl(problem, options);
    const again = await solveVectorControl(
      { ...problem, solver: { ...tight, tolerance: 1e-5 } },
      { ...options, start },
    );
    expect([again.status, again.iterations]).toEqual(["converged", 0]);
  });

  test("one material takes the shortest route, at any scale of the lengths", async () => {
    const edges = [
      [0, 1],
      [2, 1],
      [0, 3],
      [3, 2],
      [0, 2],
    ];
    for (const scale of [1e-3, 1, 1e3]) {
      const network = {
        vertices: [[0], [1], [2], [3]],
        edges,
        lengths: [1, 1, 0.8, 1.5, 2.1].map((length) => length * scale),
      };
      const { status, flow, undecided, objective } = await solveTransport(
        { ...network, materials: [{ source: 0, sink: 2, amount: 3 }], valueWeight: 1e-3 / scale },
        options,
      );
      expect([status, undecided]).toEqual(["converged", 0]);
      expect(distance(flow.data, [3, -3, 0, 0, 0])).toBeLessThan(5e-3);
      expect(objective).toBeCloseTo(6e-3, 5);
    }
  });

  test("materials share a road only if they go the same way", async () => {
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
      valueWeight: 1e-3,
    };
    const { flow } = await solveTransport(
      {
        ...network,
        materials: [
          { source: 0, sink: 3 },
          { source: 3, sink: 1 },
        ],
      },
      options,
    );
    expect(distance(flow.data, [0, 0, 0, 1, 0, 0, 0, 0, 0, -1])).toBeLessThan(5e-3);
  });

  test("without alpha, a pulse takes its values at nearly every step", async () => {
    const problem = {
      time: { end: 7, steps: 300 },
      gain: 2.6751,
      offsets: [2.6751],
      target: [1, 0, 0],
      values: { set: "radial", count: 3 },
      valueWeight: 0.1,
      alpha: 0,
    };
    const { status, undecided, control, misfit } = await solvePulse(problem, options);
    expect(status).toBe("converged");
    expect(misfit).toBeLessThan(0.03);
    expect(undecided).toBeLessThan(10);
    const sizes = Array.from({ length: 300 }, (_, step) => norm(atNode(control, step)));
    expect(sizes.filter((size) => size > 1e-6 && size < 1 - 1e-6).length).toBeLessThanOrEqual(undecided);
  });
});
