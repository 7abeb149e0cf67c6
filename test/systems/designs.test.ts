// Controllers for plants of no paper, judged by responses and poles that share no code with the product.
import { Matrix, pseudoInverse } from "ml-matrix";
import { describe, expect, test } from "vitest";
import { randomPlant } from "../../reproduce/controller-truncation.ts";
import { twoSubsystems } from "../../reproduce/decentralized-homotopy.ts";
import {
  hinfNorm,
  solveDecentralized,
  solveHinf,
  solveLoopShaping,
  solveTruncation,
  solveTuning,
} from "../../src/systems.ts";
import { useEngine } from "../support/engines.ts";
import {
  abscissa,
  gainAt,
  listed,
  logSpaced,
  loopGainAt,
  loopMatrix,
  radius,
  randomSystem,
  responseAt,
  topValue,
} from "../support/systems.ts";

const largest = (frequencies, gain) => Math.max(...frequencies.map((frequency) => gain(frequency)));
const SWEEP = logSpaced(1e-3, 1e3, 300);
const CIRCLE = logSpaced(1e-3, Math.PI, 300);

describe.each(["cpu", "webgpu"])("on %s", (backend) => {
  const options = useEngine({ backend });

  test.each([
    [1, undefined],
    [2, 0.5],
    [3, undefined],
    [4, 1],
  ])("H∞ synthesis for the unstable plant %i with the sample time %s", async (seed, sampleTime) => {
    const plant = listed(randomSystem(seed, 4, 4, 4, { discrete: Boolean(sampleTime), stable: false }));
    const problem = { plant, controls: 2, measurements: 1, sampleTime };
    const { status, objective, controller, frequencies, gains } = await solveHinf(problem, options);
    expect(status).toBe("converged");
    expect(
      sampleTime ? radius(loopMatrix(plant, controller)) - 1 : abscissa(loopMatrix(plant, controller)),
    ).toBeLessThan(0);
    const gain = (frequency) => loopGainAt(plant, controller, frequency, sampleTime);
    expect(largest(sampleTime ? CIRCLE.map((angle) => angle / sampleTime) : SWEEP, gain) / objective).toBeCloseTo(1, 4);
    expect(gains[150] / gain(frequencies[150])).toBeCloseTo(1, 2);
    const below = await solveHinf({ ...problem, level: 0.99 * objective }, options);
    expect([below.status, below.controller]).toEqual(["infeasible", undefined]);
  });

  test.each(["bfgs", "smoothing"])("%s finds the best static gain, and stops at a bound or a limit", async (method) => {
    // z = (x, u) for ẋ = x + w + u. The norm √(1 + k²)/(−1 − k) falls as k does.
    const plant = {
      A: 1,
      B: [1, 1],
      C: [[1], [0], [1]],
      D: [
        [0, 0],
        [0, 1],
        [0, 0],
      ],
    };
    const problem = {
      plant,
      controller: "k",
      band: [0, 5],
      solver: { method, ...(method === "smoothing" && { exponents: [20] }) },
    };
    const bounded = await solveTuning({ ...problem, parameters: { k: { start: 1, bounds: [-7, null] } } }, options);
    expect([bounded.parameters.k, bounded.objective]).toEqual([
      expect.closeTo(-7, 2),
      expect.closeTo(Math.sqrt(50) / 6, 3),
    ]);
    const limited = await solveTuning(
      { ...problem, parameters: { k: -2 }, inequalities: [{ factors: { k: -1 }, atMost: 3 }] },
      options,
    );
    expect(limited.controller.D).toEqual([[expect.closeTo(-3, 2)]]);
  });
});

const options = useEngine({ backend: "cpu" });

test("the norm finds a peak that a grid misses", () => {
  const thin = {
    sum: [
      { numerator: [1e-4], denominator: [1, 2e-7 * Math.PI, Math.PI ** 2] },
      { poles: [-1], gain: 1e-3 },
    ],
  };
  expect(hinfNorm(thin)).toEqual({
    norm: expect.closeTo(1e-4 / (2e-7 * Math.PI ** 2), 2),
    frequency: expect.closeTo(Math.PI, 6),
  });
});

test("tuning a full-order controller comes near the Riccati optimum, and never below it", async () => {
  const plant = listed(randomSystem(5, 2, 3, 3, { discrete: true }));
  const best = await solveHinf({ plant, controls: 1, measurements: 1, sampleTime: 1 }, options);
  const parameters = { b0: 0, b1: 0, b2: 0, a1: 0.1, a2: 0 };
  const tuned = await solveTuning(
    {
      plant,
      controller: { numerator: ["b0", "b1", "b2"], denominator: [1, "a1", "a2"] },
      parameters,
      sampleTime: 1,
      solver: { maxIterations: 300 },
    },
    options,
  );
  expect(tuned.objective / best.objective).toBeGreaterThan(0.999);
  expect(tuned.objective / best.objective).toBeLessThan(1.02);
});

test("a structure that cannot stabilise, and a bound that cannot be met, give no controller", async () => {
  const plant = { blocks: [[1], [1]].map(() => [0, 1].map(() => ({ poles: [1, 2], gain: 1 }))) };
  const unstable = await solveTuning({ plant, controller: "k", parameters: { k: 1 } }, options);
  expect(unstable).toMatchObject({ status: "stalled", notes: [expect.stringMatching(/make the loop stable/)] });
  const lag = {
    A: -1,
    B: [1, 1],
    C: [[1], [1]],
    D: [
      [1, 0],
      [0, 0],
    ],
  };
  const bound = await solveTuning(
    { plant: lag, controller: "k", parameters: { k: -1 }, constraints: [{ plant: lag, level: 0.5 }] },
    options,
  );
  expect(bound.notes).toEqual([expect.stringMatching(/meet constraints\[0\]/)]);
  expect([unstable.controller, bound.controller]).toEqual([undefined, undefined]);
});

const lag = (gain, pole) => ({ poles: [pole], gain });
const LAGS = [
  [lag(1, -1), lag(0.4, -0.2)],
  [lag(-0.3, 0.1), lag(2, -4)],
  [lag(0.5, -2), 0],
];
const WEIGHT = { slope: 40, condition: 10, order: 4 };

test.each([
  [
    "2 × 2, both weights",
    LAGS.slice(0, 2),
    { inputWeight: WEIGHT, outputWeight: { ...WEIGHT, bounds: [0.5, 2], order: 2 } },
  ],
  ["3 × 2", LAGS, { inputWeight: WEIGHT }],
  ["1 × 2", LAGS.slice(1, 2), { inputWeight: WEIGHT }],
])("loop shaping of a %s plant keeps its limits and its margin", async (_name, blocks, weights) => {
  const loopGain = [
    { poles: [0, -3], gain: 0.9 },
    { poles: [0], gain: 10 },
  ];
  const result = await solveLoopShaping(
    { plant: { blocks }, band: [0.03, 30], points: 25, loopGain, ...weights, solver: { tolerance: 0.05 } },
    options,
  );
  const entries = blocks.flatMap((row, i) => row.flatMap((entry, j) => (entry ? [{ ...entry, i, j }] : [])));
  const plant = {
    A: Matrix.diag(entries.map(({ poles }) => poles[0])).to2DArray(),
    B: entries.map(({ j, gain }) => blocks[0].map((_, at) => gain * Number(at === j))),
    C: blocks.map((_, at) => entries.map(({ i }) => Number(at === i))),
    D: blocks.map((row) => row.map(() => 0)),
  };
  expect(result.status).toBe("converged");
  expect(abscissa(loopMatrix(plant, result.controller))).toBeLessThan(0);
  const inverse = (matrix) => pseudoInverse(matrix);
  const shapedAt = (frequency) => {
    const [W1, W2, P, C] = [result.inputWeight, result.outputWeight, plant, result.controller].map((system) =>
      responseAt(system, frequency),
    );
    return [W2.mmul(P).mmul(W1), inverse(W1).mmul(C).mmul(inverse(W2))];
  };
  const worst = largest(logSpaced(1e-3, 1e3, 120), (frequency) => {
    const [P, K] = shapedAt(frequency);
    const unit = Matrix.eye(P.rows).to2DArray();
    return topValue(
      new Matrix([...unit, ...K.to2DArray()])
        .mmul(inverse(new Matrix(unit).sub(P.mmul(K))))
        .mmul(new Matrix(unit.map((row, at) => [...row, ...P.getRow(at)]))),
    );
  });
  expect(worst * result.margin).toBeCloseTo(1, 2);
  expect(result.margin).toBeGreaterThan(0.4);
  for (const frequency of result.frequencies) {
    const [P] = shapedAt(frequency);
    expect(topValue(P) * frequency).toBeLessThan(10 * 1.06);
    expect((frequency * Math.hypot(frequency, 3)) / topValue(inverse(P))).toBeGreaterThan(0.9 / 1.06);
  }
  expect(result.steepestSlope).toBeLessThan(40.8);
});

test("loop shaping says when no weight, or none of that order, will do", async () => {
  const problem = {
    plant: lag(1, -1),
    band: [0.01, 100],
    loopGain: [
      { poles: [0, 0], gain: 1 },
      { poles: [0, 0], gain: 2 },
    ],
  };
  expect((await solveLoopShaping({ ...problem, inputWeight: { slope: 10 } }, options)).status).toBe("infeasible");
  const constant = await solveLoopShaping({ ...problem, inputWeight: { order: 0 } }, options);
  expect([constant.status, constant.controller, constant.notes[0]]).toEqual([
    "stalled",
    undefined,
    expect.stringMatching(/raise their order/),
  ]);
});

test.each([
  [1, 1, 1],
  [1e3, 1e-4, 300],
  [1e-3, 1e3, 1e-2],
])("decentralised design with time, z and a state in the units %d, %d and %d", async (rate, size, unit) => {
  const { plant: given, uncertainty, subsystems } = twoSubsystems("printed", 1, true);
  const [right, left, out] = [
    [1, unit, 1, 1],
    [rate, rate / unit, rate, rate],
    [size, size, size, size, 1, 1],
  ].map((values) => Matrix.diag(values));
  const [E, G1] = [left.mmul(uncertainty.E), new Matrix(uncertainty.G1).mmul(right)];
  const plant = listed({
    A: left.mmul(given.A).mmul(right),
    B: left.mmul(given.B),
    C: out.mmul(given.C).mmul(right),
    D: out.mmul(given.D),
  });
  const result = await solveDecentralized(
    { plant, subsystems, uncertainty: { ...uncertainty, ...listed({ E, G1 }) } },
    options,
  );
  expect([result.status, result.leastLevel / size, result.controllers.length]).toEqual([
    "converged",
    expect.closeTo(2.5077, 2),
    2,
  ]);
  expect(result.level / size).toBeLessThan(3.1);
  for (const error of [
    [
      [1, 0],
      [0, -1],
    ],
    [
      [0, -1],
      [1, 0],
    ],
  ]) {
    const G2 = uncertainty.G2.map((row) => [0, 0, 0, 0, ...row]);
    const off = {
      ...plant,
      ...listed({ A: E.mmul(error).mmul(G1).add(plant.A), B: E.mmul(error).mmul(G2).add(plant.B) }),
    };
    expect(abscissa(loopMatrix(off, result.controller))).toBeLessThan(0);
    expect(largest(SWEEP, (frequency) => loopGainAt(off, result.controller, rate * frequency))).toBeLessThan(
      result.level,
    );
  }
});

test("a pole that one subsystem sees and only the other reaches is infeasible", async () => {
  const plant = {
    A: [
      [1, 0],
      [0, -1],
    ],
    B: [
      [1, 0, 1],
      [1, 0, 0],
    ],
    C: [
      [1, 1],
      [1, 0],
      [0, 1],
    ],
  };
  const sizes = { states: 1, controls: 1, measurements: 1 };
  const result = await solveDecentralized({ plant, subsystems: [sizes, sizes], level: 100 }, options);
  expect([result.status, result.controller]).toEqual(["infeasible", undefined]);
});

const entriesOf = (controller) => Object.values(controller).flat(2);
const fractionBits = (value) => (Number.isInteger(value) ? 0 : 1 + fractionBits(2 * value));

test.each(["decay", "hinf", "saturation"])(
  "truncation for %s keeps its bound, and its certificate holds",
  async (measure) => {
    const system = measure === "hinf" ? randomPlant(2, 2, 4, 4) : randomPlant(2, 3, 2, 2, 0.6);
    const plant = listed(measure === "saturation" ? { ...system, B: system.B.mul(0.3) } : system);
    const result = await solveTruncation(
      { plant, measure, loss: 0.05, ...(measure === "hinf" && { controls: 2, measurements: 2 }), solver: { runs: 2 } },
      options,
    );
    const { controller, level, objective, certificate } = result;
    expect(entriesOf(controller).reduce((sum, value) => sum + fractionBits(value), 0)).toBe(objective);
    expect(objective).toBeLessThan(12 * entriesOf(controller).length);
    expect(level).toBeLessThanOrEqual(1.05 * result.nominalPerformance);
    const [A, P] = [loopMatrix(plant, controller), new Matrix(certificate.P)];
    expect(
      abscissa(
        A.transpose()
          .mmul(P)
          .mmul(A)
          .sub(Matrix.mul(P, measure === "hinf" ? 1 : level ** 2)),
      ),
    ).toBeLessThan(0);
    expect(
      measure === "hinf" ? largest(CIRCLE, (angle) => loopGainAt(plant, controller, angle, 1)) : radius(A),
    ).toBeLessThanOrEqual(level);
    if (measure !== "saturation") return;
    const clipped = (matrix) => matrix.to1DArray().map((value) => Math.min(Math.max(value, -1), 1));
    const energy = (state) => state.dot(P.mmul(state));
    for (let [state, step] = [Matrix.columnVector([90, -40, 20, 1, 0, -1]), 0]; step < 30; step++) {
      const [x, own] = [state.subMatrix(0, 2, 0, 0), state.subMatrix(3, 5, 0, 0)];
      const [A, B, C] = ["A", "B", "C"].map((name) => [plant, controller].map((system) => new Matrix(system[name])));
      const moved = A[0].mmul(x).add(B[0].mmul(Matrix.columnVector(clipped(C[1].mmul(own)))));
      const next = Matrix.columnVector([...moved.to1DArray(), ...clipped(A[1].mmul(own).add(B[1].mmul(C[0]).mmul(x)))]);
      expect(energy(next)).toBeLessThanOrEqual(level ** 2 * energy(state));
      state = next;
    }
  },
);

test("each count of bits is the one minimised, and a budget buys performance", async () => {
  const problem = { plant: listed(randomPlant(3, 6, 1, 4)), measure: "lqr", loss: 0.1 };
  const digits = (value) => (Math.abs(value) * 2 ** 40).toString(2).replace(/0+$/, "");
  for (const [bits, count] of [
    ["width", (text) => text.length],
    ["ones", (text) => text.replaceAll("0", "").length],
  ]) {
    const { controller, objective } = await solveTruncation({ ...problem, bits }, options);
    expect([entriesOf(controller).reduce((sum, value) => sum + count(digits(value)), 0), objective < 60]).toEqual([
      objective,
      true,
    ]);
  }
  const [fewest, best] = [
    await solveTruncation(problem, options),
    await solveTruncation({ ...problem, budget: 100 }, options),
  ];
  expect([best.objective > fewest.objective, best.objective <= 100, best.performance < fewest.performance]).toEqual([
    true,
    true,
    true,
  ]);
});

test("a loss that would allow an unstable loop is cut back", async () => {
  const { level, notes, controller } = await solveTruncation(
    { plant: { A: 1.1, B: 1 }, controller: -0.1234, measure: "decay", loss: 0.1 },
    options,
  );
  expect([level < 1, Math.abs(1.1 + controller.D[0][0]) <= level, notes.length]).toEqual([true, true, 1]);
});

test("systems in series, in sums, in blocks and in feedback have the gain of their formula", () => {
  const G = { numerator: [2], denominator: [1, 1] };
  expect(hinfNorm({ feedback: [{ series: [G, 3] }, { sum: [1, G] }] }).norm).toBeCloseTo(
    largest(logSpaced(2, 6, 3000), (frequency) =>
      gainAt(
        {
          A: [
            [-8, -19],
            [1, 0],
          ],
          B: [[1], [0]],
          C: [[6, 6]],
          D: [[0]],
        },
        frequency,
      ),
    ),
    6,
  );
  expect(
    hinfNorm({
      blocks: [
        [G, 0],
        [G, 0],
      ],
    }).norm,
  ).toBeCloseTo(Math.sqrt(8), 8);
});
