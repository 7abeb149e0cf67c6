// Writes real matrices as a MATLAB level 5 file, which Octave and SciPy read too.

const TYPES = { int8: 1, int32: 5, uint32: 6, double: 9, matrix: 14 };
const DOUBLE_CLASS = 6;

function element(type: number, ...parts: ArrayBufferView[]): Buffer {
  const content = Buffer.concat(parts.map((part) => new Uint8Array(part.buffer, part.byteOffset, part.byteLength)));
  return Buffer.concat([
    new Uint8Array(Uint32Array.of(type, content.length).buffer),
    content,
    new Uint8Array(-content.length & 7),
  ]);
}

export function encodeMat(variables: Readonly<Record<string, readonly (readonly number[])[]>>): Uint8Array {
  const header = Buffer.from(`${"MATLAB 5.0 MAT-file, written by proxgpu".padEnd(124)}\0\x01IM`, "latin1");
  const matrices = Object.entries(variables).map(([name, rows]) =>
    element(
      TYPES.matrix,
      element(TYPES.uint32, Uint32Array.of(DOUBLE_CLASS, 0)),
      element(TYPES.int32, Int32Array.of(rows.length, rows[0].length)),
      element(TYPES.int8, Buffer.from(name)),
      element(TYPES.double, Float64Array.from(rows[0].flatMap((_, column) => rows.map((row) => row[column])))),
    ),
  );
  return Buffer.concat([header, ...matrices]);
}
