import { describe, expect, test } from "vitest";
import { simulate, solveControl } from "../../src/control.ts";
import { denseModel } from "../support/dense-models.ts";
import { onEachBackend, useEngine } from "../support/engines.ts";
import { relativeError } from "../support/reference.ts";

const target = (x, y, z, t) => Math.sin(4 * x + t) * Math.cos(3 * y - z) + 0.3 * x;
const hole = (x, y) => Math.hypot(x - 0.55, y - 0.45) > 0.17;
const plate = {
  equation: "poisson",
  grid: { cells: [10, 7], size: [1.5, 1] },
  target,
  alpha: 1e-3,
  sparsity: 1e-3,
  bounds: [-20, 25],
};
const rod = {
  equation: "heat",
  grid: { cells: [9] },
  time: { end: 0.4, steps: 4 },
  target,
  initial: (x) => x,
  alpha: 1e-2,
  bounds: [-4, 6],
};
const neumann = (value, control) => ({ type: "neumann", value, control });

const MODELS = {
  "regions on a plain box": {
    ...plate,
    controlRegion: (x) => x < 0.8,
    observedRegion: (x, y) => (x > 0.4) * (y < 0.8),
    bounds: [0.5, 25],
  },
  "Dirichlet values on a plain box": {
    ...plate,
    source: 2,
    boundary: { xMin: { type: "dirichlet", value: (_, y) => 1 + y }, yMax: { type: "dirichlet", value: -0.5 } },
  },
  "a hole and two materials": {
    ...plate,
    domain: hole,
    diffusion: (x) => (x < 1 ? 0.5 : 40),
    reaction: (_, y) => 3 * y,
    controlRegion: (_, y) => y > 0.2,
  },
  "an insulated hole and every kind of side": {
    ...plate,
    domain: hole,
    diffusion: (x, y) => 1 + x * y,
    source: (x) => x,
    boundary: {
      xMin: { type: "dirichlet", value: (_, y) => y },
      xMax: neumann(0.7),
      others: { type: "robin", coefficient: (x) => 1 + x, value: (x) => -x },
      domainEdge: "insulated",
    },
  },
  "a box in three dimensions": {
    ...plate,
    grid: { cells: [3, 4, 3], size: [1, 2, 0.5] },
    alpha: 5e-2,
    reaction: 1,
    boundary: { others: neumann((x) => x) },
    domain: (x, y, z) => x + y + z < 3,
  },
  "flux control on two sides": {
    ...plate,
    alpha: 1e-2,
    bounds: [-1, 1.5],
    boundary: { xMax: neumann(0.2, true), yMin: { type: "robin", coefficient: 2, control: true } },
  },
  "Dirichlet control": {
    ...plate,
    alpha: 1e-2,
    domain: hole,
    bounds: [-0.3, 1],
    boundary: {
      xMin: { type: "dirichlet", value: 0.1, control: true },
      yMin: neumann(0),
      yMax: { type: "dirichlet", control: true },
    },
  },
  "a final target on a plain box": { ...rod, target: undefined, finalTarget: (x) => Math.sin(6 * x), finalWeight: 3 },
  "both targets, seen in a moving region": {
    ...rod,
    finalTarget: 1,
    observedRegion: (x, _y, _z, t) => x > t,
    sparsity: 1e-2,
  },
  "a steady control on a plain box": { ...rod, steadyControl: true, sparsity: 1e-2, controlRegion: (x) => x > 0.2 },
  "an insulated rod of two materials": {
    ...rod,
    time: { end: 0.2, steps: 2 },
    diffusion: (x) => (x < 0.5 ? 1 : 0.1),
    boundary: { others: neumann((_x, _y, _z, t) => t) },
  },
  "steady boundary control of heat": {
    ...rod,
    grid: { cells: [4, 5] },
    time: { end: 0.4, steps: 2 },
    steadyControl: true,
    finalTarget: 0.5,
    boundary: {
      xMin: { type: "dirichlet", control: true },
      yMax: neumann(0, true),
      others: { type: "dirichlet", value: (_x, _y, _z, t) => t },
    },
  },
};

async function expectDenseSolution(problem, options) {
  const expected = denseModel(problem).solve();
  const result = await solveControl(problem, options);
  expect(result.status).toBe("converged");
  expect(result.errorBound).toBeLessThanOrEqual(1e-4);
  expect(expected.errorOf(result.control.data)).toBeLessThanOrEqual(result.errorBound);
  expect(relativeError(result.control.data, expected.control)).toBeLessThan(3e-4);
  expect(relativeError(result.state.data, expected.state)).toBeLessThan(3e-4);
  for (const name of ["misfit", "controlNorm", "controlL1Norm"])
    expect(result[name] / expected[name]).toBeCloseTo(1, 3);
  const objective =
    expected.misfit ** 2 / 2 +
    (problem.alpha * expected.controlNorm ** 2) / 2 +
    (problem.sparsity ?? 0) * expected.controlL1Norm;
  expect(result.objective / objective).toBeCloseTo(1, 4);
  expect(Math.max(...result.control.data)).toBeLessThanOrEqual(problem.bounds[1]);
  return result;
}

/** A software adapter takes long over these. The tests of prepared problems run their parts on it. */
const LONG = ["a hole and two materials", "Dirichlet control", "steady boundary control of heat"];

onEachBackend((options, backend) => {
  test.each(Object.entries(MODELS).filter(([name]) => backend === "cpu" || !LONG.includes(name)))(
    "%s matches a dense solve",
    async (_name, problem) => {
      const { history } = await expectDenseSolution(problem, options);
      expect(history[0].backend).toBe(backend);
    },
  );

  test.each(Object.entries(MODELS))("simulating %s matches a dense solve", async (_name, problem) => {
    const { equation, grid, time, source, initial, diffusion, reaction, domain, boundary } = problem;
    const model = denseModel(problem);
    const control = Float64Array.from({ length: model.length }, (_, at) => Math.cos(at));
    const result = await simulate(
      { equation, grid, time, source, initial, diffusion, reaction, domain, boundary, control },
      options,
    );
    expect(result).toMatchObject({ status: "converged", backend, precision: "f32" });
    expect(relativeError(result.state.data, model.stateOf(control))).toBeLessThanOrEqual(result.errorBound);
  });
});

describe("on the CPU", () => {
  const options = useEngine();

  const methods = [
    { method: "primalDual" },
    { method: "fista" },
    { method: "fista", inexact: 0.1, backtracking: true },
    { method: "admm" },
  ];
  test.each(methods)("%j works with multigrid too", async (solver) => {
    for (const name of ["an insulated hole and every kind of side", "flux control on two sides"])
      await expectDenseSolution({ ...MODELS[name], solver }, options);
  });

  test("the adjoint is the gradient of the misfit with respect to the source", async () => {
    const problem = {
      ...MODELS["an insulated hole and every kind of side"],
      observedRegion: (x) => x > 0.3,
      bounds: [0, 0],
      solver: { precision: "f64" },
    };
    const { adjoint } = await solveControl(problem, options);
    const halfSquare = async (change) => {
      const source = (x, y) => x + change * Number(Math.abs(x - 1.2) + Math.abs(y - 3 / 7) < 1e-9);
      return (await solveControl({ ...problem, source }, options)).misfit ** 2 / 2;
    };
    expect(((await halfSquare(1)) - (await halfSquare(-1))) / 2 / (0.15 / 7) / adjoint.data[3 * 11 + 8]).toBeCloseTo(
      1,
      2,
    );
  });

  test("Neumann and Robin sides with a varying diffusion converge at second order", async () => {
    // y = eˣ·cos y, diffusion = 1 + x.
    const exact = (x, y) => Math.exp(x) * Math.cos(y);
    const errors = [];
    for (const cells of [16, 32, 64]) {
      const boundary = {
        xMin: { type: "dirichlet", value: exact },
        xMax: { type: "robin", coefficient: 3, value: (x, y) => 5 * exact(x, y) },
        yMin: neumann(0),
        yMax: neumann("-(1 + x) * exp(x) * sin(y)"),
      };
      const problem = {
        equation: "poisson",
        grid: { cells: [cells, cells] },
        diffusion: "1 + x",
        source: "-exp(x) * cos(y)",
        boundary,
      };
      const { state } = await simulate({ ...problem, solver: { tolerance: 1e-10 } }, options);
      errors.push(
        relativeError(
          state.data,
          state.data.map((_, at) => exact((at % (cells + 1)) / cells, Math.floor(at / (cells + 1)) / cells)),
        ),
      );
    }
    expect(errors[0] / errors[1]).toBeCloseTo(4, 0);
    expect(errors[1] / errors[2]).toBeCloseTo(4, 0);
  });

  test("values outside the domain or the observed region may be missing", async () => {
    const problem = { ...MODELS["a hole and two materials"], observedRegion: (x) => x > 0.3 };
    const only = (where, field) => (x, y, z, t) => (where(x, y) ? field(x, y, z, t) : Number.NaN);
    const gaps = { target: only((x, y) => hole(x, y) && x > 0.3, target), reaction: only(hole, problem.reaction) };
    expect((await solveControl({ ...problem, ...gaps }, options)).objective).toBe(
      (await solveControl(problem, options)).objective,
    );
  });

  test("the target's shape sets a missing grid", async () => {
    const { control } = await solveControl(
      { equation: "poisson", target: { shape: [4, 6], data: new Float64Array(24).fill(1) }, alpha: 1 },
      options,
    );
    expect(control.shape).toEqual([4, 6]);
  });

  test.each([
    [
      { boundary: { others: neumann(0) } },
      "boundary: the part of the domain around x = 0, y = 0 is insulated all round",
    ],
    [
      { domain: (x, y) => Math.abs(Math.hypot(x - 0.6, y - 0.43) - 0.17) > 0.1, boundary: { domainEdge: "insulated" } },
      "boundary: the part of the domain around x = 0.6",
    ],
    [{ diffusion: "x - 0.3" }, "diffusion: is -0.15 at x = 0.15, y = 0.142857; it must be above 0"],
    [{ domain: hole, reaction: -1 }, "reaction: is -1 at"],
    [{ domain: 0 }, "domain: is 0 at every node"],
    [{ domain: hole, controlRegion: (x, y) => !hole(x, y) }, "controlRegion: is 0 at every node"],
    [{ observedRegion: "sqrt(x - 1)" }, "observedRegion: is NaN at x = 0.15"],
    [{ boundary: { zMin: neumann(0) } }, "boundary.zMin: the grid has no z axis"],
    [{ boundary: { xMin: { type: "robin" } } }, "boundary.xMin.coefficient: is missing"],
    [{ boundary: { xmin: neumann(0) } }, 'boundary.xmin: unknown key; did you mean "xMin"?'],
    [{ boundary: { yMax: { type: "dirichlet", value: "1/x" } } }, "boundary.yMax.value: is Infinity at x = 0, y = 1"],
    [{ finalTarget: 1 }, 'finalTarget: needs the equation "heat"'],
    [{ ...rod, diffusion: "1 + t" }, 'diffusion: "t" is unknown here'],
    [{ target: undefined }, "target: is missing"],
    [{ grid: undefined }, "grid.cells: is missing, and target has no shape"],
    [{ version: 2, newKey: 1 }, "version: must be 1"],
  ])("a model that cannot be is refused by name: %$", async (change, message) => {
    await expect(solveControl({ ...plate, ...change }, options)).rejects.toMatchObject({
      name: "InputError",
      message: expect.stringContaining(message),
    });
  });
});
