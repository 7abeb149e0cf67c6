// Folders outside the checkout, in which commands run as a user's would.
import { execFile } from "node:child_process";
import { mkdirSync, symlinkSync, writeFileSync } from "node:fs";
import { delimiter, join, resolve } from "node:path";
import { expect } from "vitest";

/** Without the checkout's tools on the path, and without the quietness that `npm run -s` hands down. */
const environment = {
  ...process.env,
  PATH: process.env.PATH.split(delimiter)
    .filter((folder) => !folder.startsWith(resolve("node_modules")))
    .join(delimiter),
  npm_config_loglevel: "warn",
  npm_config_prefer_offline: "true",
  npm_config_audit: "false",
  npm_config_fund: "false",
  npm_config_update_notifier: "false",
  NODE_ENV: undefined,
  NODE_PATH: undefined,
};

export function run(cwd, command, ...args) {
  return new Promise((done) => {
    execFile(command, args, { cwd, env: environment, timeout: 300_000 }, (error, stdout, stderr) =>
      done({ status: error ? (error.code ?? error.signal) : 0, stdout, stderr }),
    );
  });
}

export async function succeed(cwd, command, ...args) {
  const outcome = await run(cwd, command, ...args);
  expect(outcome.status, `${command} ${args.join(" ")}\n${outcome.stdout}${outcome.stderr}`).toBe(0);
  return outcome;
}

/**
 * A repository of the checkout's files as they are now, committed or not, less those that git ignores.
 * Packing the checkout itself could rebuild dist/ under other tests.
 */
export async function copyOfCheckout(folder) {
  const settings = ["user.name=test", "user.email=test@example.invalid", "commit.gpgsign=false"];
  await succeed(".", "git", "init", folder);
  await succeed(".", "git", `--git-dir=${join(folder, ".git")}`, "--work-tree=.", "add", "--all");
  await succeed(folder, "git", ...settings.flatMap((setting) => ["-c", setting]), "commit", "--message", "Copy");
  await succeed(folder, "git", "checkout", ".");
}

/** A new project that has installed the package from `source`. */
export async function projectWith(folder, source, ...flags) {
  mkdirSync(folder);
  writeFileSync(join(folder, "package.json"), JSON.stringify({ private: true, type: "module" }));
  await succeed(folder, "npm", "install", source, ...flags);
  return folder;
}

export const link = (target, path) => symlinkSync(resolve(target), path, "junction");
