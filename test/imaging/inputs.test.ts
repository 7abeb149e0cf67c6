// Odd pictures, other units and layouts, and mistakes.
import { describe, expect, test } from "vitest";
import { headPhantom, psnr, withNoise } from "../../reproduce/pictures.ts";
import { openEngine } from "../../src/base/engine.ts";
import { deblur, denoise, inpaint, solveL1Fit, solveMri, solveTomography } from "../../src/imaging.ts";
import { onEachBackend, useEngine } from "../support/engines.ts";
import { distance, randomValues, relativeError, size } from "../support/reference.ts";

const noise = (shape, seed) => ({ shape, data: randomValues(size(shape), seed).map((value) => (value + 1) / 2) });
const MODELS = [
  {},
  { regularizer: "tgv" },
  { regularizer: "tvq" },
  { loss: "l1" },
  { loss: "poisson" },
  { solver: { method: "newton" } },
  { solver: { method: "smoothing" } },
];

onEachBackend((options, backend) => {
  const models = MODELS.slice(0, backend === "cpu" ? undefined : 1);
  const unchanged = {
    "a constant picture": [{ shape: [4, 5], data: new Float64Array(20).fill(0.375) }, 0.2],
    "a black picture": [{ shape: [4, 5], data: new Float64Array(20) }, 0.2],
    "one pixel": [{ shape: [1, 1], data: [0.75] }, 0.2],
    "the weight 0": [noise([4, 5]), 0],
  };
  test.each(Object.keys(unchanged).flatMap((name) => models.map((model) => [name, model])))(
    "%s stays as it is, with %j",
    async (name, model) => {
      const [image, weight] = unchanged[name];
      const result = await denoise({ ...model, image, weight }, options);
      expect([result.status, result.image.shape]).toEqual(["converged", image.shape]);
      expect(distance(result.image.data, image.data)).toBeLessThan(1e-6);
    },
  );

  test.each([[[12]], [[1, 12]], [[12, 1]], [[1, 12, 1]]])(
    "a step of the shape %j moves by its closed form",
    async (shape) => {
      const data = Array.from({ length: 12 }, (_, at) => Number(at >= 4));
      const { image, errorBound } = await denoise({ image: { shape, data }, weight: 0.4 }, options);
      expect(image.shape).toEqual(shape);
      expect(
        relativeError(
          image.data,
          data.map((value) => (value ? 1 - 0.4 / 8 : 0.4 / 4)),
        ),
      ).toBeLessThanOrEqual(errorBound);
    },
  );
});

test("a TV iteration on WebGPU is two dispatches, and allocates nothing", async () => {
  const engine = await openEngine({ backend: "webgpu" });
  const work = async (maxIterations) => {
    const seen = [];
    await denoise(
      { image: noise([9, 11, 3]), channelAxis: -1, weight: 1, solver: { maxIterations } },
      { engine, onProgress: () => seen.push(engine.counters()) },
    );
    return seen;
  };
  const [short, long] = [await work(3), await work(10)];
  await engine.dispose();
  expect(long[1].dispatches - long[0].dispatches - (short[1].dispatches - short[0].dispatches)).toBe(2 * 7);
  expect(long[1].allocations).toBe(long[0].allocations);
});

describe("on the CPU", () => {
  const options = useEngine();

  test("one picture as 8-bit, 16-bit and float gives one result", async () => {
    const bytes = Uint8Array.from(noise([14, 15]).data, (value) => 255 * value);
    const forms = [
      bytes,
      Uint16Array.from(bytes, (value) => 257 * value),
      Float64Array.from(bytes, (value) => value / 255),
    ];
    const [first, ...others] = await Promise.all(
      forms.map((data) => denoise({ image: { shape: [14, 15], data } }, options)),
    );
    for (const { image, weight } of others) {
      expect(weight).toBeCloseTo(first.weight, 12);
      expect(distance(image.data, first.image.data)).toBeLessThan(1e-6);
    }
  });

  test.each([0.02, 0.15])("the weight that is chosen for a noise of %f is nearly the best", async (level) => {
    const truth = headPhantom(96);
    const image = withNoise(truth, level);
    const chosen = await denoise({ image }, options);
    expect(Math.abs(chosen.noiseLevel / level - 1)).toBeLessThan(0.25);
    for (const factor of [0.5, 2]) {
      const other = await denoise({ image, weight: factor * chosen.weight }, options);
      expect(psnr(chosen.image.data, truth)).toBeGreaterThan(psnr(other.image.data, truth) - 0.5);
    }
    expect((await denoise({ image: truth }, options)).weight).toBeLessThan(1e-12);
  });

  test("the channels may lie on any axis, and are never guessed", async () => {
    const { data } = noise([3, 4, 5]);
    const middle = (values) =>
      values.map((_, at) => values[(Math.floor(at / 5) % 3) * 20 + Math.floor(at / 15) * 5 + (at % 5)]);
    const last = (values) => values.map((_, at) => values[(at % 3) * 20 + Math.floor(at / 3)]);
    const solve = (shape, values, channelAxis) =>
      denoise({ image: { shape, data: values }, channelAxis, weight: 0.2 }, options);
    const { image } = await solve([3, 4, 5], data, 0);
    expect((await solve([4, 3, 5], middle(data), 1)).image.data).toEqual(middle(image.data));
    expect((await solve([4, 5, 3], last(data), -1)).image.data).toEqual(last(image.data));
    const volume = await solve([4, 5, 3], last(data));
    expect(volume.notes.join()).toMatch(/taken as a volume/);
    expect(relativeError(volume.image.data, last(image.data))).toBeGreaterThan(0.05);
  });

  test.each([
    [1e-30, 0],
    [1e30, 0],
    [1, 1e4],
  ])("values times %f plus %f give the same picture in those units", async (unit, offset) => {
    const { shape, data } = noise([9, 8]);
    const solve = (values, weight) =>
      deblur({ image: { shape, data: values }, kernel: { sigma: 0.5 }, weight, solver: { tolerance: 1e-6 } }, options);
    const [plain, other] = [
      await solve(data, 0.05),
      await solve(
        data.map((value) => value * unit + offset),
        0.05 * unit,
      ),
    ];
    expect(other.status).toBe("converged");
    expect(
      relativeError(
        Float64Array.from(other.image.data, (value) => (value - offset) / unit),
        plain.image.data,
      ),
    ).toBeLessThan(2e-3);
  });

  test("a huge weight gives the mean", async () => {
    const image = noise([16, 16]);
    const {
      status,
      image: { data },
    } = await denoise({ image, weight: 1e4 }, options);
    expect(status).toBe("converged");
    expect(
      relativeError(
        data,
        image.data.map(() => image.data.reduce((a, b) => a + b) / 256),
      ),
    ).toBeLessThan(1e-3);
  });

  test("a constant picture is its own deblurring, and an abort keeps the iterate", async () => {
    const flat = await deblur({ image: [0.5, 0.5, 0.5, 0.5], kernel: [0.25, 0.5, 0.25], weight: 0.1 }, options);
    expect([flat.status, ...flat.image.data]).toEqual(["converged", 0.5, 0.5, 0.5, 0.5]);
    const aborted = await denoise(
      { image: [0, 1], weight: 0.1 },
      { ...options, signal: AbortSignal.abort(), start: { image: [0.25, 0.5] } },
    );
    expect([aborted.status, ...aborted.image.data]).toEqual(["aborted", 0.25, 0.5]);
  });

  const image = [
    [0, 1],
    [1, 0.5],
  ];
  test.each([
    [
      denoise,
      {
        image: [
          [0, 1],
          [1, Number.NaN],
        ],
      },
      /^image: is NaN at \[1, 1\]/,
    ],
    [denoise, { image: { shape: [2, 3], data: [1] } }, /^image: has 1 entries, but the shape/],
    [denoise, { image: noise([2, 2, 2, 2]) }, /^image: .*at most 3 axes/],
    [denoise, { image, channelAxis: 2 }, /^channelAxis: /],
    [denoise, { image, weight: -1 }, /^weight: must be 0 or more/],
    [denoise, { image, loss: "l1" }, /^weight: is missing/],
    [denoise, { image, exponent: 0.5 }, /^exponent: needs the regularizer "tvq"/],
    [denoise, { image, bounds: [1, 0] }, /^bounds: the lower bound 1 is above/],
    [denoise, { image: [-1, 2], weight: 1, loss: "poisson" }, /^image: has the value -1/],
    [
      denoise,
      { image, weight: 1, regularizer: "tvq", solver: { method: "primalDual" } },
      /^solver.method: "tvq" is not convex/,
    ],
    [denoise, { image, bounds: [0, 1], solver: { method: "newton" } }, /^bounds: the method "newton" takes none/],
    [denoise, { image: noise([20, 3]), channelAxis: 0 }, /^coupleChannels: must be false/],
    [deblur, { image, kernel: { sigma: 1 } }, /^weight: is missing/],
    [deblur, { image, kernel: [[1, -1]], weight: 1 }, /^kernel: its entries sum to 0/],
    [
      deblur,
      { image, kernel: { sigma: 1 }, weight: 1, solver: { method: "newton" } },
      /^solver.method: "newton" is for denoising/,
    ],
    [inpaint, { image, missing: [1, 0] }, /^missing: has the shape \[2\]/],
    [
      inpaint,
      {
        image,
        missing: [
          [1, 1],
          [1, 1],
        ],
      },
      /^missing: leaves no pixel/,
    ],
    [solveMri, { data: noise([3, 3]), weight: 1 }, /^data: .*must be complex/],
    [solveMri, { data: noise([2, 3, 3]), weight: 1, bounds: [0, 1] }, /^bounds: need a picture that is real/],
    [solveTomography, { sinogram: noise([5, 2]), angles: [0, 90], weight: 1 }, /^angles: .*transpose it/],
    [solveL1Fit, { matrix: image, data: [1] }, /^data: has 1 entries, but the matrix has 2 rows/],
  ])("a mistake is named: %#", (solve, problem, message) => expect(solve(problem, options)).rejects.toThrow(message));
});
