// How noisy a picture is, and the weight that suits that.
import { product } from "../../../host/shape.ts";
import { type Frame, fullScaleOf } from "./frame.ts";
import type { Measured } from "./scene.ts";

const MOST_SAMPLES = 2 ** 15;
/** The median of |ξ| for a standard normal ξ. */
const NORMAL_MEDIAN = 0.6744897501960817;

/**
 * The standard deviation of white noise, from the median size of the second differences along all axes (Immerkær, 1996,
 * with Donoho's median). Pixels at the ends of the range may be clipped, and are passed over.
 */
export function estimateNoise(frame: Frame, values: ArrayLike<number>, { range }: Measured): number {
  const { given } = frame;
  const axes = given.flatMap((length, axis) =>
    axis !== frame.channelAxis && length > 2 ? { length, stride: product(given.slice(axis + 1)) } : [],
  );
  const taps = axes.reduce(
    (sofar, { stride }) =>
      sofar.flatMap(([offset, factor]) =>
        [-1, 0, 1].map((step) => [offset + step * stride, factor * (step === 0 ? -2 : 1)]),
      ),
    [[0, 1]],
  );
  const full = fullScaleOf(values);
  const count = Math.min(values.length, MOST_SAMPLES);
  const sizes: number[] = [];
  for (let sample = 0; sample < count && axes.length > 0; sample++) {
    // The golden ratio spreads the samples evenly, and falls into step with no row.
    const at = count === values.length ? sample : Math.floor(((sample * 0.6180339887498949) % 1) * values.length);
    const inside = axes.every(({ length, stride }) => (Math.floor(at / stride) % length) % (length - 1) > 0);
    if (inside && !range.includes(values[at] / full))
      sizes.push(Math.abs(taps.reduce((sum, [offset, factor]) => sum + (factor * values[at + offset]) / full, 0)));
  }
  return (Float64Array.from(sizes).sort()[sizes.length >> 1] ?? 0) / NORMAL_MEDIAN / Math.sqrt(6 ** axes.length);
}

/** By the number of axes. On photographs and cartoons these gave about the least squared error. */
const WEIGHT_PER_NOISE = [0, 1.4, 0.7, 0.5];

/** `group` is the number of channels that share their edges. */
export function weightFor(noiseLevel: number, { shape }: Frame, group: number, anisotropic: boolean): number {
  const axes = shape.slice(1).filter((length) => length > 1).length;
  return WEIGHT_PER_NOISE[axes] * noiseLevel * Math.sqrt(group) * (anisotropic ? axes ** -0.35 : 1);
}
