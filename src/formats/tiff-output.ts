// Writes a baseline TIFF: uncompressed, little-endian, one strip to a page.
import { InputError } from "../../host/errors.ts";
import type { StoredValues } from "./stored-values.ts";

const [SHORT, LONG] = [3, 4];
const ENTRY_BYTES = 12;

/** `samples` are [page][row][column][channel], with grey or three colours, and then alpha if `channels` is even. */
export function encodeTiff(width: number, height: number, channels: number, samples: StoredValues): Uint8Array[] {
  const pageBytes = width * height * channels * samples.BYTES_PER_ELEMENT;
  const pages = samples.byteLength / pageBytes;
  const format = samples.constructor.name.startsWith("Float") ? 3 : samples.constructor.name.startsWith("Int") ? 2 : 1;
  const perChannel = (value: number): number[] => new Array<number>(channels).fill(value);
  const tagsAt = (offset: number): [tag: number, type: number, values: number[]][] => [
    [256, LONG, [width]],
    [257, LONG, [height]],
    [258, SHORT, perChannel(8 * samples.BYTES_PER_ELEMENT)],
    [259, SHORT, [1]],
    [262, SHORT, [channels > 2 ? 2 : 1]],
    [273, LONG, [offset]],
    [277, SHORT, [channels]],
    [278, LONG, [height]],
    [279, LONG, [pageBytes]],
    ...(channels % 2 === 0 ? [[338, SHORT, [2]] satisfies [number, number, number[]]] : []),
    [339, SHORT, perChannel(format)],
  ];
  // After its entries, a directory has the link to the next, and room for the two lists that may not fit into an entry.
  const entriesEnd = 2 + ENTRY_BYTES * tagsAt(0).length;
  const directoryBytes = entriesEnd + 4 + 16;
  const front = new DataView(new ArrayBuffer(8 * Math.ceil((8 + pages * directoryBytes) / 8)));
  if (front.byteLength + samples.byteLength >= 2 ** 32)
    throw new InputError("a TIFF file holds at most 4 GiB; write .npy");
  front.setUint32(0, 0x002a4949, true);
  front.setUint32(4, 8, true);
  for (let page = 0, start = 8; page < pages; page++, start += directoryBytes) {
    const tags = tagsAt(front.byteLength + page * pageBytes);
    let spare = start + entriesEnd + 4;
    front.setUint16(start, tags.length, true);
    tags.forEach(([tag, type, values], index) => {
      const entry = start + 2 + ENTRY_BYTES * index;
      front.setUint32(entry, tag + (type << 16), true);
      front.setUint32(entry + 4, values.length, true);
      const apart = values.length > 2;
      front.setUint32(entry + 8, apart ? spare : values[0] + 65536 * (values[1] ?? 0), true);
      for (let k = 0; apart && k < values.length; k++, spare += 2) front.setUint16(spare, values[k], true);
    });
    front.setUint32(start + entriesEnd, page + 1 < pages ? start + directoryBytes : 0, true);
  }
  return [new Uint8Array(front.buffer), new Uint8Array(samples.buffer, samples.byteOffset, samples.byteLength)];
}
