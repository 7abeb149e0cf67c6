// PNG, through pngjs.
import { inflateSync } from "node:zlib";
import { PNG } from "pngjs";
import { InputError } from "../../host/errors.ts";
import { asDamage, checkEntryCount, type DecodeOptions, type FileArray } from "./array.ts";
import { brightness, keptChannels, planesOf } from "./pixels.ts";

const PNG_MAGIC = [0x89, 0x50, 0x4e, 0x47];

const CHANNELS_BY_COLOUR_TYPE = [1, 0, 3, 1, 2, 0, 4];

/** The whole chunks of these types: length, type, content and checksum. */
function chunksOf(buffer: Buffer, types: RegExp): Buffer[] {
  const chunks: Buffer[] = [];
  for (let at = 8; at + 8 <= buffer.length; at += 12 + buffer.readUInt32BE(at)) {
    if (types.test(buffer.toString("latin1", at + 4, at + 8)))
      chunks.push(buffer.subarray(at, at + 12 + buffer.readUInt32BE(at)));
  }
  return chunks;
}

/** pngjs fills missing rows with whatever is in memory, and inflates interlaced data without a limit. */
function checkPixelBytes(buffer: Buffer, [height, width]: readonly number[]): void {
  const parts = chunksOf(buffer, /IDAT/).map((chunk) => chunk.subarray(8, 8 + chunk.readUInt32BE(0)));
  const needed = height * (1 + Math.ceil((width * buffer[24] * CHANNELS_BY_COLOUR_TYPE[buffer[25]]) / 8));
  const { length } = inflateSync(Buffer.concat(parts), { maxOutputLength: needed + 4 * height + 64 });
  if (length < needed) throw new Error("rows are missing");
}

/** Scaled to [0, 1], whatever the bit depth. */
export function decodePng(bytes: Uint8Array, { whole }: DecodeOptions = {}): FileArray {
  const buffer = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
  if (buffer.length < 33 || PNG_MAGIC.some((byte, at) => bytes[at] !== byte))
    throw new InputError("it is not a PNG file");
  const shape = [buffer.readUInt32BE(20), buffer.readUInt32BE(16)];
  checkEntryCount(shape);
  // Some programs append their own data after the end mark.
  const end = buffer.lastIndexOf("IEND");
  try {
    checkPixelBytes(buffer, shape);
    const { data, depth, palette, color, alpha } = PNG.sync.read(buffer.subarray(0, end < 0 ? undefined : end + 8), {
      skipRescale: true,
    });
    const full = palette ? 255 : 2 ** depth - 1;
    if (!whole) return { shape, data: brightness(data, 4, full), isPicture: true };
    const kept = keptChannels(color, alpha);
    const planes = planesOf(data, 4, kept, full);
    return {
      shape: [kept.length, ...shape],
      data: planes,
      isPicture: true,
      hasChannels: true,
      storedAs: depth > 8 ? "u2" : "u1",
    };
  } catch (cause) {
    throw asDamage("PNG", cause);
  }
}

/** Where the signature and the header chunk end. */
const HEADER_END = 33;

/** `samples` are [row][column][channel], with one to four channels. The colour profile and the resolution are those of the file `like`. */
export function encodePng(width: number, height: number, samples: Uint8Array | Uint16Array, like?: Buffer): Buffer {
  const channels = samples.length / (width * height);
  const colorType = ([0, 4, 2, 6] as const)[channels - 1];
  const picture = { width, height, data: Buffer.from(samples.buffer, samples.byteOffset, samples.byteLength) } as PNG;
  const png = PNG.sync.write(picture, {
    ...{
      colorType,
      inputColorType: colorType,
      inputHasAlpha: channels % 2 === 0,
      bitDepth: samples instanceof Uint16Array ? 16 : 8,
    },
    ...{ deflateLevel: 6, deflateStrategy: 0, filterType: 2 },
  });
  const kept =
    like && PNG_MAGIC.every((byte, at) => like[at] === byte)
      ? chunksOf(like, /iCCP|sRGB|gAMA|cHRM|cICP|pHYs|eXIf/)
      : [];
  return Buffer.concat([png.subarray(0, HEADER_END), ...kept, png.subarray(HEADER_END)]);
}
