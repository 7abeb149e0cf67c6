import { describe, expect, test } from "vitest";
import { download, upload } from "../../host/backend.ts";
import {
  convolution,
  cosineTransform,
  fourierTransform,
  gradient,
  radonTransform,
  sampling,
  waveletTransform,
} from "../../src/imaging.ts";
import {
  addOperators,
  applyOperator,
  compose,
  estimateNorm,
  identity,
  scale,
  stack,
  testAdjoint,
  transpose,
} from "../../src/index.ts";
import { onEachMachine } from "../support/backends.ts";
import { onEachBackend, useEngine } from "../support/engines.ts";
import { convolved, cosines, differences, fourier, projections } from "../support/image-reference.ts";
import { distance, dot, norm, randomValues, relativeError, size } from "../support/reference.ts";

const EDGES = ["reflect", "periodic", "zero"];
const cases = (...lists) =>
  lists.reduce((sofar, list) => sofar.flatMap((row) => list.map((item) => [...row, item])), [[]]);
const kernelOf = (shape) => ({ shape, data: randomValues(size(shape), 5) });

onEachMachine((machine) => {
  /** Holds the operator to `expected`, its transpose to the inner product, and both to the rounding that it declares. */
  async function expectMap(operator, expected) {
    const { space, epsilon } = machine;
    const { forward, adjoint } = operator.bind(space);
    const [x, y] = [randomValues(operator.inputLength), randomValues(operator.outputLength, 2)];
    const [image, pullback] = [space.vector(y.length), space.vector(x.length)];
    await space.run([forward(upload(space, x), image), adjoint(upload(space, y), pullback)]);
    const [got, back] = [await download(space, image), await download(space, pullback)];
    // The reference rounds in f64 too.
    const allowed = (operator.roundoffs * epsilon + 8 * 2 ** -53) * operator.normBound * norm(x);
    if (expected) expect(distance(got, expected(x))).toBeLessThanOrEqual(allowed);
    expect(Math.abs(dot(got, y) - dot(x, back))).toBeLessThanOrEqual(allowed * norm(y));
    expect(norm(got)).toBeLessThanOrEqual(operator.normBound * norm(x) + allowed);
    return got;
  }

  // The last is long enough for threads, and for bands that start anew in a block.
  test.each(cases([[1], [7], [3, 1], [2, 3], [5, 6, 3], [3, 201, 203]], EDGES))("gradient of %j, %s", (shape, edges) =>
    expectMap(gradient({ shape, edges }), (x) => differences(x, shape, edges)),
  );

  // One entry; each radix; primes; rows shorter than a SIMD vector; partial batches; too long for workgroup memory.
  const shapes = [[1], [2], [3], [60], [97], [9, 2], [11, 13], [3, 7, 16], [1031]];
  test.each(shapes.map((shape) => [shape]))("Fourier and cosine transform of %j", async (shape) => {
    const overAxes = (transform) => (x) => shape.reduce((sofar, _, axis) => transform(sofar, shape, axis), x);
    await expectMap(fourierTransform({ shape }), overAxes(fourier));
    await expectMap(cosineTransform({ shape }), overAxes(cosines));
  });

  const kernels = [
    [[9], [4]],
    [[3], [11]],
    [
      [13, 18],
      [3, 4],
    ],
    [
      [2, 3],
      [6, 5],
    ],
    [
      [5, 6, 7],
      [2, 1, 3],
    ],
    [
      [3, 4, 9],
      [1, 3, 3],
    ],
  ];
  test.each(cases(kernels, EDGES))("convolution of and with %j, %s", ([shape, taps], edges) =>
    expectMap(convolution({ shape, kernel: kernelOf(taps), edges }), (x) => convolved(x, shape, kernelOf(taps), edges)),
  );

  test.each(EDGES)("a Gaussian along two of three axes, %s", (edges) => {
    const wave = (sigma, k) => Math.exp(-0.5 * ((k - 4 * sigma) / sigma) ** 2);
    const data = Float64Array.from({ length: 9 * 5 }, (_, at) => wave(1, Math.floor(at / 5)) * wave(0.5, at % 5));
    const kernel = { shape: [1, 9, 5], data: data.map((value) => value / data.reduce((a, b) => a + b)) };
    const shape = [2, 17, 19];
    return expectMap(convolution({ shape, axes: [1, 2], kernel: { sigma: [1, 0.5] }, edges }), (x) =>
      convolved(x, shape, kernel, edges),
    );
  });

  test.each([
    [[1, 1], 3, undefined],
    [[21, 34], 43, undefined],
    [[18, 9], 7, 2.3],
  ])("projections of %j onto %i bins", (shape, bins, center) => {
    const angles = [0, 10, 45, 77.7, 90, 135, 200, -31];
    const operator = radonTransform({ shape: [2, ...shape], angles, bins, center });
    return expectMap(operator, (x) =>
      [x, x.subarray(size(shape))].flatMap((slice) => [...projections(slice, shape, angles, bins, center)]),
    );
  });

  test.each(cases([[1], [37], [16, 16], [5, 11, 2]], [1, 4]))(
    "wavelets on %j of order %i keep the norm",
    async (shape, order) => {
      const coefficients = await expectMap(waveletTransform({ shape, order, levels: 3 }));
      expect(Math.abs(norm(coefficients) / norm(randomValues(size(shape))) - 1)).toBeLessThan(20 * machine.epsilon);
    },
  );
});

onEachBackend((options) => {
  const shape = [6, 7];
  const [blur, slopes] = [convolution({ shape, kernel: kernelOf([2, 3]) }), gradient({ shape })];
  const mask = randomValues(42, 3).map((value) => Number(value > 0));
  const x = randomValues(42);

  test("sums, products and stacks of operators are those of their results", async () => {
    const both = addOperators(scale(blur, 2), compose(transpose(slopes), slopes), identity(42));
    const operator = stack(compose(sampling(mask), both), scale(slopes, randomValues(84, 4)));
    const differenced = differences(x, shape);
    const spread = await applyOperator(slopes, differenced, { ...options, adjoint: true });
    const summed = convolved(x, shape, kernelOf([2, 3])).map((value, at) => 2 * value + spread[at] + x[at]);
    const expected = [
      ...summed.filter((_, at) => mask[at]),
      ...randomValues(84, 4).map((factor, at) => factor * differenced[at]),
    ];
    expect(relativeError(await applyOperator(operator, x, options), expected)).toBeLessThan(1e-6);
    expect((await testAdjoint(operator, options)).passed).toBe(true);
  });
});

describe("on the CPU", () => {
  const options = useEngine();

  test.each([1, 2, 3, 4])("wavelets of order %i have no detail on a polynomial of lower degree", async (order) => {
    const polynomial = Array.from({ length: 32 }, (_, k) => (k / 10 - 1) ** (order - 1));
    const details = (
      await applyOperator(waveletTransform({ shape: [32], order, levels: 1 }), polynomial, options)
    ).slice(16, 33 - order);
    expect(norm(details)).toBeLessThan(1e-13);
  });

  test("the projections of a disc are its chords", async () => {
    const disc = Float64Array.from({ length: 101 ** 2 }, (_, at) =>
      Math.min(1, Math.max(0, 30.5 - Math.hypot((at % 101) - 60, Math.floor(at / 101) - 45))),
    );
    const views = await applyOperator(radonTransform({ shape: [101, 101], angles: [30], bins: 101 }), disc, options);
    const middle = 50 + 10 * Math.cos(Math.PI / 6) + 5 * Math.sin(Math.PI / 6);
    expect(
      relativeError(
        views,
        views.map((_, bin) => 2 * Math.sqrt(Math.max(0, 900 - (bin - middle) ** 2))),
      ),
    ).toBeLessThan(0.01);
  });

  test.each(EDGES)("the norm bound of a one-sided kernel holds, %s", async (edges) => {
    const operator = convolution({
      shape: [7, 5],
      kernel: [
        [9, 0, 0],
        [0, 0, 0],
        [0, 0, 0.01],
      ],
      edges,
    });
    expect(await estimateNorm(operator, options)).toBeLessThanOrEqual(operator.normBound * (1 + 1e-12));
  });

  test.each([
    [() => gradient({ shape: [3, 0] }), /^shape\[1\]: /],
    [() => gradient({ shape: [3], axes: [1] }), /^axes: /],
    [() => convolution({ shape: [3, 3], kernel: [1, 2] }), /^kernel: has the shape \[2\], but it needs 2 axes/],
    [() => convolution({ shape: [3, 3], kernel: [[1, 2], [3]] }), /^kernel\[1\]: must be a list of 2/],
    [() => convolution({ shape: [3], kernel: { sigma: -1 } }), /^kernel.sigma: /],
    [() => radonTransform({ shape: [3], angles: [0] }), /^shape: must have 2 or 3 axes/],
    [() => sampling([0, 0]), /^mask: is 0 everywhere/],
    [() => compose(identity(2), identity(3)), /^operators\[1\]: gives 3 entries, but the one before it takes 2/],
    [() => stack(identity(2), identity(3)), /^operators\[1\]: its inputLength is 3/],
    [() => scale(identity(2), [1]), /^factor: has 1 entries/],
  ])("a mistake is named: %s", (make, message) => expect(make).toThrow(message));
});
