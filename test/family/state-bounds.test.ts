import { describe, expect, test } from "vitest";
import { solveControl } from "../../src/control.ts";
import { denseControl } from "../support/dense-family.ts";
import { denseModel } from "../support/dense-models.ts";
import { onEachBackend, useEngine } from "../support/engines.ts";
import { randomValues, relativeError } from "../support/reference.ts";

const target = (x, y, _z, t) => Math.sin(5 * x + t) * Math.cos(2 * y);
const hole = (x, y) => Math.hypot(x - 0.55, y - 0.45) > 0.17;
const plate = {
  equation: "poisson",
  grid: { cells: [8, 7] },
  target,
  alpha: 1e-3,
  stateBounds: [-0.15, (x) => 0.1 + 0.2 * x],
};
const heat = { ...plate, equation: "heat", grid: { cells: [5, 4] }, time: { end: 0.5, steps: 3 }, initial: 0.05 };

const MODELS = {
  "two bounds": plate,
  "control bounds, sparsity and a source": { ...plate, bounds: [-8, 10], sparsity: 2e-3, source: (x) => 3 * x },
  "a bound where nothing is observed": {
    ...plate,
    observedRegion: (x) => x < 0.5,
    stateBounds: [null, (x) => (x < 0.5 ? 1 : 0.02)],
  },
  "a masked heat problem": { ...heat, domain: hole },
  "boundary control": { ...plate, target: 1, alpha: 1e-2, boundary: { xMax: { type: "neumann", control: true } } },
  "given values": { ...plate, values: [-6, 0, 9], valueWeight: 1e-3 },
  "a reference control in a region": { ...plate, referenceControl: (x) => 4 * x, controlRegion: (_, y) => y > 0.2 },
};

async function expectDenseSolution(problem, options, accuracy) {
  const [expected, result] = [denseControl(problem), await solveControl(problem, options)];
  expect(result).toMatchObject({ status: "converged", criterion: "backwardError", errorBound: undefined });
  expect(expected.errorOf(result.control.data)).toBeLessThan(accuracy);
  expect(relativeError(result.state.data, expected.state)).toBeLessThan(accuracy);
  expect(Math.abs(result.objective / expected.objective - 1)).toBeLessThan(accuracy);
  expect(result.contact.data.some((side) => side !== 0)).toBe(true);
  return result;
}

onEachBackend((options, backend) => {
  const names = backend === "cpu" ? Object.keys(MODELS) : ["two bounds", "control bounds, sparsity and a source"];
  test.each(names)("%s: the control is that of a dense solve", async (name) => {
    const { history } = await expectDenseSolution(MODELS[name], options, 2e-3);
    expect(history[0].backend).toBe(backend);
  });

  test("soft bounds carry an error bound that holds", async () => {
    const problem = { ...plate, boundPenalty: 30 };
    const [expected, result] = [denseControl(problem), await solveControl(problem, options)];
    expect(result).toMatchObject({ status: "converged", criterion: "errorBound" });
    expect(expected.errorOf(result.control.data)).toBeLessThanOrEqual(result.errorBound);
    expect(result.objective / expected.objective).toBeCloseTo(1, 4);
    expect(Math.max(...result.multiplier.data.map(Math.abs)) / result.violation).toBeCloseTo(30, 1);
  });

  test("bounds that no control within its own can meet are infeasible", async () => {
    const problem = { ...plate, bounds: [5, 10], stateBounds: [null, 0.1] };
    expect(denseControl(problem)).toBeUndefined();
    expect((await solveControl(problem, options)).status).toBe("infeasible");
  });
});

describe("on the CPU", () => {
  const options = useEngine();

  test.each(["newton", "activeSet", "augmentedLagrangian", "exactPath", "inexactPath"])(
    "%s hands over to f64 unasked",
    async (method) => {
      const { history, notes, precision } = await expectDenseSolution(
        { ...plate, solver: { method, tolerance: 1e-9 } },
        options,
        1e-7,
      );
      expect([history[0].precision, precision]).toEqual(["f32", "f64"]);
      expect(notes.join()).toMatch(/went on in f64/);
    },
  );

  test("the multiplier, the contact set and the adjoint make up the optimality system", async () => {
    const problem = {
      ...plate,
      stateBounds: [-0.05, plate.stateBounds[1]],
      boundary: { yMax: { type: "neumann" } },
      solver: { tolerance: 1e-9 },
    };
    const { control, state, adjoint, multiplier, contact, violation } = await solveControl(problem, options);
    const { entries, stateOf } = denseModel(problem);
    // The equation is its own adjoint.
    const pull = entries.map(({ sample }, at) => state.data[at] - sample(target) + multiplier.data[at]);
    expect(relativeError(adjoint.data, stateOf(pull))).toBeLessThan(1e-7);
    expect(
      relativeError(
        control.data.map((value) => -plate.alpha * value),
        adjoint.data,
      ),
    ).toBeLessThan(1e-7);
    expect([...contact.data]).toEqual([...multiplier.data].map((value) => Math.sign(value) + 0));
    expect(new Set(contact.data).size).toBe(3);
    entries.forEach(({ sample }, at) => {
      if (contact.data[at] !== 0)
        expect(state.data[at]).toBeCloseTo(sample(problem.stateBounds[(contact.data[at] + 1) / 2]), 8);
    });
    expect(violation).toBeLessThan(1e-9);
  });

  test("bounds that the maximum principle rules out are infeasible, although the control has none", async () => {
    const stateBounds = [(x) => (x > 0.7 ? 1 : -Infinity), (x) => (x > 0.4 && x < 0.6 ? 0.1 : Infinity)];
    expect((await solveControl({ ...plate, controlRegion: (x) => x < 0.3, stateBounds }, options)).status).toBe(
      "infeasible",
    );
  });

  test("bounds that are never met change nothing", async () => {
    const [free, bounded] = [
      await solveControl({ ...plate, stateBounds: null }, options),
      await solveControl({ ...plate, stateBounds: [-9, 9] }, options),
    ];
    expect(relativeError(bounded.control.data, free.control.data)).toBeLessThan(2e-4);
    expect(bounded.violation).toBe(0);
  });

  test("the linear solves do not grow with the grid", async () => {
    const perStep = async (cells) => {
      const solver = { method: "activeSet", precision: "f64", continuation: { from: 1e3, factor: 100 } };
      const result = await solveControl(
        { ...plate, grid: { cells: [cells, cells] }, boundPenalty: 1e7, solver },
        options,
      );
      expect(result.status).toBe("converged");
      return result.innerIterations / result.iterations;
    };
    expect(await perStep(128)).toBeLessThan(1.5 * (await perStep(32)));
  });

  test.each([1, 2, 3, 4, 5, 6, 7, 8])("random problem %i is solved, or is infeasible", async (seed) => {
    const [a, b, c, d, e] = randomValues(5, seed);
    const problem = {
      ...(c > 0.3 ? heat : plate),
      target: (x, y) => Math.sin(8 * a * x + b) * Math.cos(6 * b * y),
      alpha: 10 ** (-3 + 2 * c),
      bounds: [e > 0 ? 4 * e : null, 12],
      stateBounds: [d > 0 ? -0.1 : null, 0.02 + 0.2 * Math.abs(d)],
      solver: { tolerance: 1e-7 },
    };
    const [expected, result] = [denseControl(problem), await solveControl(problem, options)];
    expect(result.status).toBe(expected ? "converged" : "infeasible");
    if (expected) expect(expected.errorOf(result.control.data)).toBeLessThan(1e-5);
  });

  test("an abort and an iteration limit end the path with a result", async () => {
    const stop = new AbortController();
    const onProgress = ({ iterations }) => iterations >= 3 && stop.abort();
    expect(await solveControl(plate, { ...options, signal: stop.signal, onProgress })).toMatchObject({
      status: "aborted",
      iterations: 3,
    });
    const limited = await solveControl({ ...plate, solver: { maxIterations: 2 } }, options);
    expect(limited).toMatchObject({ status: "iterationLimit", iterations: 2, criterion: "backwardError" });
    expect(limited.violation).toBeGreaterThan(1e-3);
  });
});
