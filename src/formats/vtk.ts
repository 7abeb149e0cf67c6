// VTK's XML image data, and the collection that makes a time series of it.

export interface VtkImage {
  /** Nodes along x, y and z. */
  readonly counts: readonly [number, number, number];
  readonly spacing: readonly [number, number, number];
  /** Values at the nodes, x running fastest. */
  readonly fields: Readonly<Record<string, Float32Array | Float64Array>>;
}

const SIZE_BYTES = 8;

/** XML cannot hold most control characters or half a surrogate pair, even escaped. */
function attribute(text: string): string {
  return text
    .replace(/[&<>"'\t\n\r]/g, (letter) => `&#${letter.charCodeAt(0)};`)
    .replace(/[\p{Cc}\p{Cs}\uFFFE\uFFFF]/gu, "\uFFFD");
}

function opening(type: string): string {
  return `<?xml version="1.0"?>\n<VTKFile type="${type}" version="1.0" byte_order="LittleEndian" header_type="UInt64">\n`;
}

/** The parts of a .vti file. The values follow the XML as raw bytes, so they are neither copied nor rounded. */
export function* encodeVti({ counts, spacing, fields }: VtkImage): Iterable<string | Uint8Array> {
  const entries = Object.entries(fields);
  const nodes = counts[0] * counts[1] * counts[2];
  const odd = entries.find(([, values]) => values.length !== nodes);
  if (odd) throw new RangeError(`the field ${odd[0]} has ${odd[1].length} values for ${nodes} nodes`);

  const extent = counts.map((count) => `0 ${count - 1}`).join(" ");
  yield opening("ImageData");
  yield `<ImageData WholeExtent="${extent}" Origin="0 0 0" Spacing="${spacing.join(" ")}">\n<Piece Extent="${extent}">\n`;
  yield `<PointData Scalars="${attribute(entries[0]?.[0] ?? "")}">\n`;
  let offset = 0;
  for (const [name, values] of entries) {
    yield `<DataArray type="Float${8 * values.BYTES_PER_ELEMENT}" Name="${attribute(name)}" format="appended" offset="${offset}"/>\n`;
    offset += SIZE_BYTES + values.byteLength;
  }
  yield '</PointData>\n</Piece>\n</ImageData>\n<AppendedData encoding="raw">\n_';
  for (const [, values] of entries) {
    yield new Uint8Array(BigUint64Array.of(BigInt(values.byteLength)).buffer);
    yield new Uint8Array(values.buffer, values.byteOffset, values.byteLength);
  }
  yield "\n</AppendedData>\n</VTKFile>\n";
}

/** A .pvd file. Each `file` is relative to it. */
export function encodePvd(levels: readonly { readonly time: number; readonly file: string }[]): string {
  const sets = levels.map(({ time, file }) => `<DataSet timestep="${time}" part="0" file="${attribute(file)}"/>\n`);
  return `${opening("Collection")}<Collection>\n${sets.join("")}</Collection>\n</VTKFile>\n`;
}
