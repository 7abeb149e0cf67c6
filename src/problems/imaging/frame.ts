// The axes of a picture as the user has them, and as the solver does: the channels first.
import * as z from "zod/mini";
import type { FloatArray } from "../../../host/backend.ts";
import { InputError } from "../../../host/errors.ts";
import { product } from "../../../host/shape.ts";
import type { ShapedArray } from "../../base/arrays.ts";
import { described } from "../../base/validation.ts";
import { MOST_PIXELS } from "../../operators/images/lattice.ts";

export const channelAxisSchema = described(
  z.optional(z.int({ error: "must be a whole number" })),
  "The axis of the colours, counted from 0 or, if negative, from the end",
);

/** Coupled channels are unrolled in a kernel. */
export const MOST_COUPLED = 16;

/** What stands for white: the top of the range in unsigned arrays of 8 and 16 bits, and otherwise 1. */
export function fullScaleOf(data: ArrayLike<number>): number {
  if (data instanceof Uint8Array || data instanceof Uint8ClampedArray) return 255;
  return data instanceof Uint16Array ? 65535 : 1;
}

export class Frame {
  readonly given: readonly number[];
  /** In `given`, if it has one. */
  readonly channelAxis: number | undefined;
  /** The channels, then the other axes. */
  readonly shape: readonly number[];
  readonly length: number;

  /** `name` is the key that the shape comes from. */
  constructor(given: readonly number[], channelAxis: number | undefined, name: string) {
    const axes = given.length - Number(channelAxis !== undefined);
    const shown = `[${given.join(", ")}]`;
    if (channelAxis !== undefined && (channelAxis >= given.length || channelAxis < -given.length || axes === 0))
      throw new InputError(`channelAxis: ${channelAxis} leaves no picture in an array of the shape ${shown}`);
    if (axes > 3)
      throw new InputError(`${name}: has the shape ${shown}, but a picture has at most 3 axes beside its channelAxis`);
    if (product(given) > MOST_PIXELS) throw new InputError(`${name}: has more than ${MOST_PIXELS} entries`);
    this.given = [...given];
    this.channelAxis = channelAxis === undefined ? undefined : (channelAxis + given.length) % given.length;
    this.shape =
      this.channelAxis === undefined
        ? [1, ...given]
        : [given[this.channelAxis], ...given.toSpliced(this.channelAxis, 1)];
    this.length = product(given);
  }

  /** The axes of `shape` other than the channels'. */
  get axes(): number[] {
    return this.shape.slice(1).map((_, axis) => axis + 1);
  }

  /** Calls `copy` for each run of entries: where it starts here and in the user's array, its length, and its stride there. */
  private forEachRun(copy: (own: number, theirs: number, count: number, stride: number) => void): void {
    const [channels] = this.shape;
    const pixels = this.length / channels;
    const inner = channels === 1 ? pixels : product(this.given.slice((this.channelAxis as number) + 1));
    for (let channel = 0; channel < channels; channel++) {
      if (inner === 1) copy(channel * pixels, channel, pixels, channels);
      else
        for (let at = 0; at < pixels; at += inner)
          copy(channel * pixels + at, at * channels + channel * inner, inner, 1);
    }
  }

  /** From the user's order, over `divisor`. */
  gather(from: ArrayLike<number>, into: FloatArray | Uint8Array, divisor: number): void {
    this.forEachRun((own, theirs, count, stride) => {
      for (let k = 0; k < count; k++) into[own + k] = from[theirs + k * stride] / divisor;
    });
  }

  /** To the user's order, times `unit`. It is in f32 if the values are and fit. */
  scatter(values: FloatArray, unit: number): ShapedArray<Float32Array | Float64Array> {
    const data = new (values instanceof Float32Array && Math.abs(Math.log2(unit)) < 70 ? Float32Array : Float64Array)(
      this.length,
    );
    this.forEachRun((own, theirs, count, stride) => {
      for (let k = 0; k < count; k++) data[theirs + k * stride] = values[own + k] * unit;
    });
    return { shape: [...this.given], data };
  }

  /** The place of an entry in the user's array. */
  describe(index: number): string {
    return `[${this.given.map((length, axis) => Math.floor(index / product(this.given.slice(axis + 1))) % length).join(", ")}]`;
  }
}
