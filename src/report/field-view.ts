// A field on a grid as something to draw: its range, its colours and its planes.
import { rgb } from "d3-color";
import { interpolateRdBu, interpolateViridis } from "d3-scale-chromatic";

export interface FieldView {
  readonly name: string;
  /** C order [t][z][y][x], with a length of 1 for an axis that the problem lacks. */
  readonly data: ArrayLike<number>;
  readonly counts: { readonly t: number; readonly z: number; readonly y: number; readonly x: number };
  /** The lengths of the sides, x first, and the end time. */
  readonly size: readonly number[];
  readonly end?: number;
  /** What the axis of a curve is called. The default is x. */
  readonly axis?: string;
  /** Whether a node of one time level lies in the domain. The default is all. */
  readonly inside?: (node: number) => boolean;
  /** A field to compare it with, which then shares its colours. */
  readonly partner?: ArrayLike<number>;
}

export type Colour = readonly [number, number, number];

export interface ColourScale {
  readonly low: number;
  readonly high: number;
  /** 256 colours from `low` to `high`. */
  readonly colours: readonly Colour[];
  colourAt(index: number): Colour;
}

/** A picture-like part of a field: a plane in x and y, or the whole of a field in x and t. */
export interface Plane {
  readonly columns: number;
  readonly rows: number;
  readonly start: number;
  /** Width over height. */
  readonly aspect: number;
}

const OUTSIDE: Colour = [176, 180, 186];
const INFINITE: Colour = [255, 0, 255];

/** The least and the greatest finite value. */
export function rangeOf(values: ArrayLike<number>, counts?: (index: number) => boolean): [number, number] {
  let [low, high] = [Number.POSITIVE_INFINITY, Number.NEGATIVE_INFINITY];
  for (let index = 0; index < values.length; index++) {
    const value = values[index];
    if (!Number.isFinite(value) || counts?.(index) === false) continue;
    if (value < low) low = value;
    if (value > high) high = value;
  }
  return low <= high ? [low, high] : [0, 0];
}

/** Blue to red around a white zero if the field has both signs to speak of, else viridis. NaN is grey, as the outside is. */
export function colourScale({ data, partner, counts, inside }: FieldView): ColourScale {
  const shown = inside && ((index: number): boolean => inside(index % (counts.x * counts.y * counts.z)));
  const ends = rangeOf([data, partner ?? data].flatMap((values) => rangeOf(values, shown)));
  const reach = Math.max(-ends[0], ends[1]);
  // An end that is only rounding noise reads as 0.
  const [least, greatest] = ends.map((end) => (Math.abs(end) < 1e-4 * reach ? 0 : end));
  const diverging = Math.min(-least, greatest) >= 0.1 * reach;
  const [low, high] = diverging ? [-(reach || 1), reach || 1] : [least, greatest > least ? greatest : least + reach];
  const colours = Array.from({ length: 256 }, (_, level): Colour => {
    const { r, g, b } = rgb(diverging ? interpolateRdBu(1 - level / 255) : interpolateViridis(level / 255));
    return [r, g, b];
  });
  return {
    low,
    high,
    colours,
    colourAt: (index) =>
      shown?.(index) === false || Number.isNaN(data[index])
        ? OUTSIDE
        : (colours[Math.round((255 * (data[index] - low)) / (high - low))] ?? INFINITE),
  };
}

/** Whether it is a function of x alone, which is drawn as a curve. */
export function isCurve({ counts }: FieldView): boolean {
  return counts.y === 1 && counts.t === 1;
}

export function planeOf({ counts, size }: FieldView, t: number, z: number): Plane {
  if (counts.y === 1) return { columns: counts.x, rows: counts.t, start: 0, aspect: 1.5 };
  const aspect = Math.min(6, Math.max(1 / 6, size[0] / size[1]));
  return { columns: counts.x, rows: counts.y, start: (t * counts.z + z) * counts.y * counts.x, aspect };
}

/** Up to `most` evenly spread indices below `count`, the ends included. */
export function spreadIndices(count: number, most: number): number[] {
  const length = Math.min(count, most);
  return Array.from({ length }, (_, k) => Math.round((k * (count - 1)) / Math.max(1, length - 1)));
}

export function timeLabel({ counts, end = 0 }: FieldView, t: number): string {
  return `t = ${shortNumber(((t + 1) * end) / counts.t)}`;
}

export function depthLabel({ counts, size }: FieldView, z: number): string {
  return `z = ${shortNumber((z * size[2]) / (counts.z - 1))}`;
}

/** Three digits. */
export function shortNumber(value: number): string {
  const rounded = Number(value.toPrecision(3));
  const plain = rounded === 0 || !Number.isFinite(rounded) || (Math.abs(rounded) >= 1e-3 && Math.abs(rounded) < 1e5);
  return plain ? `${rounded}` : rounded.toExponential().replace("+", "");
}
