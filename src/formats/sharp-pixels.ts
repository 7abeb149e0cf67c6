// Pixels through sharp, for what has at most 8 bits a sample. It alters some deeper data, so those never come here.
import type { Sharp } from "sharp";
import { InputError } from "../../host/errors.ts";
import { brightness, keptChannels, planesOf } from "./pixels.ts";

const { default: sharp } = await import("sharp").catch((cause) => {
  throw new InputError('it needs the optional package "sharp", which did not load; save it as PNG', { cause });
});

/** Colour profiles are ignored, as for PNG. A decoder's warning is an error, since it means invented pixels. */
export function openPicture(bytes: Uint8Array, page = 0): Sharp {
  return sharp(bytes, { page, ignoreIcc: true, failOn: "warning", limitInputPixels: false });
}

/**
 * Scaled to [0, 1], in the stored orientation: the brightness, or so many planes of grey or colours and alpha. Call it
 * once `pixels` has passed the limit.
 */
export async function readPixels(picture: Sharp, pixels: number, planes?: number): Promise<Float64Array> {
  const { width, height } = await picture.metadata();
  if (width * height !== pixels) throw new Error("it declares two sizes");
  const { data, info } = await (planes ? picture.ensureAlpha() : picture).raw().toBuffer({ resolveWithObject: true });
  if (!planes) return brightness(data, info.channels, 255);
  return planesOf(data, info.channels, keptChannels(planes > 2, planes % 2 === 0), 255);
}

/** `samples` are [row][column][channel], of grey or of three colours. */
export function encodeJpeg(width: number, height: number, samples: Uint8Array): Promise<Buffer> {
  const channels = samples.length === width * height ? 1 : 3;
  return sharp(samples, { raw: { width, height, channels } })
    .toColourspace(channels === 1 ? "b-w" : "srgb")
    .jpeg({ quality: 95, chromaSubsampling: "4:4:4" })
    .toBuffer();
}
