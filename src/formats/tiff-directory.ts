// The pages of a TIFF or BigTIFF file, and their tags.
import { InputError } from "../../host/errors.ts";
import { NUMBER_READERS } from "./binary-numbers.ts";

const MAX_PAGES = 2 ** 16;

const TAGS = {
  subfileType: 254,
  width: 256,
  height: 257,
  bits: 258,
  compression: 259,
  photometric: 262,
  fillOrder: 266,
  description: 270,
  stripOffsets: 273,
  orientation: 274,
  channels: 277,
  rowsPerStrip: 278,
  stripSizes: 279,
  planar: 284,
  predictor: 317,
  palette: 320,
  tileWidth: 322,
  tileHeight: 323,
  tileOffsets: 324,
  tileSizes: 325,
  extraSamples: 338,
  sampleFormat: 339,
} as const;

type Tag = keyof typeof TAGS;

/** By field type. The tags above are all text or unsigned integers. */
const FIELD_CODES: Readonly<Record<number, string>> = { 1: "u1", 2: "u1", 3: "u2", 4: "u4", 16: "u8" };

export interface TiffPage {
  /** Its place in the file, previews included. */
  readonly index: number;
  readonly little: boolean;
  /** How many values a tag has: 0 if it is absent. */
  count(tag: Tag): number;
  /** Values are read on demand, so a lying count costs nothing. */
  at(tag: Tag, index: number): number;
  /** The first value. Without a fallback, the tag is required. */
  get(tag: Tag, fallback?: number): number;
}

type Read = (code: string, at: number) => number;
type Fields = Map<number, { code: string; count: number; start: number }>;

function pageOf(index: number, little: boolean, fields: Fields, read: Read): TiffPage {
  const count = (tag: Tag): number => fields.get(TAGS[tag])?.count ?? 0;
  const at = (tag: Tag, position: number): number => {
    const field = fields.get(TAGS[tag]);
    if (!field || position >= field.count) throw new Error(`tag ${TAGS[tag]} is missing or too short`);
    return read(field.code, field.start + position * Number(field.code[1]));
  };
  return {
    index,
    little,
    count,
    at,
    get: (tag, fallback) => (count(tag) || fallback === undefined ? at(tag, 0) : fallback),
  };
}

export function readTiffPages(bytes: Uint8Array): TiffPage[] {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const order = String.fromCharCode(...bytes.subarray(0, 2));
  const little = order === "II";
  const version = bytes.length >= 8 && (little || order === "MM") ? view.getUint16(2, little) : 0;
  if (version !== 42 && version !== 43) throw new InputError("it is not a TIFF file");
  const read: Read = (code, at) => {
    if (at + Number(code[1]) > bytes.length) throw new Error("it is cut short");
    return NUMBER_READERS[code](view, at, little);
  };
  const [word, countBytes] = version === 43 ? [8, 8] : [4, 2];
  const [pointer, entryBytes] = [`u${word}`, 4 + 2 * word];

  const pages: TiffPage[] = [];
  const seen = new Set<number>();
  for (let start = read(pointer, word), room = bytes.length; start !== 0; ) {
    if (pages.length === MAX_PAGES) throw new InputError(`its pages are more than the limit of ${MAX_PAGES}`);
    const size = read(`u${countBytes}`, start) * entryBytes;
    room -= size;
    if (room < 0 || seen.has(start)) throw new Error("its pages overlap");
    seen.add(start);
    const fields: Fields = new Map();
    const end = start + countBytes + size;
    for (let at = start + countBytes; at < end; at += entryBytes) {
      const [code, count, value] = [FIELD_CODES[read("u2", at + 2)], read(pointer, at + 4), at + 4 + word];
      if (code)
        fields.set(read("u2", at), {
          code,
          count,
          start: count * Number(code[1]) > word ? read(pointer, value) : value,
        });
    }
    pages.push(pageOf(pages.length, little, fields, read));
    start = read(pointer, end);
  }
  return pages;
}
