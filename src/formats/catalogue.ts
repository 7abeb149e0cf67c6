// The formats that we read, and how each is recognised. A decoder is loaded only when a file needs it.
import { InputError } from "../../host/errors.ts";
import type { DecodeOptions, FileArray, FileEntries } from "./array.ts";
import type { CsvOptions } from "./csv.ts";
import { decodeText, MAX_TEXT_BYTES } from "./text.ts";

export interface ReadOptions extends CsvOptions, DecodeOptions {}

export interface Format {
  /** For a message, as in "does not apply to a PNG picture". */
  readonly name: string;
  readonly extensions: readonly string[];
  /** Matches the start of the file, read as Latin-1 or as text. */
  readonly signature?: RegExp;
  readonly options?: readonly (keyof ReadOptions)[];
  readonly maxBytes?: number;
  readonly load: () => Promise<(bytes: Uint8Array, options: ReadOptions) => FileArray | Promise<FileArray>>;
  /** A decoder that keeps a sparse matrix sparse. */
  readonly loadEntries?: () => Promise<(bytes: Uint8Array) => FileArray | FileEntries>;
}

/** How much of a file `identifyFormat` needs. */
export const SIGNATURE_BYTES = 256;

export const FORMATS: readonly Format[] = [
  {
    name: "a .npy file",
    extensions: [".npy"],
    signature: /^\x93NUMPY/,
    load: async () => (await import("./npy.ts")).decodeNpy,
  },
  {
    name: "a .npz file",
    extensions: [".npz"],
    signature: /^PK[^\s\P{Cc}]{2}/u,
    options: ["key"],
    load: async () => (await import("./npz.ts")).decodeNpz,
  },
  {
    name: "a .mat file",
    extensions: [".mat"],
    signature: /^MATLAB \d\.\d MAT-file/,
    options: ["key"],
    load: async () => (await import("./mat.ts")).decodeMat,
  },
  {
    name: "a PNG picture",
    extensions: [".png"],
    signature: /^\x89PNG/,
    load: async () => (await import("./png.ts")).decodePng,
  },
  {
    name: "a JPEG picture",
    extensions: [".jpg", ".jpeg"],
    signature: /^\xff\xd8\xff/,
    load: async () => (await import("./jpeg.ts")).decodeJpeg,
  },
  {
    name: "a TIFF picture",
    extensions: [".tif", ".tiff"],
    signature: /^(?:II[*+]\0|MM\0[*+])/,
    load: async () => (await import("./tiff.ts")).decodeTiff,
  },
  {
    name: "a Matrix Market file",
    extensions: [".mtx"],
    signature: /^\s*%{1,2}MatrixMarket/i,
    maxBytes: MAX_TEXT_BYTES,
    load: async () => (await import("./matrix-market.ts")).decodeMatrixMarket,
    loadEntries: async () => (await import("./matrix-market.ts")).decodeMatrixEntries,
  },
  {
    name: "a text table",
    extensions: [".csv", ".tsv", ".txt", ".dat"],
    options: ["delimiter", "decimal", "header", "rowLabels", "column"],
    maxBytes: MAX_TEXT_BYTES,
    load: async () => (await import("./csv.ts")).decodeCsv,
  },
];

/** What people may try, and what to save instead. */
const UNREAD: readonly (readonly [signature: RegExp, advice: string])[] = [
  [/^MATLAB 7\.3 MAT-file/, "a MATLAB v7.3 (HDF5) file; save it with -v7 instead"],
  [/^\x89HDF|^CDF\p{Cc}/u, "an HDF5 or NetCDF file; save the array as .npy, or as .mat with -v7"],
  [/^# Created by Octave/, "in Octave's text format; save it with -v7 instead"],
  [/^\xd0\xcf.\xe0/, "an Excel 97 or other Office file; save the sheet as CSV"],
  [/^\p{Cc}\x8b\p{Cc}|^BZh\d1AY|^\xfd7zXZ|^7z\xbc\xaf/u, "a compressed archive; unpack it first"],
  [/^GIF8[79]a|^BM.{4}\0{4}|^RIFF.{4}WEBP|^\0.{3}ftyp/s, "a GIF, BMP, WebP, HEIC or AVIF picture; save it as PNG"],
  [/^%PDF-|^(?:<\?xml.*)?<svg\s/s, "a PDF or SVG drawing; export it as PNG"],
  [/^version https:\S+git-lfs/, 'a Git LFS pointer; fetch the file with "git lfs pull"'],
];

/** The content decides the format; the extension counts only where the content shows none. */
export function identifyFormat(start: Uint8Array, extension: string): Format {
  const readings = [String.fromCharCode(...start), decodeText(start)];
  const matches = (signature?: RegExp): boolean => readings.some((reading) => signature?.test(reading));
  const unread = UNREAD.find(([signature]) => matches(signature));
  if (unread) throw new InputError(`it is ${unread[1]}`);
  const format =
    FORMATS.find(({ signature }) => matches(signature)) ??
    FORMATS.find(({ extensions }) => extensions.includes(extension.toLowerCase()));
  if (!format)
    throw new InputError(`its format is none of ${FORMATS.flatMap(({ extensions }) => extensions).join(", ")}`);
  return format;
}
