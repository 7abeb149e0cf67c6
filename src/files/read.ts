// Reading files, with errors that name them.
import { open, readFile, stat } from "node:fs/promises";
import { extname } from "node:path";
import { InputError, messageOf } from "../../host/errors.ts";
import type { FileArray, FileEntries } from "../formats/array.ts";
import { FORMATS, type Format, identifyFormat, type ReadOptions, SIGNATURE_BYTES } from "../formats/catalogue.ts";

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

/** Only of a regular file: a pipe or a device has no size to hold against the limit. */
async function readStart(path: string): Promise<Uint8Array> {
  try {
    const found = await stat(path);
    if (!found.isFile()) throw new Error(found.isDirectory() ? SYSTEM_ERRORS.EISDIR : "it is not a regular file");
    if (found.size === 0) throw new Error("it is empty");
    const file = await open(path);
    const { buffer, bytesRead } = await file
      .read(new Uint8Array(SIGNATURE_BYTES), 0, SIGNATURE_BYTES, 0)
      .finally(() => file.close());
    return buffer.subarray(0, bytesRead);
  } catch (cause) {
    throw new InputError(describeSystemError(cause), { cause });
  }
}

/** An option of another format is an error. */
async function formatOf(path: string, options: ReadOptions): Promise<Format> {
  const format = identifyFormat(await readStart(path), extname(path));
  const stray = FORMATS.flatMap((other) => other.options ?? []).find(
    (name) => options[name] !== undefined && !format.options?.includes(name),
  );
  if (stray) throw new InputError(`"${stray}" does not apply to ${format.name}`);
  return format;
}

/** Whether it holds variables by name. */
export async function isContainer(path: string): Promise<boolean> {
  return (await formatOf(path, {})).options?.includes("key") ?? false;
}

/** In the file's own orientation. */
export async function readArray(path: string, options: ReadOptions = {}): Promise<FileArray> {
  const format = await formatOf(path, options);
  const [bytes, decode] = await Promise.all([readBytes(path, format.maxBytes), format.load()]);
  return decode(bytes, options);
}

/** The same, except that a sparse matrix stays sparse where its format allows. */
export async function readEntries(path: string, options: ReadOptions): Promise<FileArray | FileEntries> {
  const { loadEntries, maxBytes } = await formatOf(path, options);
  return loadEntries ? (await loadEntries())(await readBytes(path, maxBytes)) : readArray(path, options);
}
