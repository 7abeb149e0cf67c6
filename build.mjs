// Builds dist/node (the library and the command), dist/browser (the library) and dist/types, and the JSON Schema.
// With --if-stale it does nothing when dist/ was built from the present sources.
import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import { cpSync, existsSync, mkdirSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { dirname, join, posix } from "node:path";
import { fileURLToPath } from "node:url";
import { gzipSync } from "node:zlib";
import { build } from "esbuild";
import { esbuildAssets } from "./tools/assets.mjs";

const root = fileURLToPath(new URL(".", import.meta.url));
process.chdir(root);
const { dependencies, optionalDependencies } = JSON.parse(readFileSync("package.json", "utf8"));

const SOURCE_FOLDERS = ["src", "host", "shaders"];
const BUILD_FILES = ["build.mjs", "tools/assets.mjs", "package.json", "package-lock.json", "tsconfig.json"];
const STAMP = "dist/sources.sha256";
const WEBGPU_NAMES = "host/platform/webgpu-names.d.ts";
const MAX_BROWSER_KILOBYTES = 150;
/** File handling and all packages but the validator, the preprocessor and the dense linear algebra. Formulas and models are the formats that a page reads. */
const NOT_FOR_BROWSERS =
  /^src\/(cli|files|report|formats(?!\/(formula|safetensors)))\/|node_modules\/(?!(zod|wgsl-preprocessor|ml-[a-z-]+|is-any-array)\/)/;

const library = {
  index: "src/index.ts",
  control: "src/control.ts",
  "vector-control": "src/vector-control.ts",
  imaging: "src/imaging.ts",
  sparse: "src/sparse.ts",
  systems: "src/systems.ts",
  learning: "src/learning.ts",
  functionals: "src/functionals.ts",
};
const nodeLibrary = { ...library, files: "src/files.ts" };
const common = {
  absWorkingDir: root,
  bundle: true,
  splitting: true,
  format: "esm",
  target: "es2022",
  plugins: [esbuildAssets],
};

function hashOfSources() {
  const sources = SOURCE_FOLDERS.flatMap((folder) =>
    readdirSync(folder, { recursive: true }).map((name) => join(folder, name)),
  );
  const hash = createHash("sha256");
  for (const path of [...BUILD_FILES, ...sources.sort()]) {
    if (statSync(path, { throwIfNoEntry: false })?.isFile()) hash.update(`\0${path}\0`).update(readFileSync(path));
  }
  return hash.digest("hex");
}

async function buildForNode() {
  await build({
    ...common,
    platform: "node",
    entryPoints: { ...nodeLibrary, cli: "src/cli/main.ts" },
    // The validator is bundled, which drops most of it and shortens start-up.
    external: Object.keys({ ...dependencies, ...optionalDependencies }),
    outdir: "dist/node",
  });
  writeFileSync("dist/problem.schema.json", execFileSync(process.execPath, ["dist/node/cli.js", "schema"]));
}

async function buildForBrowsers() {
  const options = { platform: "browser", entryPoints: library, minify: true, metafile: true, outdir: "dist/browser" };
  const { metafile } = await build({ ...common, ...options });
  const strays = Object.keys(metafile.inputs).filter((path) => NOT_FOR_BROWSERS.test(path));
  if (strays.length > 0) throw new Error(`the browser build takes in ${strays.join(", ")}`);
}

/** Keeps only the declarations that the entry points reach. Others name packages that users do not have. */
function buildDeclarations() {
  const emitted = "dist/all-types";
  execFileSync(process.execPath, ["node_modules/typescript/bin/tsc", "--outDir", emitted], { stdio: "inherit" });
  const entries = Object.values(nodeLibrary);
  const reached = new Set(entries);
  for (const source of reached) {
    const name = source.replace(/\.ts$/, ".d.ts");
    const text = readFileSync(join(emitted, name), "utf8");
    for (const [, target] of text.matchAll(/(?:from |import[ (])"([^"]+)"/g)) {
      if (!target.startsWith(".")) throw new Error(`the declarations of ${source} need "${target}"`);
      reached.add(posix.join(posix.dirname(source), target));
    }
    const header = entries.includes(source) ? `/// <reference path="../${WEBGPU_NAMES}" />\n` : "";
    mkdirSync(dirname(join("dist/types", name)), { recursive: true });
    writeFileSync(join("dist/types", name), header + text);
  }
  cpSync(WEBGPU_NAMES, join("dist/types", WEBGPU_NAMES));
  rmSync(emitted, { recursive: true });
}

/** What a page pays if it uses all of these entry points. */
async function checkBrowserSize(names) {
  const contents = names.map((name) => `export * from "./dist/browser/${name}.js";`).join("");
  const { outputFiles } = await build({
    stdin: { contents, resolveDir: root },
    bundle: true,
    minify: true,
    format: "esm",
    write: false,
    logLevel: "error",
  });
  const kilobytes = gzipSync(outputFiles[0].contents).length / 1000;
  // Standard error keeps this out of `npm pack`'s output.
  console.error(`${names.join(" + ")} for browsers: ${kilobytes.toFixed(1)} kB gzipped`);
  if (names.includes("control") && kilobytes > MAX_BROWSER_KILOBYTES)
    throw new Error(`that is over the limit of ${MAX_BROWSER_KILOBYTES} kB`);
}

const hash = hashOfSources();
const upToDate = existsSync(STAMP) && readFileSync(STAMP, "utf8") === hash;
if (!upToDate || !process.argv.includes("--if-stale")) {
  rmSync("dist", { recursive: true, force: true });
  await buildForNode();
  await buildForBrowsers();
  buildDeclarations();
  for (const family of Object.keys(library).slice(1)) await checkBrowserSize(["index", family]);
  // Last, so that a failed build is never taken for a finished one.
  writeFileSync(STAMP, hash);
}
