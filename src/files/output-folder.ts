// Writes a set of results. Nothing that is already there changes until all of the new set is on the disk.
import { renameSync, rmSync } from "node:fs";
import { mkdir, mkdtemp, realpath, rm, stat, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { InputError } from "../../host/errors.ts";
import { describeSystemError } from "./read.ts";

export type FileContent = string | Uint8Array | Iterable<string | Uint8Array>;

const STAGING_PREFIX = ".partial-";

async function inFolder<T>(folder: string, subject: string, work: (staging: string) => Promise<T>): Promise<T> {
  let staging: string | undefined;
  try {
    await mkdir(folder, { recursive: true });
    staging = await mkdtemp(join(folder, STAGING_PREFIX));
    return await work(staging);
  } catch (cause) {
    if (!(cause as NodeJS.ErrnoException).syscall) throw cause;
    throw new InputError(`${subject}: cannot write to ${JSON.stringify(folder)}: ${describeSystemError(cause)}`, {
      cause,
    });
  } finally {
    if (staging) await rm(staging, { recursive: true, force: true });
  }
}

/** The names of those files in the folder that are inputs too, under whatever path. */
export async function inputsAmong(
  folder: string,
  names: readonly string[],
  inputs: readonly string[],
): Promise<string[]> {
  const resolved = (paths: readonly string[]): Promise<(string | undefined)[]> =>
    Promise.all(paths.map((path) => realpath(path).catch(() => undefined)));
  const [sources, targets] = [await resolved(inputs), await resolved(names.map((name) => join(folder, name)))];
  return names.filter((_, index) => targets[index] !== undefined && sources.includes(targets[index]));
}

/** Finds out before a long solve that these files can be written, and that none of them is an input. */
export function checkOutputFolder(
  folder: string,
  names: readonly string[],
  inputs: readonly string[],
  subject = "--out",
): Promise<void> {
  return inFolder(folder, subject, async () => {
    const [clash] = await inputsAmong(folder, names, inputs);
    if (clash)
      throw new InputError(
        `${subject}: the result ${clash} would replace an input of the problem; choose another place`,
      );
    for (const name of names) {
      const existing = await stat(join(folder, name)).catch(() => undefined);
      if (existing?.isDirectory())
        throw new InputError(`${subject}: ${JSON.stringify(join(folder, name))} is a folder`);
    }
  });
}

/** The files appear in the order given, so the last one marks a complete set. `outdated` files go away with the old set. */
export function writeOutputFolder(
  folder: string,
  files: ReadonlyMap<string, () => FileContent>,
  outdated: readonly string[] = [],
  subject = "--out",
): Promise<void> {
  return inFolder(folder, subject, async (staging) => {
    for (const [name, content] of files) await writeFile(join(staging, name), content(), { flush: true });
    // In one synchronous stretch, where no signal handler can come between two files.
    for (const name of outdated) rmSync(join(folder, name), { force: true });
    for (const name of files.keys()) renameSync(join(staging, name), join(folder, name));
  });
}
