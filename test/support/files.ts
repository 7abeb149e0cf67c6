// Files as other programs write them, built byte by byte.
import { readFileSync } from "node:fs";
import { crc32, deflateRawSync, deflateSync } from "node:zlib";

/** A file that test/fixtures/formats/make.py wrote. */
export function fixture(name) {
  return readFileSync(new URL(`../fixtures/formats/${name}`, import.meta.url));
}

export function plain({ shape, data }) {
  return { shape, data: [...data] };
}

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

/** Little-endian integers, each given as [bytes, value]. */
function integers(...fields) {
  return Buffer.concat(fields.map(([size, value]) => Buffer.from(BigUint64Array.of(BigInt(value)).buffer, 0, size)));
}

/** An archive of one deflated member, which claims to have `size` bytes. */
export function zipFile(name, content, size = content.length) {
  const packed = deflateRawSync(content);
  const shared = integers(
    [2, 20],
    [2, 0],
    [2, 8],
    [4, 0],
    [4, crc32(content)],
    [4, packed.length],
    [4, size],
    [4, name.length],
  );
  const member = Buffer.concat([integers([4, 0x04034b50]), shared, Buffer.from(name), packed]);
  const directory = Buffer.concat([integers([4, 0x02014b50], [2, 20]), shared, Buffer.alloc(14), Buffer.from(name)]);
  const end = integers([4, 0x06054b50], [4, 0], [2, 1], [2, 1], [4, directory.length], [4, member.length], [2, 0]);
  return Buffer.concat([member, directory, end]);
}

/** One strip, with one value for each tag number. `next` is the offset of the following page. */
export function tiffFile(tags, strip, next = 0) {
  const entries = Object.entries({ 273: 0, 279: strip.length, ...tags });
  const start = 14 + 12 * entries.length;
  const fields = entries.flatMap(([tag, value]) => [
    [2, tag],
    [2, 4],
    [4, 1],
    [4, tag === "273" ? start : value],
  ]);
  return Buffer.concat([
    Buffer.from("II*\0"),
    integers([4, 8], [2, entries.length], ...fields, [4, next]),
    Buffer.from(strip),
  ]);
}

/** A big-endian double matrix "A" whose values are stored as bytes, as MATLAB stores small whole numbers. */
export function matFile(shape, values, { compressed = false, padding = 0 } = {}) {
  const words = (...list) => Buffer.from(Uint32Array.from(list).buffer).swap32();
  const element = (type, body) => Buffer.concat([words(type, body.length), body, Buffer.alloc(-body.length & 7)]);
  const name = Buffer.from([0, 1, 0, 1, 65, 0, 0, 0]);
  const matrix = element(
    14,
    Buffer.concat([element(6, words(6, 0)), element(5, words(...shape)), name, element(2, Buffer.from(values))]),
  );
  const packed = deflateSync(Buffer.concat([matrix, Buffer.alloc(padding)]));
  const header = Buffer.from(`${"MATLAB 5.0 MAT-file".padEnd(124)}\x01\0MI`);
  return Buffer.concat([header, ...(compressed ? [words(15, packed.length), packed] : [matrix])]);
}
