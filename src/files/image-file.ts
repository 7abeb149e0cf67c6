// The arrays of an imaging problem, given as files. Rows keep the file's order.
import { InputError } from "../../host/errors.ts";
import type { FileArray } from "../formats/array.ts";
import type { ReadOptions } from "../formats/catalogue.ts";
import type { ResultArray } from "../problems/pde/read.ts";
import { readArray } from "./read.ts";

export interface ImageFile extends Pick<FileArray, "isPicture" | "storedAs"> {
  readonly array: ResultArray;
  /** Whether the array's last axis holds a picture's red, green and blue. */
  readonly coloured?: boolean;
  /** One value per pixel. */
  readonly alpha?: FileArray["data"];
}

const FULL_SCALES: Readonly<Record<string, number>> = { u1: 255, u2: 65535 };

async function readImage(path: string, options: ReadOptions): Promise<ImageFile> {
  const { shape, data, isPicture, storedAs, hasChannels } = await readArray(path, { ...options, whole: true });
  if (!hasChannels) {
    const full = FULL_SCALES[storedAs ?? ""];
    return { storedAs, array: { shape, data: full ? data.map((value) => value / full) : data } };
  }
  const [planes, ...lengths] = shape;
  const pixels = data.length / planes;
  const common = { isPicture, storedAs, alpha: planes % 2 === 0 ? data.subarray(-pixels) : undefined };
  if (planes < 3) return { ...common, array: { shape: lengths, data: data.subarray(0, pixels) } };
  const colours = data.slice(0, 3 * pixels);
  for (let at = 0; at < colours.length; at++) colours[at] = data[(at % 3) * pixels + Math.floor(at / 3)];
  return { ...common, coloured: true, array: { shape: [...lengths, 3], data: colours } };
}

/** Only an image keeps its colours. As a picture, a mask counts where it is light, and a kernel is scaled to the sum 1. */
export async function readImageFile(
  path: string,
  options: ReadOptions,
  role: "image" | "kernel" | "mask" | "complex" | "plain",
): Promise<ImageFile> {
  if (role === "image") return readImage(path, options);
  const { shape, data, isPicture } = await readArray(path, { ...options, complex: role === "complex" });
  if (isPicture && role === "mask") return { array: { shape, data: data.map((value) => Number(value >= 0.5)) } };
  const total = isPicture && role === "kernel" ? Float64Array.from(data).reduce((sum, value) => sum + value) : 0;
  return { array: { shape, data: total ? data.map((value) => value / total) : data } };
}

/** A colour picture says itself where its channels are. */
export function colourAxis({ shape }: ResultArray, given: unknown): number {
  if (given === undefined || given === -1 || given === shape.length - 1) return -1;
  throw new InputError(`channelAxis: the colours of a picture file are its last axis, not ${given}`);
}
