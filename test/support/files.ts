// Files as other programs write them, built byte by byte.
import { crc32, deflateSync } from "node:zlib";

export function npyFile(descr, shape, body, { fortran = false, version = 1 } = {}) {
  const header = `{'descr': '${descr}', 'fortran_order': ${fortran ? "True" : "False"}, 'shape': (${shape.map((length) => `${length},`).join(" ")}), }\n`;
  const length = Buffer.alloc(version === 1 ? 2 : 4);
  length.writeUInt16LE(header.length);
  return Buffer.concat([
    Buffer.from([0x93, ...Buffer.from("NUMPY"), version, 0]),
    length,
    Buffer.from(header),
    Buffer.from(body.buffer, body.byteOffset, body.byteLength),
  ]);
}

export function readNpy(bytes) {
  const start = 10 + bytes.readUInt16LE(8);
  const [, size, shape] = /'<f(\d)', 'fortran_order': False, 'shape': \((.*)\)/.exec(
    bytes.toString("latin1", 10, start),
  );
  const data = new (size === "4" ? Float32Array : Float64Array)(Uint8Array.from(bytes.subarray(start)).buffer);
  return { shape: shape.match(/\d+/g).map(Number), data, start };
}

/** `rows` are the packed bytes of each scanline, and `extra` more chunks by name. */
export function pngFile({ width, height, depth, colourType, interlaced = false, rows, extra = {} }) {
  const word = (value) => Buffer.from([value >>> 24, (value >>> 16) & 255, (value >>> 8) & 255, value & 255]);
  const chunk = ([name, content]) => {
    const body = Buffer.concat([Buffer.from(name), Buffer.from(content)]);
    return Buffer.concat([word(content.length), body, word(crc32(body))]);
  };
  const IHDR = [...word(width), ...word(height), depth, colourType, 0, 0, Number(interlaced)];
  const IDAT = deflateSync(Buffer.from(rows.flatMap((row) => [0, ...row])));
  return Buffer.concat([
    Buffer.from([0x89, 0x50, 0x4e, 0x47, 13, 10, 26, 10]),
    ...Object.entries({ IHDR, ...extra, IDAT, IEND: [] }).map(chunk),
  ]);
}
