import { expect, test } from "vitest";
import { Draws } from "../../reproduce/sensing.ts";
import { solveIdentification } from "../../src/sparse.ts";
import { times } from "../support/dense.ts";
import { useEngine } from "../support/engines.ts";
import { dot, relativeError } from "../support/reference.ts";

const options = useEngine();

function simulate({ A, B, C, D }, input) {
  let state = A.map(() => 0);
  return input.map((value) => {
    const output = dot(C[0], state) + D[0][0] * value;
    state = times(A, state).map((next, at) => next + B[at][0] * value);
    return output;
  });
}

const SYSTEM = {
  A: [
    [0.6, 0.5],
    [-0.5, 0.6],
  ],
  B: [[1], [0]],
  C: [[1, 0]],
  D: [[0]],
};

test.each([1, 1e4])("in the unit %d, order, poles and outliers come from the samples alone", async (unit) => {
  const draws = new Draws(2);
  const input = Array.from({ length: 120 }, draws.normal);
  const clean = simulate(SYSTEM, input).map((value) => unit * value);
  const output = clean.map((value, at) =>
    at % 29 === 7 ? null : value + unit * (0.02 * draws.normal() + (at % 17 === 5 ? 4 : 0)),
  );
  const { status, order, poles, model, fitted, outliers } = await solveIdentification(
    { input, output, horizon: 40 },
    options,
  );
  expect([status, order]).toEqual(["converged", 2]);
  expect(relativeError(poles[0].map(Math.abs), [0.6, 0.5])).toBeLessThan(0.01);
  expect(relativeError(simulate(model, input), fitted)).toBeLessThan(1e-10);
  expect(relativeError(fitted, clean)).toBeLessThan(0.01);
  expect([...outliers.keys()].filter((at) => outliers[at] > unit)).toEqual([5, 22, 39, 56, 73, 90, 107]);
});

test("the model of an unstable system is stable, and a note says so", async () => {
  const input = Array.from({ length: 24 }, (_, at) => Number(at === 0));
  const output = simulate({ A: [[1.1]], B: [[1]], C: [[1]], D: [[0]] }, input);
  const { poles, notes } = await solveIdentification({ input, output, noiseWeight: 1e3 }, options);
  expect(Math.max(...poles.map((pole) => Math.hypot(...pole)))).toBeLessThanOrEqual(1);
  expect(notes.join()).toMatch(/drawn in/);
});
