// The semidefinite solver and nonsmooth BFGS.
import { expect, test } from "vitest";
import { Draws } from "../../reproduce/sensing.ts";
import { eye, minus, scaled, symmetric, symmetricBlocks, times, withTranspose } from "../../src/base/dense/matrices.ts";
import { bfgsSteps, hullDistance } from "../../src/solvers/nonsmooth-bfgs.ts";
import { Lmi } from "../../src/solvers/semidefinite/lmi.ts";
import { abscissa, gainAt, gaussian, logSpaced, randomSystem } from "../support/systems.ts";

test.each([1, 1e5, 1e-4])("the least t with t·I ⪰ A is the largest eigenvalue, in the unit %d", (unit) => {
  const A = symmetric(gaussian(new Draws(1), 9, 9)).mul(unit);
  const lmi = new Lmi();
  const top = lmi.scalar();
  lmi.require([top], (t) => [minus(eye(9, t.get(0, 0)), A)]);
  const { status, value } = lmi.minimise(top, { absolute: 0 });
  expect([status, value(top).get(0, 0) / abscissa(A)]).toEqual(["converged", expect.closeTo(1, 6)]);
});

test.each([1, 2, 3, 4, 5, 6])("the bounded real lemma gives the largest gain of system %i", (seed) => {
  const system = randomSystem(seed, 2 + seed, 2, 2);
  const { A, B, C, D } = system;
  const lmi = new Lmi();
  const [storage, level] = [lmi.symmetric(A.rows), lmi.scalar()];
  lmi.require([storage, level], (P, gamma) => [
    scaled(
      -1,
      symmetricBlocks(
        [withTranspose(times(P, A))],
        [times(B.transpose(), P), eye(2, -gamma.get(0, 0))],
        [C, D, eye(2, -gamma.get(0, 0))],
      ),
    ),
  ]);
  const { status, value } = lmi.minimise(level, { relative: 1e-5 });
  const largest = Math.max(...[0, ...logSpaced(0.01, 10, 6000)].map((frequency) => gainAt(system, frequency)));
  expect([status, value(level).get(0, 0) / largest]).toEqual(["converged", expect.closeTo(1, 3)]);
});

test.each([
  [true, "converged"],
  [false, "infeasible"],
])("a Lyapunov inequality for stable = %s ends as %s", (stable, status) => {
  for (let seed = 1; seed <= 20; seed++) {
    const { A } = randomSystem(seed, 5, 1, 1, { stable });
    const lmi = new Lmi();
    const [storage, size] = [lmi.symmetric(5), lmi.scalar()];
    lmi.require([storage, size], (P, t) => [
      minus(P, eye(5)),
      minus(eye(5, -1), withTranspose(times(P, A))),
      t.get(0, 0) - P.trace(),
    ]);
    expect(lmi.minimise(size, { relative: 1e-5 }).status, `seed ${seed}`).toBe(status);
  }
});

test("an unbounded program is named, and a free direction ends in the middle", () => {
  const lmi = new Lmi();
  const [free, cost] = [lmi.scalar(), lmi.scalar()];
  lmi.require([free, cost], (x, t) => [x.get(0, 0) - 1, 5 - x.get(0, 0), 2 - t.get(0, 0)]);
  expect(lmi.minimise(cost).status).toBe("unbounded");
  expect(Math.abs(lmi.widen(cost).value(free).get(0, 0) - 3)).toBeLessThan(0.7);
});

test("the distance from a hull is that of its nearest face", () => {
  const hull = (...points) => hullDistance(points.map((point) => Float64Array.from(point)));
  expect(hull([5, 5], [1, 2], [1, -3], [4, 0])).toBeCloseTo(1, 10);
  expect(hull([5, 5], [1, 2], [1, -3], [-4, 0], [1, 2])).toBeCloseTo(0, 7);
});

const sloped = (value, ...gradient) => ({ value, gradient: () => Float64Array.from(gradient) });
async function lastOf(steps) {
  const all = [];
  for await (const standing of steps) all.push(standing);
  return all.at(-1);
}

const FREE = [Number.NEGATIVE_INFINITY, Number.POSITIVE_INFINITY];
/** Rosenbrock's valley with a kink along its floor. */
const valley = ([x, y]) =>
  sloped(
    1 + (1 - x) ** 2 + 8 * Math.abs(y - x * x),
    2 * (x - 1) - 16 * x * Math.sign(y - x * x),
    8 * Math.sign(y - x * x),
  );

test.each([
  ["a kinked valley", (x) => [valley(x)], [FREE, FREE], [1, 1]],
  ["the valley with a bound", (x) => [valley(x)], [[-2, 0.5], FREE], [0.5, 0.25]],
  [
    "a plane over a disc",
    ([x, y]) => [sloped(300 + 30 * x + 40 * y, 30, 40), sloped(x * x + y * y - 1, 2 * x, 2 * y)],
    [FREE, FREE],
    [-0.6, -0.8],
  ],
  [
    "a steep plane over a disc",
    ([x, y]) => [sloped(3 * x + 4 * y, 3, 4), sloped((x * x + y * y - 1) / 50, x / 25, y / 25)],
    [FREE, FREE],
    [-0.6, -0.8],
  ],
])("BFGS finds the minimiser of %s", async (_name, evaluate, bounds, expected) => {
  const x = Float64Array.of(-1.2, 1);
  const last = await lastOf(bfgsSteps({ evaluate, bounds, scales: Float64Array.of(1, 1) }, x, 1e-7));
  // Along a constraint the objective is flat, so the point is known to the square root of its accuracy.
  expect([last.ended, ...x]).toEqual(["converged", ...expected.map((value) => expect.closeTo(value, 3))]);
  expect(last.objective / evaluate(expected)[0].value).toBeCloseTo(1, 6);
});

test("constraints that nothing meets end as stalled", async () => {
  const evaluate = ([x]) => [sloped(x, 1), sloped(x * x + 1, 2 * x)];
  const last = await lastOf(
    bfgsSteps({ evaluate, bounds: [FREE], scales: Float64Array.of(1) }, Float64Array.of(3), 1e-6),
  );
  expect([last.ended, last.error >= 1]).toEqual(["stalled", true]);
});
