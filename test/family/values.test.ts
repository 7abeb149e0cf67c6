import { describe, expect, test } from "vitest";
import { prepareControl, simulate, solveControl } from "../../src/control.ts";
import { denseControl } from "../support/dense-family.ts";
import { onEachBackend, useEngine } from "../support/engines.ts";
import { norm, randomValues, relativeError } from "../support/reference.ts";

const target = (x, y, _z, t) => 0.1 * Math.sin(5 * x + t) * Math.cos(2 * y);
const plate = {
  equation: "poisson",
  grid: { cells: [8, 7] },
  target,
  alpha: 1e-4,
  values: [3, -2, 0.5],
  valueWeight: 5e-4,
};
const sorted = (problem) => ({ ...problem, values: problem.values?.toSorted((a, b) => a - b) });
const MODELS = {
  "three values": plate,
  "sparsity, whose kink is no value": { ...plate, sparsity: 1e-3 },
  "bounds between the values": { ...plate, bounds: [(x) => -1 - x, 2] },
  "a region and a Neumann side": { ...plate, controlRegion: (x) => x > 0.3, boundary: { xMax: { type: "neumann" } } },
  "boundary control": { ...plate, values: [-0.3, 0.1, 0.2], boundary: { xMax: { type: "neumann", control: true } } },
  heat: { ...plate, equation: "heat", grid: { cells: [9] }, time: { end: 0.5, steps: 4 } },
};

onEachBackend((options, backend) => {
  test.each(Object.keys(MODELS).slice(0, backend === "cpu" ? undefined : 3))(
    "%s: the control is that of a dense solve",
    async (name) => {
      const [expected, result] = [denseControl(sorted(MODELS[name])), await solveControl(MODELS[name], options)];
      expect(result.status).toBe("converged");
      expect(expected.errorOf(result.control.data)).toBeLessThanOrEqual(result.errorBound + 1e-7);
      expect(result.objective / expected.objective).toBeCloseTo(1, 4);
    },
  );

  test.each([
    {},
    { method: "activeSet" },
    { method: "bregman" },
    { method: "fista" },
    { continuation: { from: 1e-2, factor: 0.3 } },
  ])("without alpha, %j reaches the least objective", async (solver) => {
    const problem = { ...plate, alpha: 0, solver };
    const [expected, result] = [denseControl(sorted(problem)), await solveControl(problem, options)];
    expect(result).toMatchObject({ status: "converged", criterion: "gap", valueWeight: 5e-4 });
    expect(result.objective - expected.objective).toBeLessThanOrEqual(result.gap + 1e-6 * expected.objective);
    expect(result.objective / expected.objective).toBeCloseTo(1, 3);
  });
});

describe("on the CPU", () => {
  const options = useEngine();

  test("the control takes its values exactly, and `undecided` counts the rest", async () => {
    const problem = { ...MODELS["a region and a Neumann side"], values: [-0.7, 0.1, 1.3], solver: { tolerance: 1e-9 } };
    const [expected, { control, undecided }] = [denseControl(problem), await solveControl(problem, options)];
    const between = expected.control.filter(
      (value) => value !== 0 && problem.values.every((level) => Math.abs(value - level) > 1e-6),
    );
    expect(undecided).toBe(between.length);
    expect(control.data.filter((value) => value !== 0 && !problem.values.includes(value))).toHaveLength(undecided);
  });

  test("the discrepancy principle takes the first weight whose misfit the noise explains", async () => {
    const grid = { cells: [40, 40] };
    const { state } = await simulate({ equation: "poisson", grid, source: "hypot(x - 0.4, y - 0.5) < 0.25" }, options);
    const noise = randomValues(state.data.length, 3).map((value, at) => (state.data[at] ? 3e-4 * value : 0));
    const problem = {
      equation: "poisson",
      grid,
      target: noise.map((value, at) => value + state.data[at]),
      values: [0, 1],
      alpha: 0,
    };
    const noiseLevel = norm(noise) / 40;
    const chosen = await solveControl({ ...problem, noiseLevel }, options);
    expect(chosen.status).toBe("converged");
    expect(chosen.misfit).toBeLessThanOrEqual(1.1 * noiseLevel);
    expect((await solveControl({ ...problem, valueWeight: 2 * chosen.valueWeight }, options)).misfit).toBeGreaterThan(
      1.1 * noiseLevel,
    );
    const wrong = chosen.control.data.filter(
      (value, at) =>
        Math.round(value) !== Number(Math.hypot((at % 41) / 40 - 0.4, Math.floor(at / 41) / 40 - 0.5) < 0.25),
    );
    expect(wrong.length).toBeLessThan(40);

    const tooLow = await solveControl({ ...problem, noiseLevel: noiseLevel / 2 }, options);
    expect(tooLow.status).toBe("infeasible");
    expect(tooLow.notes.join()).toMatch(/No valueWeight brings the misfit down/);
  });

  test("a prepared problem takes values and a reference control", async () => {
    const problem = { ...plate, referenceControl: (x) => x, solver: { precision: "f64", tolerance: 1e-7 } };
    const prepared = await prepareControl(problem, options);
    await prepared.update({ alpha: 1e-3 });
    await prepared.solve();
    expect(
      denseControl(sorted({ ...problem, alpha: 1e-3 })).errorOf((await prepared.read()).control.data),
    ).toBeLessThan(1e-6);
    await prepared.dispose();
  });

  test("the active set method escapes a cycle in a control problem", async () => {
    const problem = {
      equation: "poisson",
      grid: { cells: [20] },
      target: (x) => Math.sin(7 * x),
      alpha: 1e-7,
      sparsity: 1e-3,
      bounds: [-30, 30],
    };
    const result = await solveControl(
      { ...problem, solver: { method: "activeSet", precision: "f64", tolerance: 1e-7 } },
      options,
    );
    expect(result.status).toBe("converged");
    expect(result.notes.join()).toMatch(/began to cycle/);
    expect(denseControl(problem).errorOf(result.control.data)).toBeLessThan(1e-6);
  });

  test("Bregman's subgradient is not clamped, survives the hand-over, and clamps to the control", async () => {
    const problem = {
      equation: "heat",
      grid: { cells: [12] },
      time: { end: 0.5, steps: 4 },
      target,
      alpha: 0,
      bounds: [-1, 1],
      boundary: { xMax: { type: "neumann" } },
    };
    const { status, precision, control, subgradient, objective } = await solveControl(
      { ...problem, solver: { method: "bregman", tolerance: 1e-8 } },
      options,
    );
    expect([status, precision]).toEqual(["converged", "f64"]);
    expect(Math.max(...subgradient.data.map(Math.abs))).toBeGreaterThan(10);
    expect(
      relativeError(
        control.data,
        subgradient.data.map((value) => Math.min(Math.max(value, -1), 1)),
      ),
    ).toBeLessThan(1e-12);
    expect(objective / denseControl(problem).objective).toBeCloseTo(1, 7);
  });

  test("a continuation that is cut short reports on the problem itself, and not on a stage", async () => {
    const result = await solveControl(
      { ...plate, solver: { continuation: { from: 1, factor: 0.5 }, maxIterations: 3 } },
      options,
    );
    expect(result.status).toBe("iterationLimit");
    expect(result.history.at(-1).stage).toBeUndefined();
    expect(denseControl(sorted(plate)).errorOf(result.control.data)).toBeLessThanOrEqual(result.errorBound);
  });
});
