// Builds dist/node (the library and the command), dist/browser (the library) and dist/types, and the JSON Schema.
import { execFileSync } from "node:child_process";
import { readFile, rm, writeFile } from "node:fs/promises";
import { fileURLToPath } from "node:url";
import { gzipSync } from "node:zlib";
import { build } from "esbuild";
import { esbuildAssets } from "./tools/assets.mjs";

const root = fileURLToPath(new URL(".", import.meta.url));
const { dependencies, optionalDependencies } = JSON.parse(
  await readFile(new URL("package.json", import.meta.url), "utf8"),
);
const MAX_BROWSER_KILOBYTES = 150;
const library = { index: "src/index.ts", control: "src/control.ts" };
const common = {
  absWorkingDir: root,
  bundle: true,
  splitting: true,
  format: "esm",
  target: "es2022",
  plugins: [esbuildAssets],
};

await rm(new URL("dist", import.meta.url), { recursive: true, force: true });
await build({
  ...common,
  platform: "node",
  entryPoints: { ...library, files: "src/files.ts", cli: "src/cli/main.ts" },
  // The validator is bundled, which drops most of it and shortens start-up.
  external: Object.keys({ ...dependencies, ...optionalDependencies }),
  outdir: "dist/node",
});
await build({ ...common, platform: "browser", entryPoints: library, minify: true, outdir: "dist/browser" });
execFileSync(process.execPath, ["node_modules/typescript/bin/tsc"], { cwd: root, stdio: "inherit" });
const schema = execFileSync(process.execPath, ["dist/node/cli.js", "schema"], { cwd: root });
await writeFile(new URL("dist/problem.schema.json", import.meta.url), schema);

// What a page pays if it uses all of these entry points. Standard error keeps this out of `npm pack`'s output.
for (const names of [["index"], ["index", "control"]]) {
  const contents = names.map((name) => `export * from "./dist/browser/${name}.js";`).join("");
  const { outputFiles } = await build({
    stdin: { contents, resolveDir: root },
    bundle: true,
    minify: true,
    format: "esm",
    write: false,
  });
  const kilobytes = gzipSync(outputFiles[0].contents).length / 1000;
  console.error(`${names.join(" + ")} for browsers: ${kilobytes.toFixed(1)} kB gzipped`);
  if (kilobytes > MAX_BROWSER_KILOBYTES) throw new Error(`that is over the limit of ${MAX_BROWSER_KILOBYTES} kB`);
}
