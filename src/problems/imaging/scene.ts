// What was measured of a picture. Each imaging problem is a way to make one.
import type { FloatArray } from "../../../host/backend.ts";
import { InputError } from "../../../host/errors.ts";
import { type ArrayInput, shapedOf } from "../../base/arrays.ts";
import { quote } from "../../base/validation.ts";
import type { Operator } from "../../operators/operator.ts";
import { Frame, fullScaleOf } from "./frame.ts";

export interface Measured {
  /** The key that they come from. */
  readonly name: string;
  readonly length: number;
  readonly range: readonly [number, number];
  /** In the solver's order and over `unit`, with 0 where they do not count. */
  write(into: FloatArray, unit: number): void;
}

export interface Scene {
  readonly frame: Frame;
  readonly data: Measured;
  /** Without one, the data are the picture's pixels. */
  readonly operator?: Operator;
  /** If the operator only picks frequencies: the complex data, and 1 where they count. */
  readonly spectrum?: { readonly values: Float64Array; readonly mask: Float64Array };
  /** Whether the operator has no negative entry. */
  readonly nonnegative?: boolean;
  /** Without an operator: 1 for the pixels that count, in the solver's order. */
  readonly known?: Uint8Array;
  /** Whether the data look like the picture, and make a good start. */
  readonly resembles: boolean;
  /** About the largest value in the picture. */
  readonly size: number;
  /** Undefined if the known pixels are to stay as they are. */
  readonly weight: number | undefined;
  readonly noiseLevel?: number;
  readonly notes?: readonly string[];
}

/** Beyond this the squares overflow. */
const LARGEST = 1e100;

export const largestOf = ({ range }: Measured): number => Math.max(-range[0], range[1]);

/** Values in the layout of `frame`. Those that are not `known`, which is in their order, may be anything. */
export function measuredIn(frame: Frame, data: ArrayLike<number>, name: string, known?: Uint8Array): Measured {
  const full = fullScaleOf(data);
  let [least, greatest] = [Number.POSITIVE_INFINITY, Number.NEGATIVE_INFINITY];
  for (let at = 0; at < data.length; at++) {
    const value = data[at];
    if (known?.[at] === 0) continue;
    if (typeof value !== "number" || !(Math.abs(value) <= LARGEST))
      throw new InputError(`${name}: is ${quote(value)} at ${frame.describe(at)}`);
    if (value < least) least = value;
    if (value > greatest) greatest = value;
  }
  const counted = known ? Float64Array.from(data, (value, at) => (known[at] ? value : 0)) : data;
  return {
    ...{ name, length: data.length, range: [least / full, greatest / full] },
    write: (into, unit) => frame.gather(counted, into, full * unit),
  };
}

/** A picture that is its own data. */
export function pictureOf(
  image: ArrayInput,
  channelAxis: number | undefined,
): { frame: Frame; values: ArrayLike<number> } {
  const { shape, data } = shapedOf(image, "image");
  return { frame: new Frame(shape, channelAxis, "image"), values: data };
}

/** For an array that looks like colours, but was not declared so. */
export function channelNotes({ given, channelAxis }: Frame): string[] {
  return channelAxis === undefined && given.length === 3 && (given[2] === 3 || given[2] === 4)
    ? [`The array was taken as a volume. If its last axis holds colours, set channelAxis to -1.`]
    : [];
}
