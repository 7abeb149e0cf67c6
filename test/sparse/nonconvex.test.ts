// The penalties that are not convex, and matrices of low rank.
import { expect, test } from "vitest";
import { Draws } from "../../reproduce/sensing.ts";
import { solveCompletion, solveSparse } from "../../src/sparse.ts";
import { onEachBackend } from "../support/engines.ts";
import { dot, norm, relativeError } from "../support/reference.ts";
import { breach, pulls, sensing } from "../support/sparse-cases.ts";

const { given: noisy, truth } = sensing(30, 70, 5, { noise: 0.02 });
const { given: clean } = sensing(30, 70, 5);
const support = (x) => [...x.keys()].filter((at) => x[at] !== 0);

const SLOPES = {
  lp: (size) => 0.05 / Math.sqrt(size),
  scad: (size) => Math.min(0.1, Math.max(0.37 - size, 0) / 2.7),
  mcp: (size) => Math.max(0.1 - size / 3, 0),
  logSum: (size) => 0.1 / (size + 0.5),
  l0: (size) => (size > 0 ? 0 : Number.POSITIVE_INFINITY),
};

onEachBackend((options, backend) => {
  test.each([
    ...Object.keys(SLOPES).flatMap((penalty) => [
      [penalty, "auto"],
      [penalty, "nonmonotone"],
    ]),
    // On WebGPU the quick checks of its paper run it.
    ...(backend === "cpu" ? [["lp", "activeSet"]] : []),
  ])("%s by %s ends at a stationary point, and claims no more", async (penalty, method) => {
    const problem = { ...noisy, penalty, weight: 0.1, smoothing: penalty === "logSum" ? 0.5 : undefined };
    const result = await solveSparse({ ...problem, solver: { method, tolerance: 1e-8 } }, options);
    expect(result).toMatchObject({ status: "converged", criterion: "stationarity" });
    expect([result.gap, result.errorBound]).toEqual([undefined, undefined]);
    expect(breach(noisy, result.solution.data, SLOPES[penalty])).toBeLessThan(1e-6);
    if (method === "auto") expect(support(result.solution.data)).toEqual(support(truth));
  });

  test("l1MinusL2 ends at a stationary point, and annealing at none that is worse", async () => {
    const problem = { ...noisy, penalty: "l1MinusL2", weight: 0.1 };
    const { solution, objective } = await solveSparse({ ...problem, solver: { tolerance: 1e-8 } }, options);
    expect(breach(noisy, solution.data, (size) => 0.1 * (1 - size / norm(solution.data)))).toBeLessThan(1e-6);
    const annealed = await solveSparse({ ...problem, solver: { tolerance: 1e-8, annealing: { rounds: 3 } } }, options);
    expect(annealed.objective).toBeLessThanOrEqual(objective * (1 + 1e-8));
  });

  test.each([
    { penalty: "l0" },
    { penalty: "l0", solver: { method: "rescaledDescent" } },
    { penalty: "lp" },
    { penalty: "logSum", smoothing: 0.1 },
    { penalty: "l1MinusL2" },
    { penalty: "l1OverL2" },
  ])("%j recovers the signal from exact data", async (variant) => {
    const { status, solution } = await solveSparse({ ...clean, radius: 0, ...variant }, options);
    expect(status).toBe("converged");
    expect(relativeError(solution.data, truth)).toBeLessThan(1e-3);
  });

  test("matching pursuit stops within the radius, at the least squares fit of its support", async () => {
    const { solution, misfit } = await solveSparse({ ...noisy, penalty: "l0", radius: 0.2 }, options);
    expect([support(solution.data), misfit <= 0.2]).toEqual([support(truth), true]);
    expect(dot(pulls(noisy, solution.data), solution.data)).toBeCloseTo(0, 5);
  });

  const draws = new Draws(3);
  const [left, right] = [draws.gaussian(24, 2), draws.gaussian(20, 2)];
  const whole = left.map((row) => right.map((column) => 10 * dot(row, column)));
  const entries = whole.map((row) => row.map((value) => (draws.uniform() < 0.75 ? value : null)));

  test.each(["nuclear", "schatten"])("%s completes a matrix of rank 2", async (penalty) => {
    const { status, solution, rank } = await solveCompletion(
      { entries, penalty, solver: { tolerance: 1e-5 } },
      options,
    );
    expect([status, solution.shape, rank]).toEqual(["converged", [24, 20], 2]);
    expect(relativeError(solution.data, whole.flat())).toBeLessThan(1e-3);
  });

  test("with every entry known, a weight shrinks the singular values", async () => {
    // The singular values are 5 and 1.
    const full = [
      [3, 2],
      [2, 3],
    ];
    const { solution, rank } = await solveCompletion(
      { entries: full, weight: 2, solver: { tolerance: 1e-10 } },
      options,
    );
    expect([relativeError(solution.data, [1.5, 1.5, 1.5, 1.5]) < 1e-8, rank]).toEqual([true, 1]);
  });

  test("a row without a known entry is mentioned", async () => {
    const { notes } = await solveCompletion(
      {
        entries: [
          [1, 2],
          [null, Number.NaN],
        ],
      },
      options,
    );
    expect(notes[0]).toMatch(/^1 row has no known entry/);
  });
});
