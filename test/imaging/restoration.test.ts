import { describe, expect, test } from "vitest";
import { deblur, denoise, inpaint, solveMri, solveTomography, waveletTransform } from "../../src/imaging.ts";
import { applyOperator } from "../../src/index.ts";
import { denseRestoration, rowsOfMap } from "../support/dense-imaging.ts";
import { between, solveDenseQp, unitRow } from "../support/dense-qp.ts";
import { onEachBackend, useEngine } from "../support/engines.ts";
import { convolved, differences, fourier, placeOf, projections } from "../support/image-reference.ts";
import { dot, randomValues, relativeError, size } from "../support/reference.ts";

/** A step with noise, from 0 to 1. */
const pictureOf = (shape, seed = 1) => ({
  shape,
  data: randomValues(size(shape), seed).map((noise, at) => 0.2 + 0.2 * noise + 0.5 * Number(at % shape.at(-1) > 1)),
});
const KERNEL = { shape: [1, 2, 3], data: [0.1, 0.5, 0.1, 0, 0.1, 0.2] };
const ANGLES = [0, 40, 90, 125];
const lost = (at) => at % 5 === 2 || at === 6;

/** Each gives the call on a picture of [channel, …pixels], and the linear map that it stands for. */
const PROBLEMS = {
  denoise: (shape) => ({
    map: (x) => x,
    solve: (model, data, options) => denoise({ ...model, image: { shape, data }, channelAxis: 0 }, options),
  }),
  deblur: (shape, edges = "reflect") => ({
    map: (x) => convolved(x, shape, KERNEL, edges),
    solve: (model, data, options) =>
      deblur({ ...model, image: { shape, data }, channelAxis: 0, kernel: KERNEL, edges }, options),
  }),
  periodic: (shape) => PROBLEMS.deblur(shape, "periodic"),
  inpaint: (shape) => ({
    map: (x) => x,
    counts: (at) => !lost(at % size(shape.slice(1))),
    solve(model, data, options) {
      const missing = {
        shape: shape.slice(1),
        data: Array.from({ length: size(shape.slice(1)) }, (_, at) => Number(lost(at))),
      };
      const image = {
        shape,
        data: data.map((value, at) => (missing.data[at % missing.data.length] ? Number.NaN : value)),
      };
      return inpaint({ ...model, image, channelAxis: 0, missing }, options);
    },
  }),
  tomography: ([, ...shape]) => ({
    map: (x) => projections(x, shape, ANGLES, 4),
    solve: (model, data, options) =>
      solveTomography({ ...model, sinogram: { shape: [4, 4], data }, angles: ANGLES, shape }, options),
  }),
  mri([parts, ...shape]) {
    const pixels = size(shape);
    const coils = { shape: [2, 2, ...shape], data: randomValues(4 * pixels, 9).map((value) => 0.5 + 0.3 * value) };
    const sampled = { shape, data: Array.from({ length: pixels }, (_, at) => Number(at % 3 !== 1)) };
    const weighted = (x) =>
      coils.data.map((_, at) => {
        const [re, im, a, b] = [
          x[at % pixels],
          x[pixels + (at % pixels)] ?? 0,
          coils.data[at % (2 * pixels)],
          coils.data[2 * pixels + (at % (2 * pixels))],
        ];
        return at < 2 * pixels ? re * a - im * b : re * b + im * a;
      });
    return {
      map: (x) => fourier(fourier(weighted(x), [2, ...shape], 1), [2, ...shape], 2),
      counts: (at) => sampled.data[at % pixels],
      solve: (model, data, options) =>
        solveMri({ ...model, data: { shape: coils.shape, data }, coils, sampled, real: parts === 1 }, options),
    };
  },
};

const [GREY, COLOUR] = [
  [1, 4, 5],
  [3, 3, 4],
];
const CASES = [
  ["denoise", GREY, { weight: 0.1 }],
  ["denoise", [3, 2, 3, 3], { weight: 0.1, bounds: [0.3, 0.6] }],
  ["denoise", GREY, { weight: 0.05, regularizer: "tgv" }],
  ["deblur", GREY, { weight: 0.02, loss: "poisson" }],
  ["inpaint", COLOUR, {}],
  ["mri", [2, 3, 4], { weight: 0.02, wavelet: { weight: 0.01, order: 2 } }],
  ["tomography", GREY, { weight: 0.1 }],
  ["denoise", [1, 17], { weight: 0.2 }],
  ["denoise", COLOUR, { weight: 0.1, coupleChannels: false }],
  ["denoise", COLOUR, { weight: 0.08, regularizer: "anisotropicTv" }],
  ["denoise", COLOUR, { weight: 0.1, regularizer: "huberTv", smoothing: 0.1, gradientWeight: 0.2, alpha: 0.1 }],
  ["denoise", [1, 3, 3, 3], { weight: 0.05, regularizer: "tgv", secondWeight: 0.04 }],
  ["denoise", [2, 3, 4], { weight: 0.6, regularizer: "tgv", loss: "l1" }],
  ["denoise", GREY, { weight: 0.6, loss: "l1" }],
  ["denoise", GREY, { weight: 0, gradientWeight: 3, loss: "l1" }],
  ["denoise", GREY, { weight: 0.5, loss: "huber", lossThreshold: 0.1, alpha: 0.3 }],
  ["denoise", COLOUR, { weight: 0.2, loss: "poisson" }],
  ["denoise", GREY, { weight: 0.03, wavelet: { weight: 0.05, order: 1 } }],
  ["deblur", COLOUR, { weight: 0.01 }],
  ["periodic", GREY, { weight: 0.01, bounds: [0.25, null] }],
  ["deblur", GREY, { weight: 0.2, loss: "l1", regularizer: "anisotropicTv" }],
  ["deblur", GREY, { weight: 0.1, loss: "huber", lossThreshold: 0.05, regularizer: "huberTv", smoothing: 0.05 }],
  ["deblur", GREY, { weight: 0.01, regularizer: "tgv" }],
  ["deblur", GREY, { weight: 0.01, regularizer: "tgv", bounds: [0, 1] }],
  ["deblur", GREY, { weight: 0, alpha: 0.05 }],
  ["inpaint", GREY, { weight: 0.05 }],
  ["inpaint", GREY, { weight: 0.5, loss: "l1" }],
  ["inpaint", GREY, { regularizer: "tgv" }],
  ["mri", GREY, { weight: 0.02, bounds: [0, null] }],
  ["mri", [2, 3, 4], { weight: 0.02 }],
  ["tomography", GREY, { weight: 0.1, loss: "poisson" }],
];

const references = new Map();

async function caseOf(name, shape, model) {
  const { map, solve, counts = () => true } = PROBLEMS[name](shape);
  const data = Float64Array.from(map(pictureOf(shape).data));
  const key = JSON.stringify([name, shape, model]);
  if (!references.has(key)) {
    const units = rowsOfMap((x) => x, size(shape));
    const transform = model.wavelet && waveletTransform({ shape, axes: [1, 2], order: model.wavelet.order });
    const wavelet =
      transform && (await Promise.all(units.map((unit) => applyOperator(transform, unit, { adjoint: true }))));
    const seen = rowsOfMap(map, size(shape)).flatMap((row, at) => (counts(at) ? [[row, data[at]]] : []));
    references.set(key, denseRestoration(model, shape, seen, wavelet));
  }
  return { expected: references.get(key), solve: (solver, options) => solve({ ...model, solver }, data, options) };
}

onEachBackend((options, backend) => {
  test.each(CASES.slice(0, backend === "cpu" ? undefined : 7))(
    "%s of %j with %j reaches the dense minimum",
    async (name, shape, model) => {
      const { expected, solve } = await caseOf(name, shape, model);
      const { status, objective, gap, criterion, history } = await solve({}, options);
      expect([status, history[0].backend]).toEqual(["converged", backend]);
      expect(Math.abs(objective / expected.objective - 1)).toBeLessThan(criterion === "gap" ? 1e-4 : 1e-3);
      expect(criterion).toBe(
        model.regularizer === "tgv" && !model.bounds && (name !== "denoise" || model.loss) ? "stationarity" : "gap",
      );
      // The reference's objective is that of a picture, so no minimum is above it.
      if (gap !== undefined)
        for (const each of history)
          expect(each.objective - each.gap).toBeLessThanOrEqual(expected.objective * (1 + 1e-6));
    },
  );

  const convex = ["primalDual", "newton", "symmetricNewton", "levenbergMarquardt", "smoothing"];
  test.each(convex.flatMap((method) => (backend === "cpu" ? [0, 8, 9, 10] : [0]).map((at) => [method, ...CASES[at]])))(
    "%s finds the minimiser for %s of %j with %j",
    async (method, name, shape, model) => {
      const { expected, solve } = await caseOf(name, shape, model);
      const result = await solve({ method, tolerance: backend === "cpu" ? 1e-9 : 1e-4 }, options);
      expect(result).toMatchObject({ status: "converged", method });
      expect(relativeError(result.image.data, expected.image)).toBeLessThanOrEqual(result.errorBound + 1e-7);
    },
  );
});

describe("on the CPU", () => {
  const options = useEngine();

  test.each([5, 6, 18, 25].map((at) => CASES[at]))(
    "smoothing reaches the dense minimum for %s of %j with %j",
    async (name, shape, model) => {
      const { expected, solve } = await caseOf(name, shape, model);
      const { status, objective } = await solve({ method: "smoothing", tolerance: 1e-6 }, options);
      expect(status).toBe("converged");
      expect(Math.abs(objective / expected.objective - 1)).toBeLessThan(2e-6);
    },
  );

  test("anisotropic deblurring with a ridge is the solution of its dual quadratic program", async () => {
    const [shape, alpha, weight] = [[1, 2, 4], 0.05, 0.02];
    const { data } = pictureOf(shape);
    const columnsOf = (map) => rowsOfMap((x) => x, 8).map(map);
    const blurs = columnsOf((x) => convolved(x, shape, KERNEL));
    const B = blurs.map((a, i) => blurs.map((b, j) => dot(a, b) + (i === j ? alpha : 0)));
    const inverse = (side) => solveDenseQp(B, [...side], []).x;
    const slopes = rowsOfMap((x) => differences(x, shape), 8).filter((row) => row.some(Boolean));
    const free = inverse(blurs.map((column) => dot(column, data)));
    // The dual's Hessian is singular, so a trace of the identity picks one of its solutions.
    const hessian = slopes.map((a, i) => slopes.map((b, j) => dot(a, inverse(b)) + (i === j ? 1e-9 : 0)));
    const box = slopes.flatMap((_, at) => between(unitRow(slopes.length, at), -weight, weight));
    const p = solveDenseQp(
      hessian,
      slopes.map((row) => dot(row, free)),
      box,
    ).x;
    const pull = inverse(
      data.map((_, at) =>
        dot(
          p,
          slopes.map((row) => row[at]),
        ),
      ),
    );
    const { image } = await PROBLEMS.deblur(shape).solve(
      { weight, alpha, regularizer: "anisotropicTv", solver: { tolerance: 1e-12 } },
      data,
      options,
    );
    expect(
      relativeError(
        image.data,
        free.map((value, at) => value - pull[at]),
      ),
    ).toBeLessThan(1e-5);
  });

  test.each(["denoise", "deblur", "inpaint"])("TV^q ends at a stationary point of its definition: %s", async (name) => {
    const { map, solve, counts = () => true } = PROBLEMS[name](COLOUR);
    const data = Float64Array.from(map(pictureOf(COLOUR).data));
    const [q, smoothing, weight] = [0.6, 0.02, 0.03];
    const objectiveAt = (x, threshold) => {
      const slopes = differences(x, COLOUR, "reflect", [1, 2]);
      const sizes = Array.from({ length: 12 }, (_, pixel) =>
        Math.hypot(...slopes.filter((_, at) => at % 12 === pixel)),
      );
      const cost = (s) =>
        s >= threshold ? s ** q / q - (1 / q - 0.5) * threshold ** q : (threshold ** (q - 2) * s * s) / 2;
      return (
        sizes.reduce((sum, s) => sum + weight * cost(s), 0) +
        map(x).reduce((sum, value, at) => sum + (counts(at) * (value - data[at]) ** 2) / 2, 0)
      );
    };
    const result = await solve(
      { weight, regularizer: "tvq", exponent: q, smoothing, solver: { tolerance: 1e-8 } },
      data,
      options,
    );
    const x = result.image.data;
    expect(result).toMatchObject({ status: "converged", criterion: "stationarity", gap: undefined });
    expect(result.objective).toBeCloseTo(objectiveAt(x, 0), 10);
    const slopes = x.map(
      (value, at) =>
        (objectiveAt(x.with(at, value + 1e-6), smoothing) - objectiveAt(x.with(at, value - 1e-6), smoothing)) / 2e-6,
    );
    expect(Math.max(...slopes.map(Math.abs))).toBeLessThan(1e-6);
  });

  test("centred Fourier data give the picture that was shifted to make them", async () => {
    const { shape, data: truth } = pictureOf([5, 4]);
    const rolled = (values, by) =>
      values.map((_, at) => {
        const [part, i, j] = placeOf([2, 5, 4], at);
        return values[part * 20 + ((i + by * 2 + 5) % 5) * 4 + ((j + by * 2 + 4) % 4)];
      });
    const data = rolled(
      fourier(fourier(rolled(Float64Array.of(...truth, ...new Array(20).fill(0)), 1), shape, 0), shape, 1),
      -1,
    );
    const { image } = await solveMri(
      { data: { shape: [2, 5, 4], data }, centered: true, real: true, weight: 1e-7 },
      options,
    );
    expect(relativeError(image.data, truth)).toBeLessThan(1e-5);
  });
});
