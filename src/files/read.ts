// Reading files, with errors that name them.
import { readFile, stat } from "node:fs/promises";
import { extname } from "node:path";
import { InputError, messageOf } from "../../host/errors.ts";
import type { FileArray } from "../formats/array.ts";
import { decodeNpy, NPY_MAGIC } from "../formats/npy.ts";
import { decodePng, PNG_MAGIC } from "../formats/png.ts";

const FORMATS = [
  { extensions: [".npy"], magic: NPY_MAGIC, decode: decodeNpy },
  { extensions: [".png"], magic: PNG_MAGIC, decode: decodePng },
];

const MAX_FILE_BYTES = 2 ** 31 - 1;

const SYSTEM_ERRORS: Readonly<Record<string, string>> = {
  ENOENT: "there is no such file",
  EACCES: "permission is denied",
  EEXIST: "a file is in the way",
  ENOTDIR: "a file is in the way",
  EISDIR: "it is a folder",
  ENOSPC: "the disk is full",
};

export function describeSystemError(error: unknown): string {
  return SYSTEM_ERRORS[(error as NodeJS.ErrnoException).code ?? ""] ?? messageOf(error);
}

/** Puts `subject` in front of the message of any InputError from `work`. */
export async function about<T>(subject: string, work: () => Promise<T>): Promise<T> {
  try {
    return await work();
  } catch (cause) {
    throw cause instanceof InputError ? new InputError(`${subject}: ${cause.message}`, { cause }) : cause;
  }
}

export async function readBytes(path: string, maxBytes = MAX_FILE_BYTES): Promise<Uint8Array> {
  try {
    const { size } = await stat(path);
    if (size > maxBytes) throw new Error(`its ${size} bytes are more than the limit of ${maxBytes}`);
    return await readFile(path);
  } catch (cause) {
    throw new InputError(describeSystemError(cause), { cause });
  }
}

/** The content decides the format; the extension counts only where the content shows none. */
export async function readArray(path: string): Promise<FileArray> {
  const bytes = await readBytes(path);
  const format =
    FORMATS.find(({ magic }) => magic.every((byte, at) => bytes[at] === byte)) ??
    FORMATS.find(({ extensions }) => extensions.includes(extname(path).toLowerCase()));
  if (!format)
    throw new InputError(`its format is none of ${FORMATS.flatMap(({ extensions }) => extensions).join(", ")}`);
  return format.decode(bytes);
}
