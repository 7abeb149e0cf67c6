// Pixels through sharp, for what has at most 8 bits a sample. It alters some deeper data, so those never come here.
import type { Sharp } from "sharp";
import { InputError } from "../../host/errors.ts";
import { brightness } from "./pixels.ts";

const { default: sharp } = await import("sharp").catch((cause) => {
  throw new InputError('reading it needs the optional package "sharp", which did not load; save it as PNG', { cause });
});

/** Colour profiles are ignored, as for PNG. A decoder's warning is an error, since it means invented pixels. */
export function openPicture(bytes: Uint8Array, page = 0): Sharp {
  return sharp(bytes, { page, ignoreIcc: true, failOn: "warning", limitInputPixels: false });
}

/** Scaled to [0, 1], in the stored orientation. Call it once `pixels` has passed the limit. */
export async function readBrightness(picture: Sharp, pixels: number): Promise<Float64Array> {
  const { width, height } = await picture.metadata();
  if (width * height !== pixels) throw new Error("it declares two sizes");
  const { data, info } = await picture.raw().toBuffer({ resolveWithObject: true });
  return brightness(data, info.channels, 255);
}
