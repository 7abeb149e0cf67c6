// TIFF's lossless compressions and predictors.
import { DEFLATE_RATIO, inflate } from "./inflate.ts";

export interface Compression {
  /** No data grow by more than this. */
  readonly ratio: number;
  /** Gives `size` bytes or more. The last strip may be stored at the `full` size of the others. */
  readonly expand: (packed: Uint8Array, size: number, full: number) => Uint8Array;
  readonly takesPredictor: boolean;
}

const [CLEAR, END, FIRST_PHRASE, TABLE_SIZE] = [256, 257, 258, 4096];

/** Every phrase has appeared in the output before, so the table holds only where. */
function expandLzw(packed: Uint8Array, size: number): Uint8Array {
  const output = new Uint8Array(size);
  // Phrase k runs from starts[k] up to and including starts[k + 1].
  const starts = new Uint32Array(Math.min(TABLE_SIZE, packed.length + FIRST_PHRASE) + 1);
  let [written, bit, next] = [0, 0, FIRST_PHRASE];
  while (written < size) {
    const width = Math.min(12, 32 - Math.clz32(next));
    if (bit + width > 8 * packed.length) break;
    const at = Math.floor(bit / 8);
    const window = (packed[at] << 16) | (packed[at + 1] << 8) | (packed[at + 2] ?? 0);
    const code = (window >> (24 - width - (bit % 8))) & ((1 << width) - 1);
    bit += width;
    if (code === END) break;
    if (code === CLEAR) {
      next = FIRST_PHRASE;
      continue;
    }
    if (code >= next) throw new Error("its LZW data are invalid");
    if (next <= TABLE_SIZE) starts[next++] = written;
    if (code < CLEAR) output[written++] = code;
    else for (let from = starts[code]; from <= starts[code + 1] && written < size; ) output[written++] = output[from++];
  }
  if (written < size) throw new Error("pixels are missing");
  return output;
}

function expandPackBits(packed: Uint8Array, size: number): Uint8Array {
  const output = new Uint8Array(size);
  let written = 0;
  for (let at = 0; at + 1 < packed.length && written < size; ) {
    const control = packed[at++];
    if (control < 128) {
      const literal = packed.subarray(at, at + Math.min(control + 1, size - written));
      output.set(literal, written);
      written += literal.length;
      at += control + 1;
    } else if (control > 128) {
      output.fill(packed[at++], written, written + 257 - control);
      written += 257 - control;
    }
  }
  if (written < size) throw new Error("pixels are missing");
  return output;
}

const DEFLATE: Compression = {
  ratio: DEFLATE_RATIO,
  expand: (packed, size, full) => inflate(packed, "zlib", size, full),
  takesPredictor: true,
};

/** By the value of the compression tag. */
export const COMPRESSIONS: Readonly<Record<number, Compression>> = {
  1: { ratio: 1, expand: (packed) => packed, takesPredictor: false },
  5: { ratio: TABLE_SIZE, expand: expandLzw, takesPredictor: true },
  8: DEFLATE,
  32773: { ratio: 64, expand: expandPackBits, takesPredictor: false },
  32946: DEFLATE,
};

/** Predictor 2: each sample is stored less the one a pixel before. Adding bytes with carry serves every size. */
export function undoDifferences(row: Uint8Array, channels: number, size: number, little: boolean): void {
  const pixel = channels * size;
  for (let sample = pixel; sample < row.length; sample += size) {
    for (let byte = 0, carry = 0; byte < size; byte++) {
      const at = sample + (little ? byte : size - 1 - byte);
      const sum = row[at] + row[at - pixel] + carry;
      row[at] = sum;
      carry = sum >> 8;
    }
  }
}

/** Predictor 3: the row's bytes are grouped by significance, the highest first, and then differenced. */
export function undoFloatDifferences(row: Uint8Array, channels: number, size: number, little: boolean): void {
  const grouped = new Uint8Array(row);
  for (let at = channels; at < grouped.length; at++) grouped[at] += grouped[at - channels];
  const samples = row.length / size;
  for (let byte = 0; byte < size; byte++) {
    const place = little ? size - 1 - byte : byte;
    for (let sample = 0; sample < samples; sample++) row[sample * size + place] = grouped[byte * samples + sample];
  }
}
