// NumPy's .npz: a zip archive of .npy files. yauzl reads the directory, and only the chosen member is inflated.
import zlib from "node:zlib";
import yauzl, { type Entry, type ZipFile } from "yauzl";
import { InputError } from "../../host/errors.ts";
import { asDamage, chooseVariable, type DecodeOptions, type FileArray } from "./array.ts";
import { inflate, inflateStart } from "./inflate.ts";
import { decodeNpy, readNpyHeader } from "./npy.ts";

const MAX_MEMBERS = 2 ** 16;
const MAX_HEADER_BYTES = 2 ** 16;
const [STORED, DEFLATED] = [0, 8];

/** Other zip archives, by a member that gives them away. */
const LOOKALIKES: readonly (readonly [RegExp, string])[] = [
  [/^xl\//, "it is an Excel workbook; save the sheet as CSV"],
  [/^content\.xml$/, "it is an OpenDocument file; save the sheet as CSV"],
  [/\/data\.pkl$/, "it is a PyTorch file; save the tensor with numpy.save"],
];

async function listArrays(archive: ZipFile): Promise<Map<string, Entry>> {
  if (archive.entryCount > MAX_MEMBERS)
    throw new InputError(`its ${archive.entryCount} members are more than the limit of ${MAX_MEMBERS}`);
  const arrays = new Map<string, Entry>();
  for await (const entry of archive.eachEntry()) {
    const name = entry.fileName;
    const lookalike = LOOKALIKES.find(([pattern]) => pattern.test(name));
    if (lookalike) throw new InputError(lookalike[1]);
    if (/\.npy$/i.test(name) && !name.startsWith("__MACOSX/")) arrays.set(name.slice(0, -4), entry);
  }
  if (arrays.size === 0) throw new InputError("it is a zip archive with no .npy file in it; unpack it");
  // Its "data" is the list of nonzeros, which would pass for a vector.
  if (["format", "shape", "data"].every((name) => arrays.has(name)) && (arrays.has("indptr") || arrays.has("row")))
    throw new InputError("it is a SciPy sparse matrix; save it with scipy.io.mmwrite");
  return arrays;
}

function unpack(packed: Uint8Array, entry: Entry): Uint8Array {
  if (entry.isEncrypted() || ![STORED, DEFLATED].includes(entry.compressionMethod))
    throw new InputError("it is encrypted or packed in an unusual way; save it with numpy.savez_compressed");
  if (entry.compressionMethod === STORED) return packed;
  const { start, end } = readNpyHeader(inflateStart(packed, "raw"), true);
  if (start > MAX_HEADER_BYTES || end !== entry.uncompressedSize) throw new Error("an array's size and shape disagree");
  return inflate(packed, "raw", end);
}

export async function decodeNpz(bytes: Uint8Array, options: DecodeOptions = {}): Promise<FileArray> {
  try {
    const archive = await yauzl.fromBufferPromise(Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length));
    const entry = chooseVariable(await listArrays(archive), options.key);
    const { fileDataStart } = await archive.readLocalFileHeaderPromise(entry, { minimal: true });
    const content = unpack(bytes.subarray(fileDataStart, fileDataStart + entry.compressedSize), entry);
    // Node has crc32 from 20.15 on.
    if (zlib.crc32 && zlib.crc32(content) !== entry.crc32) throw new Error("its checksum is wrong");
    return decodeNpy(content, options);
  } catch (cause) {
    throw asDamage(".npz", cause);
  }
}
