// The test pictures and the noise of the imaging papers' checks.
import type { ShapedArray } from "../src/index.ts";

export type Picture = ShapedArray<Float64Array>;

/** Park and Miller's generator, from the seed 12345. */
export function minimalDraws(): { uniform(): number; normal(): number } {
  let state = 12345;
  const uniform = (): number => {
    state = (16807 * state) % 2147483647;
    return state / 2147483647;
  };
  return { uniform, normal: () => Math.sqrt(-2 * Math.log(uniform())) * Math.cos(2 * Math.PI * uniform()) };
}

export function square(side: number, value: (row: number, column: number) => number): Picture {
  return {
    shape: [side, side],
    data: new Float64Array(side ** 2).map((_, at) => value(Math.floor(at / side), at % side)),
  };
}

export function withNoise({ shape, data }: ShapedArray, level: number): Picture {
  const { normal } = minimalDraws();
  return { shape, data: Float64Array.from(data, (value) => value + level * normal()) };
}

/** Value, half axes, centre, and the angle in degrees (Toft, 1996). */
const ELLIPSES = [
  [1, 0.69, 0.92, 0, 0, 0],
  [-0.8, 0.6624, 0.874, 0, -0.0184, 0],
  [-0.2, 0.11, 0.31, 0.22, 0, -18],
  [-0.2, 0.16, 0.41, -0.22, 0, 18],
  [0.1, 0.21, 0.25, 0, 0.35, 0],
  [0.1, 0.046, 0.046, 0, 0.1, 0],
  [0.1, 0.046, 0.046, 0, -0.1, 0],
  [0.1, 0.046, 0.023, -0.08, -0.605, 0],
  [0.1, 0.023, 0.023, 0, -0.606, 0],
  [0.1, 0.023, 0.046, 0.06, -0.605, 0],
];

/** The modified phantom of Shepp and Logan. */
export function headPhantom(side: number): Picture {
  return square(side, (row, column) =>
    ELLIPSES.reduce((sum, [value, a, b, x0, y0, degrees]) => {
      const [x, y] = [-1 + (2 * column) / (side - 1) - x0, 1 - (2 * row) / (side - 1) - y0];
      const [cos, sin] = [Math.cos((degrees * Math.PI) / 180), Math.sin((degrees * Math.PI) / 180)];
      return ((x * cos + y * sin) / a) ** 2 + ((y * cos - x * sin) / b) ** 2 <= 1 ? sum + value : sum;
    }, 0),
  );
}

/** In dB, for a peak of 1. */
export function psnr(values: ArrayLike<number>, truth: Picture): number {
  return (
    -10 * Math.log10(truth.data.reduce((sum, value, at) => sum + (value - values[at]) ** 2, 0) / truth.data.length)
  );
}
