// Convolution. A kernel that is a product of one factor per axis is applied as such, and any other by FFT.
import * as z from "zod/mini";
import { InputError } from "../../../host/errors.ts";
import { rootsOfUnity, smoothLength } from "../../../host/fourier.ts";
import { product, splitAtAxis } from "../../../host/shape.ts";
import { type ArrayInput, arraySchema, checkedArray, type ShapedArray } from "../../base/arrays.ts";
import { nonNegative, record, validate } from "../../base/validation.ts";
import { chain } from "../algebra.ts";
import { transpose } from "../calculus.ts";
import { Operator } from "../operator.ts";
import { type SparseMatrix, sparseMatrix } from "../sparse-matrix.ts";
import { alongAxes } from "./along-axes.ts";
import { axesOf, type Edges, edgesSchema, type LatticeOptions, latticeKeys } from "./lattice.ts";
import { complexProducts, fourierTransform } from "./transforms.ts";

/**
 * An array with one axis per axis of the convolution, whose centre is at half of each length, rounded down. Or a
 * Gaussian of sum 1, cut off at four times `sigma`, which is in pixels and may differ by axis.
 */
export type Kernel = ArrayInput | { readonly sigma: number | readonly number[] };

const width = nonNegative.check(z.lte(1e4, { error: "must be at most 10000" }));

/** @internal */
export const gaussianSchema = record({
  sigma: z.union([width, z.array(width)], { error: "must be a number from 0 to 10000, or one for each axis" }),
});

const kernelSchema = z.union([arraySchema, gaussianSchema], { error: "must be an array or { sigma }" });

const schema = record({ ...latticeKeys, kernel: kernelSchema, edges: edgesSchema });

/** Beyond this many entries in all of its factors, a product is faster by FFT too. */
const MOST_TAPS = 150;

/** The pixel that stands at a place, or −1 for a zero. */
function pixelAt(place: number, length: number, edges: Edges): number {
  if (edges === "zero") return place >= 0 && place < length ? place : -1;
  const period = edges === "periodic" ? length : 2 * length;
  const phase = ((place % period) + period) % period;
  return phase < length ? phase : period - 1 - phase;
}

function gaussian(sigma: number): Float64Array {
  const radius = Math.round(4 * sigma);
  const values = new Float64Array(2 * radius + 1).map((_, at) => Math.exp(-0.5 * ((at - radius) / (sigma || 1)) ** 2));
  const total = values.reduce((sum, value) => sum + value);
  return values.map((value) => value / total);
}

/** The lines through the largest entry, if their product is the kernel. */
function factorsOf({ shape, data }: ShapedArray<Float64Array>): Float64Array[] | undefined {
  const pivot = data.reduce((best, value, at) => (Math.abs(value) > Math.abs(data[best]) ? at : best), 0);
  const indexOf = (at: number, axis: number): number => Math.floor(at / splitAtAxis(shape, axis).inner) % shape[axis];
  const factors = shape.map((length, axis) =>
    new Float64Array(length).map((_, k) => {
      const value = data[pivot + (k - indexOf(pivot, axis)) * splitAtAxis(shape, axis).inner];
      return axis === 0 ? value : value / (data[pivot] || 1);
    }),
  );
  const fits = (value: number, at: number): boolean =>
    Math.abs(value - product(factors.map((factor, axis) => factor[indexOf(at, axis)]))) <=
    1e-15 * Math.abs(data[pivot]);
  return data.every(fits) ? factors : undefined;
}

function bandMatrix(factor: Float64Array, length: number, edges: Edges): SparseMatrix {
  return sparseMatrix(length, length, (add) => {
    for (let row = 0; row < length; row++) {
      factor.forEach((value, k) => {
        const column = pixelAt(row + (factor.length >> 1) - k, length, edges);
        if (column >= 0) add(row, column, value);
      });
    }
  });
}

/** The DFT of the kernel when it is padded to `sizes`, as [real, imaginary][frequency]. */
function spectrumOf(kernel: ShapedArray<Float64Array>, sizes: readonly number[]): Float64Array[] {
  let [shape, real, imaginary] = [kernel.shape, kernel.data, new Float64Array(kernel.data.length) as Float64Array];
  sizes.forEach((size, axis) => {
    const { outer, length, inner } = splitAtAxis(shape, axis);
    const roots = rootsOfUnity(size);
    const [nextReal, nextImaginary] = [0, 1].map(() => new Float64Array(outer * size * inner));
    for (let to = 0; to < nextReal.length; to++) {
      const frequency = Math.floor(to / inner) % size;
      const first = Math.floor(to / (inner * size)) * length * inner + (to % inner);
      for (let k = 0, from = first; k < length; k++, from += inner) {
        const root = 2 * ((k * frequency) % size);
        nextReal[to] += real[from] * roots[root] - imaginary[from] * roots[root + 1];
        nextImaginary[to] += real[from] * roots[root + 1] + imaginary[from] * roots[root];
      }
    }
    [shape, real, imaginary] = [shape.with(axis, size), nextReal, nextImaginary];
  });
  return [real, imaginary];
}

/** The two halves of the array along its first axis, each with its margins, go through as one complex array. */
function byFourier(shape: readonly number[], kernel: ShapedArray<Float64Array>, edges: Edges): Operator {
  const kept = shape.with(0, Math.ceil(shape[0] / 2));
  const sizes = kept.map((length, axis) =>
    kernel.shape[axis] > 1 ? smoothLength(length + kernel.shape[axis] - 1) : length,
  );
  const selection = (axis: number, padding: boolean): SparseMatrix | undefined => {
    const [taps, length, size, halves] = [kernel.shape[axis], shape[axis], sizes[axis], axis === 0 ? 2 : 1];
    if (taps === 1 && axis > 0) return undefined;
    if (!padding) {
      return sparseMatrix(length, halves * size, (add) => {
        for (let at = 0; at < length; at++)
          add(at, Math.floor(at / kept[axis]) * size + (at % kept[axis]) + taps - 1, 1);
      });
    }
    return sparseMatrix(halves * size, length, (add) => {
      for (let half = 0; half < halves; half++) {
        for (let at = 0; at < kept[axis] + taps - 1; at++) {
          const pixel = pixelAt(half * kept[axis] + at - ((taps - 1) >> 1), length, edges);
          if (pixel >= 0) add(half * size + at, pixel, 1);
        }
      }
    });
  };
  const [pad, crop] = [true, false].map((padding) => shape.map((_, axis) => selection(axis, padding)));
  const transform = fourierTransform({
    shape: sizes,
    axes: sizes.flatMap((_, axis) => (kernel.shape[axis] > 1 ? axis : [])),
  });
  const spectrum = new Float64Array(2 * product(sizes));
  for (const [at, part] of spectrumOf(kernel, sizes).entries()) spectrum.set(part, at * part.length);
  const filter = complexProducts(spectrum, product(sizes));
  const whole = chain([
    alongAxes(shape, pad),
    transform,
    filter,
    transpose(transform),
    alongAxes(sizes.with(0, 2 * sizes[0]), crop),
  ]);
  // A row's entries sum to the kernel's. A column's may sum to twice that for each axis that reflects.
  const repeats = product(kernel.shape.map((taps) => (edges === "reflect" && taps > 1 ? 2 : 1)));
  const normBound = kernel.data.reduce((sum, value) => sum + Math.abs(value), 0) * Math.sqrt(repeats);
  return new Operator({ ...whole, normBound });
}

/**
 * The kernel's entries, or its factors along each of `count` axes.
 * @internal
 */
export function kernelOf(kernel: Kernel, count: number): ShapedArray<Float64Array> | Float64Array[] {
  if ("sigma" in kernel) {
    const sigmas = typeof kernel.sigma === "number" ? new Array<number>(count).fill(kernel.sigma) : kernel.sigma;
    if (sigmas.length !== count)
      throw new InputError(`kernel.sigma: has ${sigmas.length} entries, but there are ${count} axes`);
    return sigmas.map(gaussian);
  }
  const { shape, data } = checkedArray(kernel, "kernel");
  const missing = count - shape.length;
  if (missing > 0 || shape.slice(0, -missing).some((length) => length > 1))
    throw new InputError(
      `kernel: has the shape [${shape.join(", ")}], but it needs ${count} ${count > 1 ? "axes" : "axis"}`,
    );
  return { shape: shape.slice(-count), data: Float64Array.from(data) };
}

/** The result has the input's shape. The default edges reflect. */
export function convolution(options: LatticeOptions & { kernel: Kernel; edges?: Edges }): Operator {
  const { shape, edges = "reflect" } = validate(schema, options);
  const axes = axesOf(options);
  const kernel = kernelOf(options.kernel, axes.length);
  if (!Array.isArray(kernel)) {
    const factors = factorsOf(kernel);
    if (!factors || kernel.shape.reduce((sum, taps) => sum + taps) > MOST_TAPS)
      return byFourier(
        shape,
        { ...kernel, shape: shape.map((_, axis) => kernel.shape[axes.indexOf(axis)] ?? 1) },
        edges,
      );
    return byFactors(shape, axes, factors, edges);
  }
  return byFactors(shape, axes, kernel, edges);
}

function byFactors(
  shape: readonly number[],
  axes: readonly number[],
  factors: readonly Float64Array[],
  edges: Edges,
): Operator {
  return alongAxes(
    shape,
    shape.map((length, axis) =>
      axes.includes(axis) ? bandMatrix(factors[axes.indexOf(axis)], length, edges) : undefined,
    ),
  );
}
