// What the samples of a TIFF page mean.
import { InputError } from "../../host/errors.ts";
import { NUMBER_READERS, readNumbers } from "./binary-numbers.ts";
import { brightness, keptChannels, planesOf } from "./pixels.ts";
import type { TiffPage } from "./tiff-directory.ts";

const [WHITE_IS_ZERO, BLACK_IS_ZERO, RGB, PALETTE] = [0, 1, 2, 3];
const [PREMULTIPLIED_ALPHA, PLAIN_ALPHA] = [1, 2];
const KINDS: Readonly<Record<number, string>> = { 1: "u", 2: "i", 3: "f", 4: "u" };

export interface Samples {
  readonly bits: number;
  /** NumPy's letter: u, i or f. */
  readonly kind: string;
  readonly channels: number;
  /** Each channel has strips or tiles of its own. */
  readonly isPlanar: boolean;
  readonly photometric: number;
}

export function describeSamples(page: TiffPage): Samples {
  const [bits, kind, channels] = [page.get("bits", 1), KINDS[page.get("sampleFormat", 1)], page.get("channels", 1)];
  const photometric = page.get("photometric", BLACK_IS_ZERO);
  const isPlanar = channels > 1 && page.get("planar", 1) === 2;
  const colours = photometric === RGB ? 3 : 1;
  // tifffile takes a stack of three or four pages for a planar colour picture.
  const isStack = kind === "f" && isPlanar;
  if (
    isStack ||
    channels > 5 ||
    (photometric <= PALETTE && channels > (hasAlpha(page) || colours > 1 ? colours + 1 : 1))
  ) {
    throw new InputError(
      `it has ${channels} channels of data; save one, or one to a page (in tifffile, photometric="minisblack")`,
    );
  }
  if (channels < colours) throw new Error("channels are missing");
  const isPacked = kind === "u" && bits >= 1 && bits <= 32;
  const isEven = Array.from({ length: Math.min(channels, page.count("bits")) }).every(
    (_, at) => page.at("bits", at) === bits,
  );
  if (!isEven || !((isPacked && bits !== 24) || Object.hasOwn(NUMBER_READERS, `${kind}${bits / 8}`)))
    throw new InputError(`its ${bits}-bit samples are of an unusual kind; save it with 8 or 16 bits, or as float`);
  return { bits, kind, channels, isPlanar, photometric };
}

function hasAlpha(page: TiffPage): boolean {
  return [PREMULTIPLIED_ALPHA, PLAIN_ALPHA].includes(page.get("extraSamples", 0));
}

/** Grey, RGB or a palette, as opposed to CMYK, YCbCr and the like. */
export function hasPlainColours({ photometric }: Samples): boolean {
  return photometric <= PALETTE;
}

/** The first `count` samples of a row. Those that do not fill whole bytes start at the highest bit. */
export function unpackRow(
  row: Uint8Array,
  count: number,
  { bits, kind }: Samples,
  little: boolean,
): Float32Array | Float64Array {
  if (bits % 8 === 0) return readNumbers(row, `${kind}${bits / 8}`, count, little);
  const values = new Float64Array(count);
  for (let index = 0, bit = 0; index < count; index++) {
    for (const end = bit + bits; bit < end; bit++)
      values[index] = 2 * values[index] + ((row[Math.floor(bit / 8)] >> (7 - (bit % 8))) & 1);
  }
  return values;
}

/** Grey or three colours, and alpha if there is any. */
export function planeCount(page: TiffPage, { photometric }: Samples): number {
  return (photometric > BLACK_IS_ZERO ? 3 : 1) + Number(hasAlpha(page));
}

/** The brightness of each pixel of a row, or so many planes of it. Integers are scaled from their type's range to [0, 1]. */
export function rowValues(
  values: Float32Array | Float64Array,
  page: TiffPage,
  samples: Samples,
  planes?: number,
): Float32Array | Float64Array {
  const { bits, kind, channels, photometric } = samples;
  if (kind === "f" && channels === 1) return values;
  const [full, least] = kind === "f" ? [1, 0] : [2 ** bits - 1, kind === "i" ? -(2 ** (bits - 1)) : 0];
  const [colours, alphaKind] = [photometric === RGB ? 3 : 1, page.get("extraSamples", 0)];
  const showsAlpha = channels > colours && hasAlpha(page);
  const rgba = new Float64Array((4 * values.length) / channels);
  for (let from = 0, to = 0; from < values.length; from += channels, to += 4) {
    const alpha = showsAlpha ? (values[from + colours] - least) / full : 1;
    for (let colour = 0; colour < 3; colour++) {
      const sample = values[from + (colour % colours)] - least;
      const level = photometric === PALETTE ? paletteLevel(page, colour * (full + 1) + sample) : sample / full;
      const plain = alphaKind === PREMULTIPLIED_ALPHA && alpha > 0 ? level / alpha : level;
      rgba[to + colour] = photometric === WHITE_IS_ZERO ? 1 - plain : plain;
    }
    rgba[to + 3] = alpha;
  }
  return planes ? planesOf(rgba, 4, keptChannels(planes > 2, planes % 2 === 0), 1) : brightness(rgba, 4, 1);
}

/** Entries have 16 bits, but many programs widen 8 bits by a shift, which leaves white short of 1. */
function paletteLevel(page: TiffPage, index: number): number {
  const entry = page.at("palette", index);
  return entry % 256 === 0 ? entry / 0xff00 : entry / 0xffff;
}
