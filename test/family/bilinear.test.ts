import { describe, expect, test } from "vitest";
import { solveControl } from "../../src/control.ts";
import { clamp, shrink } from "../support/dense.ts";
import { denseModel } from "../support/dense-models.ts";
import { onEachBackend, useEngine } from "../support/engines.ts";
import { relativeError } from "../support/reference.ts";

const target = (x, y, _z, t) => 0.5 + 0.6 * Math.sin(6 * x + t) * Math.cos(2 * y);
const plate = {
  equation: "poisson",
  grid: { cells: [5, 4] },
  bilinear: true,
  source: 10,
  target,
  alpha: 1e-3,
  sparsity: 5e-4,
  bounds: [-3, 4],
};
const rod = { ...plate, equation: "heat", grid: { cells: [6] }, time: { end: 0.5, steps: 3 }, source: 2, initial: 1 };
const MODELS = {
  "a plain box": plate,
  heat: rod,
  "a hole, a Neumann side and a region": {
    ...plate,
    domain: (x, y) => Math.hypot(x - 0.4, y - 0.5) > 0.1,
    boundary: { xMax: { type: "neumann", value: 0.3 } },
    observedRegion: (_, y) => y < 0.7,
  },
  "a steady control of heat": { ...rod, steadyControl: true },
  "a Robin coefficient": {
    ...plate,
    bounds: [0, 5],
    boundary: { xMax: { type: "robin", coefficient: 0.2, value: 1, control: true } },
  },
};

/** The state under a control, from dense models with that control as their reaction or their side's coefficient. */
function stateUnder(problem, control) {
  const { grid, time, boundary } = problem;
  const levels = time?.steps ?? 1;
  const size = control.length / levels;
  const fieldOf = (values) => (x, y) =>
    values[Math.round(y * (grid.cells[1] ?? 0)) * (grid.cells[0] + 1) + Math.round(x * grid.cells[0])];
  const state = new Float64Array(control.length);
  for (let level = 0; level < levels; level++) {
    const u = fieldOf(control.subarray(level * size));
    const acting = boundary?.xMax.control
      ? { boundary: { xMax: { ...boundary.xMax, control: false, coefficient: (x, y) => 0.2 + u(x, y) } } }
      : { reaction: u };
    const oneStep = time && {
      time: { end: time.end / levels, steps: 1 },
      initial: level > 0 ? fieldOf(state.subarray((level - 1) * size)) : problem.initial,
    };
    state.set(denseModel({ ...problem, ...acting, ...oneStep }).stateOf(new Float64Array(size)), level * size);
  }
  return state;
}

/** The proximal step from a control, with the gradient by central differences. A stationary control stays where it is. */
function stepFrom(problem, control) {
  const { entries } = denseModel(problem);
  const misfit = (u) =>
    stateUnder(problem, u).reduce(
      (sum, y, at) =>
        sum +
        (entries[at].weight * entries[at].sample(problem.observedRegion ?? 1) * (y - entries[at].sample(target)) ** 2) /
          2,
      0,
    );
  const period = problem.steadyControl ? control.length / problem.time.steps : control.length;
  return control.map((_, at) => {
    if (entries[at].controlWeight === 0) return 0;
    const moved = (by) => misfit(control.map((value, other) => value + (other % period === at % period ? by : 0)));
    const slope = (moved(1e-4) - moved(-1e-4)) / (2e-4 * entries[at].controlWeight * (control.length / period));
    return clamp(shrink(-slope, problem.sparsity) / problem.alpha, ...problem.bounds);
  });
}

async function expectStationary(problem, options) {
  const result = await solveControl(problem, options);
  const control = Float64Array.from(result.control.data);
  expect(result).toMatchObject({
    status: "converged",
    criterion: "stationarity",
    gap: undefined,
    errorBound: undefined,
  });
  expect(relativeError(stepFrom(problem, control), control)).toBeLessThan(3e-4);
  expect(relativeError(result.state.data, stateUnder(problem, control))).toBeLessThan(1e-5);
  const parts =
    result.misfit ** 2 / 2 + (problem.alpha * result.controlNorm ** 2) / 2 + problem.sparsity * result.controlL1Norm;
  expect(result.objective / parts).toBeCloseTo(1, 4);
}

onEachBackend((options, backend) => {
  const models = backend === "cpu" ? MODELS : { "a rod": { ...plate, grid: { cells: [6] }, source: 5, alpha: 2e-2 } };
  test.each(Object.keys(models))("%s: the control is stationary", (name) => expectStationary(models[name], options));
});

describe("on the CPU", () => {
  const options = useEngine();

  test.each([
    { method: "newton" },
    { method: "proximalGradient" },
    { method: "fista" },
    { method: "fista", inexact: 1e-2, lipschitz: 1.1e-3 },
    { continuation: { from: 1, factor: 0.2 } },
    { tolerance: 1e-10 },
  ])("%j finds a stationary control", (solver) => expectStationary({ ...plate, solver }, options));

  test("a tiny alpha does not make the default method lose its way", async () => {
    const problem = { ...plate, grid: { cells: [32, 32] }, alpha: 1e-7, sparsity: 1e-5, bounds: [-10, 100] };
    const [result, byGradient] = [
      await solveControl(problem, options),
      await solveControl({ ...problem, solver: { method: "fista", maxIterations: 300 } }, options),
    ];
    expect(result.status).toBe("converged");
    expect(result.objective).toBeLessThanOrEqual(byGradient.objective * (1 + 1e-6));
  });

  test("with values and no alpha, a coefficient of two values is found from its state", async () => {
    const grid = { cells: [24, 24] };
    const truth = new Float64Array(25 ** 2).map((_, at) =>
      Math.hypot((at % 25) - 10, Math.floor(at / 25) - 13) < 5 ? 30 : 0,
    );
    const { state } = await solveControl({ ...plate, grid, bounds: [truth, truth] }, options);
    const { status, control } = await solveControl(
      {
        ...plate,
        grid,
        target: state,
        alpha: 0,
        sparsity: 0,
        bounds: null,
        values: [0, 30],
        valueWeight: 1e-9,
        solver: { tolerance: 1e-3 },
      },
      options,
    );
    expect(status).toBe("converged");
    expect(control.data.filter((value, at) => Math.abs(value - truth[at]) > 15).length).toBeLessThanOrEqual(4);
  });
});
