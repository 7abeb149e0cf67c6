// Files for the user to keep.
import type { ShapedArray } from "proxgpu";

/** How long the browser gets to start reading a download. */
const URL_LIFE_MILLISECONDS = 60_000;
/** The magic string, version 1.0 and the length of the text that follows, which fills the header to 128 bytes. */
const NPY_TEXT_LENGTH = 118;
const NPY_START = Uint8Array.of(0x93, ...new TextEncoder().encode("NUMPY"), 1, 0, NPY_TEXT_LENGTH, 0);

export function download(name: string, parts: BlobPart[], type: string): void {
  const href = URL.createObjectURL(new Blob(parts, { type }));
  Object.assign(document.createElement("a"), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), URL_LIFE_MILLISECONDS);
}

export function downloadNpy(name: string, { shape, data }: ShapedArray<Float32Array | Float64Array>): void {
  const text = `{'descr': '<f${data.BYTES_PER_ELEMENT}', 'fortran_order': False, 'shape': (${shape.join(", ")},), }`;
  download(name, [NPY_START, `${text.padEnd(NPY_TEXT_LENGTH - 1)}\n`, data.slice()], "application/octet-stream");
}

/** One line for each key, so that the settings can be edited above the long lists. */
export function downloadJson(name: string, content: object): void {
  const lines = Object.entries(content)
    .filter(([, value]) => value !== undefined)
    .map(([key, value]) => `  ${JSON.stringify(key)}: ${JSON.stringify(value)}`);
  download(name, [`{\n${lines.join(",\n")}\n}\n`], "application/json");
}
