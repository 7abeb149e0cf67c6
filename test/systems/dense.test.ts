// Eigenvalues, matrix equations and the H∞ norm.
import { Matrix } from "ml-matrix";
import { expect, test } from "vitest";
import { Draws } from "../../reproduce/sensing.ts";
import { eigenvalues } from "../../src/base/dense/eigenvalues.ts";
import {
  blockDiagonal,
  diagonal,
  eye,
  minus,
  plus,
  sizeOf,
  squared,
  tabulate,
  times,
} from "../../src/base/dense/matrices.ts";
import { companion, minimal, unreachablePoles } from "../../src/operators/systems/realisation.ts";
import { Response } from "../../src/operators/systems/response.ts";
import { arranged, closedLoop, packed, unpacked } from "../../src/operators/systems/state-space.ts";
import { discreteRiccati, lyapunov, riccati } from "../../src/solvers/systems/equations.ts";
import { peakOf } from "../../src/solvers/systems/peak.ts";
import {
  abscissa,
  gainAt,
  gaussian,
  logSpaced,
  loopGainAt,
  polesOf,
  radius,
  randomSystem,
} from "../support/systems.ts";

const farthest = (found, expected) =>
  Math.max(...expected.map(([a, b]) => Math.min(...found.map(([c, d]) => Math.hypot(a - c, b - d)))));

test.each([1, 2, 3, 7, 40])("the eigenvalues of %i rows are ml-matrix's, in any units of the states", (size) => {
  const A = gaussian(new Draws(size), size, size);
  expect(farthest(eigenvalues(A), polesOf(A))).toBeLessThan(1e-12);
  expect(
    farthest(eigenvalues(tabulate(size, size, (i, j) => A.get(i, j) * 1e3 ** ((i % 5) - (j % 5)))), polesOf(A)),
  ).toBeLessThan(1e-11);
});

test("a cyclic shift, on which plain QR steps stand still, has the roots of unity", () => {
  const roots = Array.from({ length: 8 }, (_, k) => [Math.cos((k * Math.PI) / 4), Math.sin((k * Math.PI) / 4)]);
  expect(farthest(eigenvalues(tabulate(8, 8, (i, j) => Number(i === (j + 1) % 8))), roots)).toBeLessThan(1e-13);
});

/** Four resonances over three decades, mixed, in states whose units span `decades`. */
function hardSystem(damping, decades, discrete) {
  const draws = new Draws(4);
  const modes = [0.002, 0.03, 0.4, 2].map((w) => {
    const [re, im] = discrete
      ? [Math.cos(w), Math.sin(w)].map((part) => part * Math.exp(-damping * w))
      : [-damping * w, w];
    return new Matrix([
      [re, im],
      [-im, re],
    ]);
  });
  const normal = gaussian(draws, 1, 8);
  const mirror = minus(eye(8), squared(normal).mul(2 / sizeOf(normal) ** 2));
  const units = Array.from({ length: 8 }, (_, k) => 10 ** (decades * (k / 7 - 0.5)));
  const [into, back] = [diagonal(units), diagonal(units.map((unit) => 1 / unit))];
  return {
    A: times(into, mirror, blockDiagonal(...modes), mirror, back),
    B: times(into, gaussian(draws, 8, 2)),
    C: times(gaussian(draws, 2, 8), back),
    into,
  };
}

test.each(
  [
    [0.3, 0],
    [1e-5, 0],
    [0.3, 12],
    [1e-5, 12],
  ].flatMap((row) => [false, true].map((discrete) => [...row, discrete])),
)(
  "with the damping %d, units over %d decades and discrete time %s, the residuals are at rounding level",
  (damping, decades, discrete) => {
    const { A, B, C, into } = hardSystem(damping, decades, discrete);
    const [G, Q] = [squared(B.transpose()), squared(C)];
    // In the units in which all states are alike, so that the large entries cannot hide the small ones.
    const share = (...terms) =>
      sizeOf(squared(into, plus(...terms))) / Math.max(...terms.map((term) => sizeOf(squared(into, term))));
    const linear = (X) => (discrete ? [squared(A, X), Matrix.mul(X, -1)] : [times(X, A), times(A.transpose(), X)]);
    expect(share(...linear(lyapunov(A, Q, discrete)), Q)).toBeLessThan(1e-13);
    const X = (discrete ? discreteRiccati : riccati)(A, G, Q);
    const pushed = times(B.transpose(), X, discrete ? A : eye(8));
    const {
      data: [[a, b], [, d]],
    } = plus(eye(2), squared(B, X).mul(Number(discrete)));
    const gain = times(
      new Matrix([
        [d, -b],
        [-b, a],
      ]).div(a * d - b * b),
      pushed,
    );
    expect(share(...linear(X), times(pushed.transpose(), gain).mul(-1), Q)).toBeLessThan(1e-12);
    const loop = times(diagonal(into.diag().map((unit) => 1 / unit)), minus(A, times(B, gain)), into);
    expect(discrete ? radius(loop) - 1 : abscissa(loop)).toBeLessThan(0);
  },
);

test("a Riccati equation without a stabilising solution has none", () => {
  expect(riccati(diagonal([1, -1]), diagonal([0, 1]), eye(2))).toBeUndefined();
  expect(riccati(eye(1, -1), eye(1, -4), eye(1))).toBeUndefined();
  expect(discreteRiccati(diagonal([2, 0.5]), diagonal([0, 1]), eye(2))).toBeUndefined();
});

test.each([0.5, 1e-3, 1e-8])("the norm of a resonance with the damping %d has its closed form", (damping) => {
  const { gain, frequency } = peakOf(new Response(companion([49], [1, 14 * damping, 49])));
  expect(gain * 2 * damping * Math.sqrt(1 - damping ** 2)).toBeCloseTo(1, 7);
  expect(frequency / Math.sqrt(1 - 2 * damping ** 2)).toBeCloseTo(7, 5);
});

test.each([0, 0.1])("with the sample time %d, the norm is attained and no frequency has more", (sampleTime) => {
  for (let seed = 1; seed <= 25; seed++) {
    const system = randomSystem(seed, 1 + (seed % 7), 1 + (seed % 3), 1 + (seed % 2), { discrete: sampleTime > 0 });
    system.D.mul(seed % 4 === 0 ? 40 : 1);
    const { gain, frequency } = peakOf(new Response(system, sampleTime));
    expect(gainAt(system, Math.min(frequency, 1e12), sampleTime) / gain).toBeCloseTo(1, 9);
    for (const other of logSpaced(1e-2, 31, 150))
      expect(gainAt(system, other, sampleTime)).toBeLessThan(gain * (1 + 1e-8));
  }
});

test("the derivative of a gain agrees with differences", () => {
  const system = randomSystem(2, 4, 3, 2);
  const change = gaussian(new Draws(9), 7, 6);
  const [above, below] = [1e-6, -1e-6].map((step) =>
    gainAt(unpacked(plus(packed(system), Matrix.mul(change, step)), 4), 0.7),
  );
  expect(
    new Response(system)
      .derivative([{ frequency: 0.7, weight: 1 }])
      .mul(change)
      .sum(),
  ).toBeCloseTo((above - below) / 2e-6, 5);
});

test("a closed loop has the gain of its two responses, with feedthrough on both sides", () => {
  const [plant, controller] = [randomSystem(1, 3, 5, 4), randomSystem(2, 2, 1, 2)];
  expect(gainAt(closedLoop(plant, controller), 1.3)).toBeCloseTo(loopGainAt(plant, controller, 1.3), 10);
});

test("a pole that a block matrix repeats cannot be reached twice, and is dropped", () => {
  const doubled = arranged([[companion([1], [1, -2])], [companion([3], [1, -2])]]);
  expect(unreachablePoles(doubled).flat()).toEqual([expect.closeTo(2, 12), 0]);
  expect(minimal(doubled).A.rows).toBe(1);
  expect(gainAt(minimal(doubled), 1)).toBeCloseTo(Math.SQRT2, 12);
});
