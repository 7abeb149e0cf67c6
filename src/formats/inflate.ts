// Deflate streams, which never get to produce more than their container declares.
import { constants, inflateRawSync, inflateSync } from "node:zlib";

/** No deflate stream grows by more than this. */
export const DEFLATE_RATIO = 1032;

type Framing = "zlib" | "raw";

const INFLATERS = { zlib: inflateSync, raw: inflateRawSync };

/** Enough of the content to read a header from, and at most about 2 MB. */
export function inflateStart(bytes: Uint8Array, framing: Framing): Uint8Array {
  return INFLATERS[framing](bytes.subarray(0, 2048), { finishFlush: constants.Z_SYNC_FLUSH });
}

/** Throws unless the content has from `least` to `most` bytes. */
export function inflate(bytes: Uint8Array, framing: Framing, least: number, most = least): Uint8Array {
  const tooShort = "its compressed data are shorter than declared";
  if (least > bytes.length * DEFLATE_RATIO) throw new Error(tooShort);
  let content: Uint8Array;
  try {
    content = INFLATERS[framing](bytes, { maxOutputLength: most });
  } catch (cause) {
    if ((cause as NodeJS.ErrnoException).code !== "ERR_BUFFER_TOO_LARGE") throw cause;
    throw new Error("its compressed data are longer than declared", { cause });
  }
  if (content.length < least) throw new Error(tooShort);
  return content;
}
