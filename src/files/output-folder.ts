// Writes a set of results. Nothing that is already there changes until all of the new set is on the disk.
import { mkdir, mkdtemp, realpath, rename, rm, stat, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { InputError } from "../../host/errors.ts";
import { describeSystemError } from "./read.ts";

export type FileContent = string | Uint8Array | Iterable<string | Uint8Array>;

const STAGING_PREFIX = ".partial-";

async function inFolder<T>(folder: string, work: (staging: string) => Promise<T>): Promise<T> {
  let staging: string | undefined;
  try {
    await mkdir(folder, { recursive: true });
    staging = await mkdtemp(join(folder, STAGING_PREFIX));
    return await work(staging);
  } catch (cause) {
    if (!(cause as NodeJS.ErrnoException).syscall) throw cause;
    throw new InputError(`--out: cannot write to ${JSON.stringify(folder)}: ${describeSystemError(cause)}`, { cause });
  } finally {
    if (staging) await rm(staging, { recursive: true, force: true });
  }
}

/** Finds out before a long solve that these files can be written, and that none of them is an input. */
export function checkOutputFolder(folder: string, names: readonly string[], inputs: readonly string[]): Promise<void> {
  return inFolder(folder, async () => {
    const sources = await Promise.all(inputs.map((input) => realpath(input).catch(() => input)));
    for (const name of names) {
      const path = join(folder, name);
      const existing = await stat(path).catch(() => undefined);
      if (existing?.isDirectory()) throw new InputError(`--out: ${JSON.stringify(path)} is a folder`);
      if (existing && sources.includes(await realpath(path))) {
        throw new InputError(`--out: the result ${name} would replace an input of the problem; choose another folder`);
      }
    }
  });
}

/** The files appear in the order given, so the last one marks a complete set. */
export function writeOutputFolder(folder: string, files: ReadonlyMap<string, () => FileContent>): Promise<void> {
  return inFolder(folder, async (staging) => {
    for (const [name, content] of files) await writeFile(join(staging, name), content());
    for (const name of files.keys()) await rename(join(staging, name), join(folder, name));
  });
}
