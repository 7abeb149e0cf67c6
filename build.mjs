// Builds dist/node (the library and the command), dist/browser (the library) and dist/types.
import { execFileSync } from "node:child_process";
import { readFile, rm } from "node:fs/promises";
import { fileURLToPath } from "node:url";
import { build } from "esbuild";
import { esbuildAssets } from "./tools/assets.mjs";

const root = fileURLToPath(new URL(".", import.meta.url));
const { dependencies, optionalDependencies } = JSON.parse(
  await readFile(new URL("package.json", import.meta.url), "utf8"),
);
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
