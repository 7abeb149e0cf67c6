// Dampers in structures with full matrices, against solves in physical coordinates.
import { EigenvalueDecomposition, inverse, Matrix } from "ml-matrix";
import { expect, test } from "vitest";
import { chain, SHORT_CHAIN } from "../../reproduce/damping-optimization.ts";
import { Draws } from "../../reproduce/sensing.ts";
import { dampingModel } from "../../src/problems/systems/damping.ts";
import { Structure } from "../../src/solvers/systems/damping/structure.ts";
import { hinfNorm, solveDamping } from "../../src/systems.ts";
import { useEngine } from "../support/engines.ts";
import { gainAt, gaussian, listed } from "../support/systems.ts";

const options = useEngine({ backend: "cpu" });

function root(matrix) {
  const { eigenvectorMatrix: V, realEigenvalues } = new EigenvalueDecomposition(matrix, { assumeSymmetric: true });
  return V.mmul(Matrix.diag(realEigenvalues.map(Math.sqrt))).mmul(V.transpose());
}

function randomStructure(seed, size, dampingRatio) {
  const draws = new Draws(seed);
  const [mass, stiffness] = [5, 0.1].map((shift) =>
    gaussian(draws, size, size).gram().add(Matrix.eye(size).mul(shift)),
  );
  const [inputs, outputs, dampers] = [gaussian(draws, size, 2), gaussian(draws, 3, size), gaussian(draws, size, 3)];
  const systemAt = (gains) => {
    const [half, back] = [root(mass), inverse(mass)];
    const internal = half
      .mmul(root(inverse(half).mmul(stiffness).mmul(inverse(half))))
      .mmul(half)
      .mul(2 * dampingRatio);
    const damping = dampers.mmul(Matrix.diag(gains)).mmul(dampers.transpose()).add(internal);
    const A = Matrix.zeros(2 * size, 2 * size)
      .setSubMatrix(Matrix.eye(size), 0, size)
      .setSubMatrix(back.mmul(stiffness).mul(-1), size, 0)
      .setSubMatrix(back.mmul(damping).mul(-1), size, size);
    return listed({
      A,
      B: Matrix.zeros(2 * size, 2).setSubMatrix(back.mmul(inputs), size, 0),
      C: Matrix.zeros(3, 2 * size).setSubMatrix(outputs, 0, 0),
      D: Matrix.zeros(3, 2),
    });
  };
  return { problem: { ...listed({ mass, stiffness, inputs, outputs, dampers }), dampingRatio }, systemAt };
}

test.each([
  [1, 1e-2],
  [2, 1e-4],
  [3, 1e-3],
])("structure %i with the damping ratio %d ends at a local minimum of its true norm", async (seed, ratio) => {
  const { problem, systemAt } = randomStructure(seed, 14, ratio);
  const { status, objective, damperGains, peakFrequency } = await solveDamping(problem, options);
  expect(status).toBe("converged");
  expect(gainAt(systemAt(damperGains), peakFrequency) / objective).toBeCloseTo(1, 7);
  expect(hinfNorm(systemAt(damperGains)).norm / objective).toBeCloseTo(1, 7);
  for (const at of damperGains.keys())
    for (const factor of [0.99, 1.01])
      expect(hinfNorm(systemAt(damperGains.with(at, factor * damperGains[at]))).norm / objective).toBeGreaterThan(
        1 - 1e-6,
      );
});

test.each([0.3, 30, 3e3])(
  "at gains of %d, the search through the poles finds the peak that the level-set method does",
  async (gain) => {
    const problems = [randomStructure(4, 30, 1e-5).problem, chain(1e-5, [9, 31], 45)];
    for (const problem of problems) {
      const gains = Array.from(problem.dampers[0], () => gain);
      const { objective } = await solveDamping(
        { ...problem, solver: { firstGains: [gains], maxIterations: 0 } },
        options,
      );
      expect(
        objective / hinfNorm(listed(new Structure(dampingModel(problem).modal).system(Float64Array.from(gains)))).norm,
      ).toBeCloseTo(1, 6);
    }
  },
);

test("the full-order method, bounds and placements", async () => {
  expect(
    (await solveDamping({ ...SHORT_CHAIN, solver: { method: "bfgs", firstGains: [[1, 1]] } }, options)).objective,
  ).toBeCloseTo(1.052598, 5);
  expect((await solveDamping({ ...SHORT_CHAIN, bounds: [0, 2] }, options)).damperGains).toEqual(
    [2, 2].map((gain) => expect.closeTo(gain, 4)),
  );
  const { objective, placements, damperGains } = await solveDamping(
    { ...SHORT_CHAIN, placements: [[0], [1]] },
    options,
  );
  const best = Number(placements[1].norm < placements[0].norm);
  expect([objective, damperGains[best], damperGains[1 - best]]).toEqual([
    placements[best].norm,
    placements[best].damperGains[0],
    0,
  ]);
});

test("one mass, and two equal ones of which the damper reaches one", async () => {
  const one = await solveDamping(
    { mass: [1], stiffness: [[4]], dampingRatio: 0.01, inputs: [1], outputs: [1], dampers: [1] },
    options,
  );
  expect([one.status, one.objective]).toEqual(["converged", expect.closeTo(0.25, 6)]);
  const unit = [
    [1, 0],
    [0, 1],
  ];
  const two = await solveDamping(
    { mass: unit, stiffness: unit, dampingRatio: 0.01, inputs: unit, outputs: unit, dampers: [1, 0] },
    options,
  );
  expect(two.objective).toBeCloseTo(1 / (0.02 * Math.sqrt(1 - 1e-4)), 5);
});
