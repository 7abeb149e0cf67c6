import { describe, expect, test } from "vitest";
import { solveObstacle, solveQuadratic } from "../../src/control.ts";
import { times } from "../support/dense.ts";
import { denseObstacle } from "../support/dense-family.ts";
import { between, solveDenseQp, unitRow } from "../support/dense-qp.ts";
import { onEachBackend, useEngine } from "../support/engines.ts";
import { randomValues, relativeError } from "../support/reference.ts";

const METHODS = ["newton", "activeSet", "augmentedLagrangian", "exactPath", "inexactPath"];
const membrane = {
  grid: { cells: [9, 8] },
  source: (x, y) => 30 * Math.sin(6 * x) * Math.cos(y),
  bounds: [-0.1, (x) => 0.1 + 0.1 * x],
};
const MODELS = {
  "two obstacles": membrane,
  "a string on a floor": { grid: { cells: [30] }, source: -8, bounds: [(x) => (x < 0.6 ? -0.4 : -Infinity), null] },
  "a hole, two materials and every kind of side": {
    ...membrane,
    domain: (x, y) => Math.hypot(x - 0.55, y - 0.45) > 0.17,
    diffusion: (x) => (x < 0.5 ? 1 : 5),
    reaction: 2,
    boundary: {
      xMin: { type: "dirichlet", value: 0.05 },
      xMax: { type: "neumann", value: -1 },
      yMax: { type: "robin", coefficient: 2, value: 1 },
    },
  },
  "three dimensions": { ...membrane, grid: { cells: [5, 4, 4] } },
  "bounds that meet": { ...membrane, bounds: [(x) => (x < 0.3 ? 0.05 : -1), 0.05] },
};

/** Without a safeguard, the active set method goes round in a circle on this one from its free solution. */
const CYCLING = {
  matrix: [
    [37, -14, 30],
    [-14, 14, -17],
    [30, -17, 30],
  ],
  rightSide: [2, -9, 10],
  bounds: [null, 0],
};

function denseProgram({ matrix, rightSide, bounds: [lower, upper] }) {
  const limit = (bound, at, open) => bound?.[at] ?? bound ?? open;
  const constraints = rightSide.flatMap((_, at) =>
    between(unitRow(rightSide.length, at), limit(lower, at, -Infinity), limit(upper, at, Infinity)),
  );
  return solveDenseQp(matrix, rightSide, constraints).x;
}

function randomProgram(size, seed) {
  const factor = Array.from({ length: size }, (_, row) => randomValues(size, 100 * seed + row));
  const scales = randomValues(size, seed).map((value) => 10 ** value);
  const matrix = factor.map((a, i) =>
    factor.map(
      (b, j) => scales[i] * scales[j] * (a.reduce((sum, value, k) => sum + value * b[k], 0) + Number(i === j)),
    ),
  );
  return {
    matrix,
    rightSide: [...randomValues(size, seed + 7)].map((value, at) => 5 * value * scales[at]),
    bounds: [-0.05, [...scales].map((scale) => 0.3 / scale)],
  };
}

onEachBackend((options, backend) => {
  test.each(Object.keys(MODELS).slice(0, backend === "cpu" ? undefined : 3))(
    "%s: the state is that of a dense solve",
    async (name) => {
      const [expected, result] = [denseObstacle(MODELS[name]), await solveObstacle(MODELS[name], options)];
      expect(result).toMatchObject({ status: "converged", backend, violation: 0 });
      expect(relativeError(result.state.data, expected.state)).toBeLessThanOrEqual(result.errorBound);
      expect(relativeError(result.multiplier.data, expected.multiplier)).toBeLessThan(2e-3);
    },
  );

  test.each([1, 12])("a quadratic program of %i unknowns", async (size) => {
    const problem = randomProgram(size, 3);
    const {
      status,
      solution: { data: solution },
      multiplier,
      contact,
    } = await solveQuadratic({ ...problem, solver: { tolerance: 1e-5 } }, options);
    expect(status).toBe("converged");
    expect(relativeError(solution, denseProgram(problem))).toBeLessThan(1e-4);
    expect(
      relativeError(
        times(problem.matrix, solution).map((value, at) => value + multiplier.data[at]),
        problem.rightSide,
      ),
    ).toBeLessThan(1e-4);
    contact.data.forEach((side, at) => {
      if (side !== 0) expect(solution[at]).toBe(side > 0 ? problem.bounds[1][at] : -0.05);
    });
  });

  test("a cycle of active sets is noticed and escaped", async () => {
    const result = await solveQuadratic({ ...CYCLING, solver: { method: "activeSet" } }, options);
    expect(result.status).toBe("converged");
    expect(result.notes.join()).toMatch(/began to cycle/);
    expect(relativeError(result.solution.data, denseProgram(CYCLING))).toBeLessThan(1e-3);
  });
});

describe("on the CPU", () => {
  const options = useEngine();

  test.each(METHODS)("%s finds the contact set, in f64 if need be", async (method) => {
    const expected = denseObstacle(membrane);
    const result = await solveObstacle({ ...membrane, solver: { method, tolerance: 1e-10 } }, options);
    expect(result).toMatchObject({ status: "converged", method, precision: "f64" });
    expect(relativeError(result.state.data, expected.state)).toBeLessThan(1e-10);
    expect([...result.contact.data]).toEqual(
      [...expected.multiplier].map((value) => (Math.abs(value) > 1e-6 ? Math.sign(value) : 0)),
    );

    const program = randomProgram(30, 5);
    const {
      solution: { data: solution },
    } = await solveQuadratic({ ...program, solver: { method, tolerance: 1e-11 } }, options);
    expect(relativeError(solution, denseProgram(program))).toBeLessThan(1e-8);
  });

  test("a string under its weight leaves a floor where the closed form says", async () => {
    // y = 4(x − a)² − 0.25 up to a = 1/4, and then flat.
    const { state, contact, multiplier } = await solveObstacle(
      { grid: { cells: [40] }, source: -8, bounds: [-0.25, null], solver: { tolerance: 1e-10 } },
      options,
    );
    state.data.forEach((value, node) => {
      expect(value).toBeCloseTo(4 * Math.max(0.25 - Math.min(node, 40 - node) / 40, 0) ** 2 - 0.25, 9);
    });
    expect([contact.data[9], contact.data[11]]).toEqual([0, -1]);
    expect(multiplier.data[20]).toBeCloseTo(-8, 7);
  });

  test("a soft bound gives way by its multiplier over the penalty, unless it is shifted", async () => {
    const problem = { ...membrane, bounds: [null, 0.1], boundPenalty: 500, solver: { tolerance: 1e-9 } };
    const { state, multiplier, violation } = await solveObstacle(problem, options);
    expect(
      relativeError(
        multiplier.data,
        state.data.map((value) => 500 * Math.max(value - 0.1, 0)),
      ),
    ).toBeLessThan(1e-7);
    expect(violation).toBeCloseTo(Math.max(...state.data) - 0.1, 12);
    expect((await solveObstacle({ ...problem, solver: { feasible: true } }, options)).violation).toBe(0);

    const soft = await solveQuadratic(
      {
        matrix: [
          [2, 0],
          [0, 200],
        ],
        rightSide: [6, 600],
        bounds: [null, 1],
        boundPenalty: 2,
        solver: { tolerance: 1e-10 },
      },
      options,
    );
    expect(relativeError(soft.solution.data, [2, 602 / 202])).toBeLessThan(1e-9);
  });

  test("the multigrid iterations per step do not grow with the grid", async () => {
    const perStep = async (cells) => {
      const result = await solveObstacle(
        { ...membrane, grid: { cells: [cells, cells] }, solver: { method: "activeSet", precision: "f64" } },
        options,
      );
      expect(result.status).toBe("converged");
      return result.innerIterations / result.iterations;
    };
    expect(await perStep(192)).toBeLessThan(1.5 * (await perStep(48)));
  });

  test("every form of a matrix gives one result", async () => {
    const forms = [
      [
        [2, -1],
        [-1, 2],
      ],
      { shape: [2, 2], data: Float32Array.of(2, -1, -1, 2) },
      { shape: [2, 2], rows: [0, 0, 1, 1, 1], columns: [0, 1, 0, 1, 1], values: [2, -1, -1, 1.5, 0.5] },
    ];
    for (const matrix of forms)
      expect(
        relativeError(
          (await solveQuadratic({ matrix, rightSide: 3, bounds: [null, [1, 9]], solver: { tolerance: 1e-7 } }, options))
            .solution.data,
          [1, 2],
        ),
      ).toBeLessThan(1e-5);
  });

  test("no load and no contact give zero", async () => {
    const { status, state } = await solveObstacle({ grid: { cells: [6, 6] }, bounds: [-1, 1] }, options);
    expect([status, Math.max(...state.data.map(Math.abs))]).toEqual(["converged", 0]);
    expect(await solveQuadratic({ matrix: [[3]], rightSide: 0 }, options)).toMatchObject({
      status: "converged",
      solution: { shape: [1], data: Float64Array.of(0) },
    });
  });
});
