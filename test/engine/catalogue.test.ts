// Every functional against direct minimisation of its definition, and its Newton derivative against differences.
import { describe, expect, test } from "vitest";
import * as F from "../../src/functionals.ts";
import { onEachBackend, useEngine } from "../support/engines.ts";
import { distance, dot, norm, randomValues } from "../support/reference.ts";

const within = (holds) => (holds ? 0 : Infinity);
const xLogX = (x) => (x > 0 ? x * Math.log(x) : within(x === 0));
const total = (values, of = (value) => value) => [...values].reduce((sum, value, at) => sum + of(value, at), 0);
const { abs, max, min, log, hypot } = Math;

/** [functional, its function of one entry, the entries at which that has kinks] */
const SEPARABLE = {
  squaredL2: [F.squaredL2({ weight: 2, center: 0.5 }), (x) => (x - 0.5) ** 2],
  l1Norm: [F.l1Norm(0.7), (x) => 0.7 * abs(x)],
  box: [F.box(-0.5, 1.25), (x) => within(x >= -0.5 && x <= 1.25), [-0.5, 1.25]],
  nonnegative: [F.nonnegative(), (x) => within(x >= 0)],
  maxNormBall: [F.maxNormBall(1.5), (x) => within(abs(x) <= 1.5), [-1.5, 1.5]],
  linear: [F.linear(-0.8), (x) => -0.8 * x],
  elasticNet: [F.elasticNet(0.5, 2), (x) => 0.5 * abs(x) + x * x],
  huber: [F.huber(0.5), (x) => (abs(x) < 0.5 ? x * x : abs(x) - 0.25), [0.5]],
  reverseHuber: [F.reverseHuber(0.5), (x) => (abs(x) < 0.5 ? abs(x) : x * x + 0.25), [0.5]],
  hinge: [F.hinge(), (x) => max(1 - x, 0), [1]],
  squaredHinge: [F.squaredHinge(), (x) => max(1 - x, 0) ** 2 / 2, [1]],
  pinball: [F.pinball(0.25), (x) => max(0.25 * x, -0.75 * x)],
  deadZone: [F.deadZone(0.75), (x) => max(abs(x) - 0.75, 0), [-0.75, 0.75]],
  logistic: [F.logistic(), (x) => log(1 + Math.exp(-x))],
  logCosh: [F.logCosh(0.5, 2), (x) => 0.5 * Math.log2(Math.cosh(4 * Math.LN2 * x))],
  fermiDirac: [F.fermiDirac(1.5, 2), (x) => (0.75 * (xLogX(1 + x / 2) + xLogX(1 - x / 2))) / Math.LN2, [-2, 2]],
  entropy: [F.entropy(), xLogX],
  kullbackLeibler: [F.kullbackLeibler(1.5), (x) => (x > 0 ? x - 1.5 + 1.5 * log(1.5 / x) : Infinity)],
  logBarrier: [F.logBarrier(), (x) => (x > 0 ? -log(x) : Infinity)],
  exponential: [F.exponential(), Math.exp],
  power: [F.power(1.5), (x) => abs(x) ** 1.5],
  "power above 2": [F.power(4), (x) => x ** 4],
  "power below 1": [F.power(0.4), (x) => abs(x) ** 0.4],
  multibang: [F.multibang([1, -1, 0]), (x) => abs(x) / 2 + within(abs(x) <= 1), [-1, 1]],
  l0Norm: [F.l0Norm(), (x) => Number(x !== 0)],
  scad: [
    F.scad(0.5, 3),
    (x) => (abs(x) <= 0.5 ? 0.5 * abs(x) : abs(x) < 1.5 ? (3 * abs(x) - x * x - 0.25) / 4 : 0.5),
    [0.5, 1.5],
  ],
  mcp: [F.mcp(1, 1.5), (x) => (abs(x) < 1.5 ? abs(x) - (x * x) / 3 : 0.75), [1.5]],
  cappedL1: [F.cappedL1(1.25), (x) => min(abs(x), 1.25), [1.25]],
  logSum: [F.logSum(0.7), (x) => log(1 + abs(x) / 0.7)],
  integers: [F.integers(), (x) => within(Number.isInteger(x)), [-4, -3, -2, -1, 1, 2, 3, 4]],
  weighted: [
    F.weighted(F.sum(F.hinge(), F.squaredL2({ center: 1 }), F.squaredL2()), 3),
    (x) => 3 * (max(1 - x, 0) + (x - 1) ** 2 / 2 + x ** 2 / 2),
    [1],
  ],
  translated: [
    F.translated(F.sum(F.l1Norm(), F.box(-1, 1), F.squaredL2()), 0.5),
    (x) => abs(x - 0.5) + (x - 0.5) ** 2 / 2 + within(abs(x - 0.5) <= 1),
    [-0.5, 0.5, 1.5],
  ],
  conjugate: [F.conjugate(F.exponential()), (x) => xLogX(x) - x],
};

/** Of a matrix with two rows, or the eigenvalues of a symmetric 2 × 2 one. */
const eigenvalues = ([a, b, , d]) => [1, -1].map((sign) => (a + d) / 2 + sign * hypot((a - d) / 2, b));
function singularValues(x) {
  const [top, bottom] = [x.slice(0, x.length / 2), x.slice(x.length / 2)];
  const area = Math.sqrt(
    total(top, (_, i) => total(top, (_, j) => (top[i] * bottom[j] - top[j] * bottom[i]) ** 2 / 2)),
  );
  const largest = Math.sqrt(eigenvalues([dot(top, top), dot(top, bottom), 0, dot(bottom, bottom)])[0]);
  return [largest, largest && area / largest];
}
const GROUPS = [7, 2, 7, 2, 2, 5];
const groupLengths = (x) => [2, 5, 7].map((label) => hypot(...x.filter((_, at) => GROUPS[at] === label)));
const NORMAL = [1, -2, 0, 0.5, 1, 3];

/** [functional, length, its finite part, how far a point is from its set] */
const JOINT = {
  simplex: [F.simplex(2), 6, () => 0, (x) => abs(total(x) - 2) + total(x, (value) => max(-value, 0))],
  l1Ball: [F.l1Ball(2), 6, () => 0, (x) => max(total(x, abs) - 2, 0)],
  l2Ball: [F.l2Ball(1.5), 6, () => 0, (x) => max(hypot(...x) - 1.5, 0)],
  groupBall: [F.groupBall(GROUPS, 0.8), 6, () => 0, (x) => total(groupLengths(x), (length) => max(length - 0.8, 0))],
  halfSpace: [F.halfSpace(NORMAL, -0.5), 6, () => 0, (x) => max(dot(NORMAL, x) + 0.5, 0)],
  hyperplane: [F.hyperplane(NORMAL, 2), 6, () => 0, (x) => abs(dot(NORMAL, x) - 2)],
  secondOrderCone: [F.secondOrderCone(), 4, () => 0, (x) => max(hypot(...x.slice(1)) - x[0], 0)],
  semidefiniteCone: [
    F.semidefiniteCone(2),
    4,
    () => 0,
    (x) => abs(x[1] - x[2]) + total(eigenvalues(x), (value) => max(-value, 0)),
  ],
  spectralBall: [F.spectralBall([2, 3], 1.2), 6, () => 0, (x) => max(singularValues(x)[0] - 1.2, 0)],
  maxEntry: [F.maxEntry(), 6, (x) => max(...x)],
  maxNorm: [F.maxNorm(), 6, (x) => max(...x.map(abs))],
  l2Norm: [F.l2Norm(), 6, (x) => hypot(...x)],
  groupNorm: [F.groupNorm(GROUPS), 6, (x) => total(groupLengths(x))],
  nuclearNorm: [F.nuclearNorm([2, 3]), 6, (x) => total(singularValues(x))],
  "nuclearNorm of a tall matrix": [
    F.nuclearNorm([3, 2]),
    6,
    (x) => total(singularValues([0, 2, 4, 1, 3, 5].map((at) => x[at]))),
  ],
  ofSingularValues: [
    F.ofSingularValues(F.mcp(1, 4), [2, 2]),
    4,
    (x) => total(singularValues(x), (s) => (s < 4 ? s - (s * s) / 8 : 2)),
  ],
  ofEigenvalues: [
    F.ofEigenvalues(F.hinge(), 2),
    4,
    (x) => total(eigenvalues(x), (value) => max(1 - value, 0)),
    (x) => abs(x[1] - x[2]),
  ],
  separableSum: [
    F.separableSum([
      { functional: F.l1Norm(), length: 2 },
      { functional: F.simplex(), length: 3 },
    ]),
    5,
    (x) => abs(x[0]) + abs(x[1]),
    (x) => abs(total(x.slice(2)) - 1) + total(x.slice(2), (value) => max(-value, 0)),
  ],
  sum: [
    F.sum(F.weighted(F.translated(F.l2Norm(), [1, 0, -1]), 2), F.squaredL2({ weight: 3, center: 0.5 })),
    3,
    (x) => 2 * hypot(x[0] - 1, x[1], x[2] + 1) + total(x, (value) => 1.5 * (value - 0.5) ** 2),
  ],
};

const STEPS = [0.3, 1, 2.5];

/** By a fine grid with the kinks on it, then ever finer ones around the best point. */
function scalarMinimum(objective, kinks) {
  let best = [0, ...kinks, ...Array.from({ length: 2001 }, (_, k) => (k - 1000) / 128)].reduce((a, b) =>
    objective(b) < objective(a) ? b : a,
  );
  for (let width = 1 / 128; width > 1e-18; width /= 2)
    for (const z of [best - width, best + width]) if (objective(z) < objective(best)) best = z;
  return objective(best);
}

/** By the ellipsoid method, with the slopes from central differences. It suits any convex function of a few entries. */
function convexMinimizer(objective, start) {
  const n = start.length;
  let [center, best] = [start.map((value, at) => value + 0.01 * (at + 1)), start];
  let axes = start.map((_, i) => start.map((_, j) => (i === j ? 15 : 0)));
  for (let count = 0; count < 90 * n * n; count++) {
    const slope = center.map(
      (value, at) => objective(center.with(at, value + 1e-10)) - objective(center.with(at, value - 1e-10)),
    );
    const own = axes.map((axis) => dot(axis, slope));
    const size = norm(own);
    if (!(size > 0)) break;
    const move = center.map((_, j) => total(axes, (axis, i) => (axis[j] * own[i]) / size));
    center = center.map((value, j) => value - move[j] / (n + 1));
    axes = axes.map((axis, i) =>
      axis.map(
        (value, j) =>
          (value + ((Math.sqrt((n - 1) / (n + 1)) - 1) * move[j] * own[i]) / size) * (n / Math.sqrt(n * n - 1)),
      ),
    );
    if (objective(center) < objective(best)) best = center;
  }
  return best;
}

const remembered = new Map();
const once = (key, make) => remembered.get(key) ?? remembered.set(key, make()).get(key);

test("the tables hold the whole catalogue, which has at least 40 functionals", () => {
  const rules = ["applyProx", "weighted", "translated", "conjugate", "separableSum", "sum"];
  expect(Object.keys(F).filter((name) => !(name in SEPARABLE || name in JOINT))).toEqual(["applyProx"]);
  expect(Object.keys(F).filter((name) => !rules.includes(name)).length).toBeGreaterThanOrEqual(40);
});

onEachBackend((options, backend) => {
  const accuracy = backend === "cpu" ? 1e-12 : 2e-5;
  const exact = useEngine();

  /** The differences are taken in f64, at points that lie on no kink. */
  async function expectDerivative(functional, input, step) {
    const direction = randomValues(input.length, 11);
    const moved = async (by) =>
      (
        await F.applyProx(
          functional,
          input.map((value, at) => value + by * direction[at]),
          { ...exact, step },
        )
      ).point;
    const [ahead, behind] = [await moved(1e-6), await moved(-1e-6)];
    const { derivative } = await F.applyProx(functional, input, { ...options, step, direction });
    expect(
      distance(
        derivative,
        ahead.map((value, at) => (value - behind[at]) / 2e-6),
      ),
    ).toBeLessThan(backend === "cpu" ? 1e-7 : 2e-4);
  }

  test.each(Object.keys(SEPARABLE))("%s", async (name) => {
    const [functional, value, kinks = []] = SEPARABLE[name];
    const scattered = [...randomValues(24, 5)].map((entry) => 4 * entry);
    for (const step of STEPS) {
      const input = [...[0, ...kinks].flatMap((kink) => [kink, kink + step, kink - step / 2]), ...scattered];
      const { point, value: reported } = await F.applyProx(functional, input, { ...options, step });
      input.forEach((x, at) => {
        const objective = (z) => step * value(z) + (z - x) ** 2 / 2;
        const least = once(`${name} ${step} ${x}`, () => scalarMinimum(objective, kinks));
        expect(abs(objective(point[at]) - least), `at ${x} with the step ${step}`).toBeLessThan(
          accuracy * (1 + abs(least)),
        );
      });
      expect(abs(reported - total(point, value))).toBeLessThan(
        10 * accuracy * (1 + total(point, (z) => abs(value(z)))),
      );
      await expectDerivative(functional, scattered, step);
    }
  });

  test.each(Object.keys(JOINT))("%s", async (name) => {
    const [functional, length, value, miss = () => 0] = JOINT[name];
    const scattered = (seed, size) => [...randomValues(length, seed)].map((entry) => size * entry);
    const inputs = [scattered(1, 0), scattered(1, 0).fill(1), scattered(2, 3), scattered(3, 0.3), scattered(4, 1.5)];
    for (const [at, input] of inputs.entries()) {
      const step = STEPS[at % 3];
      const { point, value: reported } = await F.applyProx(functional, input, { ...options, step });
      const objective = (z) => step * value(z) + distance(z, input) ** 2 / 2 + 30 * miss(z);
      expect(miss([...point])).toBeLessThan(10 * accuracy);
      expect(
        distance(
          point,
          once(`${name} ${at}`, () => convexMinimizer(objective, input)),
        ),
        `at ${input}`,
      ).toBeLessThan(1e-3);
      expect(abs(reported - value([...point]))).toBeLessThan(30 * accuracy);
      // A prox's result lies on a kink, and a constraint leaves it where it is.
      if (JOINT[name][3] && value([...point]) === 0)
        expect(distance((await F.applyProx(functional, point, options)).point, point)).toBeLessThan(10 * accuracy);
      if (at > 1) await expectDerivative(functional, input, step);
    }
  });
});

describe("mistakes", () => {
  test.each([
    [() => F.conjugate(F.l0Norm()), /^functional: must be convex/],
    [() => F.sum(F.l2Norm(), F.box(0, 1)), /^sum: a box cannot be added to a functional that is not separable/],
    [() => F.ofSingularValues(F.l2Norm(), [2, 2]), /^functional: must be separable/],
    [() => F.scad(1, 1), /^ratio: must be above 1/],
    [() => F.halfSpace([0, 0], 1), /^normal: is 0 everywhere/],
    [() => F.weighted(F.hinge(), 0), /^weight: must be above 0/],
    [() => F.applyProx(F.nuclearNorm([2, 2]), [1, 2, 3]), /^functional: the matrix has 4 entries, but 3 are needed/],
    [() => F.applyProx(F.groupNorm([0, 1]), [1, 2, 3]), /^groups: has 2 entries, but 3 are needed/],
  ])("%s is refused by name", (make, message) => expect((async () => make())()).rejects.toThrow(message));
});
