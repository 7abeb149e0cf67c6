import { spawnSync } from "node:child_process";
import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join, resolve } from "node:path";
import { onTestFinished } from "vitest";

export const COMMAND = resolve("dist/node/cli.js");

/** A folder for this test with the given files, in which the built command runs. Plain objects are written as JSON. */
export function scratchFolder(files = {}) {
  const root = mkdtempSync(join(tmpdir(), "proxgpu-"));
  onTestFinished(() => rmSync(root, { recursive: true, force: true }));
  const path = (name) => join(root, name);
  const write = (name, content) => {
    mkdirSync(dirname(path(name)), { recursive: true });
    writeFileSync(
      path(name),
      typeof content === "string" || content instanceof Uint8Array ? content : JSON.stringify(content),
    );
  };
  for (const [name, content] of Object.entries(files)) write(name, content);
  return {
    root,
    path,
    write,
    read: (name) => readFileSync(path(name)),
    run: (args, env = {}) =>
      spawnSync(process.execPath, [COMMAND, ...args.split(" ")], {
        cwd: root,
        encoding: "utf8",
        timeout: 120_000,
        env: { ...process.env, ...env },
      }),
  };
}
