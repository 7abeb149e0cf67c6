// PNG, through pngjs.
import { inflateSync } from "node:zlib";
import { PNG } from "pngjs";
import { InputError } from "../../host/errors.ts";
import { asDamage, checkEntryCount, type FileArray } from "./array.ts";
import { brightness } from "./pixels.ts";

const PNG_MAGIC = [0x89, 0x50, 0x4e, 0x47];

const CHANNELS_BY_COLOUR_TYPE = [1, 0, 3, 1, 2, 0, 4];

/** pngjs fills missing rows with whatever is in memory, and inflates interlaced data without a limit. */
function checkPixelBytes(buffer: Buffer, [height, width]: readonly number[]): void {
  const parts: Buffer[] = [];
  for (let at = 8; at + 8 <= buffer.length; at += 12 + buffer.readUInt32BE(at)) {
    if (buffer.toString("latin1", at + 4, at + 8) === "IDAT")
      parts.push(buffer.subarray(at + 8, at + 8 + buffer.readUInt32BE(at)));
  }
  const needed = height * (1 + Math.ceil((width * buffer[24] * CHANNELS_BY_COLOUR_TYPE[buffer[25]]) / 8));
  const { length } = inflateSync(Buffer.concat(parts), { maxOutputLength: needed + 4 * height + 64 });
  if (length < needed) throw new Error("rows are missing");
}

/** Scaled to [0, 1], whatever the bit depth. */
export function decodePng(bytes: Uint8Array): FileArray {
  const buffer = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
  if (buffer.length < 33 || PNG_MAGIC.some((byte, at) => bytes[at] !== byte))
    throw new InputError("it is not a PNG file");
  const shape = [buffer.readUInt32BE(20), buffer.readUInt32BE(16)];
  checkEntryCount(shape);
  // Some programs append their own data after the end mark.
  const end = buffer.lastIndexOf("IEND");
  try {
    checkPixelBytes(buffer, shape);
    const { data, depth, palette } = PNG.sync.read(buffer.subarray(0, end < 0 ? undefined : end + 8), {
      skipRescale: true,
    });
    return { shape, data: brightness(data, 4, palette ? 255 : 2 ** depth - 1), isPicture: true };
  } catch (cause) {
    throw asDamage("PNG", cause);
  }
}

export function encodePng(width: number, height: number, rgb: Uint8Array): Buffer {
  const picture = { width, height, data: Buffer.from(rgb.buffer, rgb.byteOffset, rgb.length) } as PNG;
  return PNG.sync.write(picture, {
    colorType: 2,
    inputColorType: 2,
    inputHasAlpha: false,
    deflateLevel: 6,
    deflateStrategy: 0,
    filterType: 2,
  });
}
