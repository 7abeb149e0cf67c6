import { describe, expect, test } from "vitest";
import { solveControl } from "../../src/control.ts";
import { clamp, shrink } from "../support/dense.ts";
import { denseElements } from "../support/dense-elements.ts";
import { onEachBackend, useEngine } from "../support/engines.ts";
import { dot, relativeError } from "../support/reference.ts";

const plate = {
  equation: "poisson",
  grid: { cells: [5, 6], size: [1.5, 1] },
  target: (x, y) => Math.sin(4 * x) * Math.cos(3 * y),
  alpha: 2e-3,
  bounds: [-5, (x) => 2 + 3 * x],
};
const MODELS = {
  "zero sides": plate,
  "coefficients, a source and every kind of side": {
    ...plate,
    diagonals: "centered",
    diffusion: (x) => 1 + x,
    reaction: (_, y) => 3 * y,
    source: (x, y) => 4 * x * y,
    boundary: {
      xMin: { type: "dirichlet", value: (_, y) => 0.2 * y },
      xMax: { type: "neumann", value: 0.5 },
      yMax: { type: "robin", coefficient: 2, value: -1 },
    },
  },
  "one bound and a reference control": { ...plate, bounds: [0.5, null], referenceControl: (x) => 2 * x },
};

onEachBackend((options) => {
  test.each(Object.keys(MODELS))("%s: a control without a mesh meets its optimality system", async (name) => {
    const problem = { ...MODELS[name], discretization: "p1Cut" };
    const { status, control, state, adjoint, objective, controlNorm } = await solveControl(problem, options);
    const mesh = denseElements(problem);
    const [lower, upper, reference] = [problem.bounds[0], problem.bounds[1] ?? 1e9, problem.referenceControl ?? 0].map(
      mesh.sample,
    );
    const free = reference.map((value, at) => value - adjoint.data[at] / problem.alpha);
    const controlAt = (mix) => clamp(mix(free), mix(lower), mix(upper));
    expect(status).toBe("converged");
    expect(
      relativeError(
        control.data,
        free.map((value, at) => clamp(value, lower[at], upper[at])),
      ),
    ).toBeLessThan(1e-6);
    expect(relativeError(state.data, mesh.stateOf(mesh.loadOf(controlAt)))).toBeLessThan(3e-4);
    const miss = mesh.sample(problem.target).map((value, at) => state.data[at] - value);
    expect(relativeError(adjoint.data, mesh.adjointOf(miss))).toBeLessThan(3e-4);
    const integral = (of) => mesh.loadOf(of).reduce((sum, value) => sum + value);
    expect(controlNorm ** 2 / integral((mix) => controlAt(mix) ** 2)).toBeCloseTo(1, 3);
    expect(
      objective /
        (dot(miss, mesh.mass(miss)) / 2 +
          (problem.alpha * integral((mix) => (controlAt(mix) - mix(reference)) ** 2)) / 2),
    ).toBeCloseTo(1, 3);
  });

  test.each(Object.keys(MODELS))("%s: a control at the nodes meets its optimality system", async (name) => {
    const problem = { ...MODELS[name], discretization: "p1", sparsity: 2e-3 };
    const { status, criterion, control, state, adjoint } = await solveControl(problem, options);
    const mesh = denseElements(problem);
    const [lower, upper, reference] = [problem.bounds[0], problem.bounds[1] ?? 1e9, problem.referenceControl ?? 0].map(
      mesh.sample,
    );
    expect([status, criterion]).toEqual(["converged", "stationarity"]);
    expect(relativeError(state.data, mesh.stateOf(mesh.mass(control.data)))).toBeLessThan(1e-5);
    expect(
      relativeError(
        adjoint.data,
        mesh.adjointOf(mesh.sample(problem.target).map((value, at) => state.data[at] - value)),
      ),
    ).toBeLessThan(3e-4);
    const response = reference.map((value, at) =>
      clamp(shrink(problem.alpha * value - adjoint.data[at], 2e-3) / problem.alpha, lower[at], upper[at]),
    );
    expect(relativeError(control.data, response)).toBeLessThan(1e-5);
  });
});

describe("on the CPU", () => {
  const options = useEngine();

  test("the error bound of a control without a mesh holds, also along a continuation", async () => {
    const problem = { ...plate, grid: { cells: [16, 16] }, alpha: 1e-6, bounds: [-20, 30], discretization: "p1Cut" };
    const best = await solveControl({ ...problem, solver: { precision: "f64", tolerance: 1e-10 } }, options);
    const rough = await solveControl({ ...problem, solver: { tolerance: 1e-2 } }, options);
    expect(new Set(rough.history.map(({ stage }) => stage)).size).toBeGreaterThan(2);
    const controlOf = ({ adjoint }, mix) => clamp(-mix(adjoint.data) / 1e-6, -20, 30);
    const square = denseElements(problem, false)
      .loadOf((mix) => (controlOf(best, mix) - controlOf(rough, mix)) ** 2)
      .reduce((sum, value) => sum + value);
    expect(Math.sqrt(square) / best.controlNorm).toBeLessThanOrEqual(rough.errorBound);
  });

  test.each(["p1", "p1Cut"])("%s acts only in its region, and nears the finite differences", async (discretization) => {
    const problem = { ...plate, grid: { cells: [64, 64] }, controlRegion: (x) => x >= 0.5, bounds: [null, 6] };
    const [byElements, byDifferences] = [
      await solveControl({ ...problem, discretization }, options),
      await solveControl(problem, options),
    ];
    expect(byElements.control.data.filter((value, at) => at % 65 < 32 && value !== 0)).toHaveLength(0);
    expect(relativeError(byElements.state.data, byDifferences.state.data)).toBeLessThan(0.05);
  });
});
