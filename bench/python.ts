// Runs a peer written in Python. Set PYTHON to choose the interpreter.
import { spawnSync } from "node:child_process";
import { existsSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { FileArray } from "../src/formats/array.ts";
import { encodeNpy } from "../src/formats/npy.ts";

const PYTHON = process.env.PYTHON ?? (existsSync("/usr/bin/python3") ? "/usr/bin/python3" : "python3");

/** Gives `use` a scratch folder that holds case.json and the arrays. */
export function withCaseFolder<T>(
  description: unknown,
  arrays: Readonly<Record<string, FileArray>>,
  use: (folder: string) => T,
): T {
  const folder = mkdtempSync(join(tmpdir(), "proxgpu-bench-"));
  try {
    writeFileSync(join(folder, "case.json"), JSON.stringify(description));
    for (const [name, array] of Object.entries(arrays))
      writeFileSync(join(folder, `${name}.npy`), Buffer.concat(encodeNpy(array)));
    return use(folder);
  } finally {
    rmSync(folder, { recursive: true });
  }
}

/** The JSON that the script prints, or why it did not run. */
export function runPeer<T>(
  script: string,
  description: unknown,
  arrays: Readonly<Record<string, FileArray>>,
): T | { missing: string } {
  return withCaseFolder(description, arrays, (folder) => {
    const { status, stdout, stderr, error } = spawnSync(PYTHON, [join("bench", "peers", script), folder], {
      encoding: "utf8",
    });
    return status === 0 ? JSON.parse(stdout) : { missing: error?.message ?? stderr.trim().split("\n").at(-1) };
  });
}
