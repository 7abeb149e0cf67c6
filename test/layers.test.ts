import { readdirSync, readFileSync } from "node:fs";
import { posix } from "node:path";
import { expect, test } from "vitest";

/** A folder may import from itself and from the rows below it. */
const LAYERS = [
  ["src/cli"],
  ["src/files", "src/report"],
  ["src/problems"],
  ["src/solvers"],
  ["src/operators", "src/functionals"],
  ["src/base", "src/formats"],
  ["host"],
  ["shaders"],
];

const folderOf = (path) => LAYERS.flat().find((folder) => path.startsWith(`${folder}/`));
const depthOf = (path) => LAYERS.findIndex((row) => row.includes(folderOf(path)));

const imports = ["src", "host"]
  .flatMap((root) => readdirSync(root, { recursive: true }).map((name) => `${root}/${name.replaceAll("\\", "/")}`))
  .filter((file) => file.endsWith(".ts") && folderOf(file))
  .flatMap((file) =>
    [...readFileSync(file, "utf8").matchAll(/from "(\.[^"]+)"/g)].map(([, to]) => [
      file,
      posix.join(posix.dirname(file), to),
    ]),
  )
  .filter(([, to]) => to !== "package.json");

test("imports run one way", () => {
  expect(imports.length).toBeGreaterThan(100);
  expect(imports.filter(([from, to]) => folderOf(from) !== folderOf(to) && depthOf(to) <= depthOf(from))).toEqual([]);
});

test("only the engine knows the back ends", () => {
  const reaching = imports.filter(([from, to]) => from.startsWith("src/") && /^host\/(cpu|webgpu)\//.test(to));
  expect([...new Set(reaching.map(([from]) => from))]).toEqual(["src/base/engine.ts"]);
});
