// JPEG, through sharp.
import { InputError } from "../../host/errors.ts";
import { asDamage, checkEntryCount, type DecodeOptions, type FileArray } from "./array.ts";
import { upright } from "./pixels.ts";
import { openPicture, readPixels } from "./sharp-pixels.ts";

/** Huffman coding spends at least one bit on each block of 8 × 8 pixels. */
const MAX_PIXELS_PER_BYTE = 8 * 64;

/** Scaled to [0, 1], and turned as a viewer shows it. */
export async function decodeJpeg(bytes: Uint8Array, { whole }: DecodeOptions = {}): Promise<FileArray> {
  // sharp would take any format that it knows.
  if (bytes[0] !== 0xff || bytes[1] !== 0xd8) throw new InputError("it is not a JPEG file");
  try {
    const picture = openPicture(bytes);
    const { height, width, channels, orientation = 1 } = await picture.metadata();
    const pixels = checkEntryCount([height, width]);
    if (pixels > bytes.length * MAX_PIXELS_PER_BYTE) throw new Error(`it is too short for ${height} × ${width} pixels`);
    const planes = whole ? (channels === 1 ? 1 : 3) : undefined;
    const data = await readPixels(picture, pixels, planes);
    const layout = planes
      ? { shape: [planes, height, width], hasChannels: true, storedAs: "u1" }
      : { shape: [height, width] };
    return upright({ ...layout, data, isPicture: true }, orientation);
  } catch (cause) {
    throw asDamage("JPEG", cause);
  }
}
