// node tools/run.mjs ENTRY.ts [arguments]: bundles a TypeScript program and runs it with a software adapter at hand.
import { spawnSync } from "node:child_process";
import { join } from "node:path";
import { build } from "esbuild";
import { CACHE, esbuildAssets } from "./assets.mjs";
import { adapterEnvironment } from "./software-gpu.mjs";

const [entry, ...rest] = process.argv.slice(2);
const outfile = join(CACHE, `${entry.replace(/\W/g, "-")}.mjs`);
/** These tools find files by their own location, so they stay where they are. */
const toolsInPlace = {
  name: "tools-in-place",
  setup: (bundler) =>
    bundler.onResolve({ filter: /tools\/.*\.mjs$/ }, ({ path }) => ({
      path: new URL(path.replace(/.*tools\//, ""), import.meta.url).href,
      external: true,
    })),
};
await build({
  entryPoints: [entry],
  outfile,
  bundle: true,
  platform: "node",
  format: "esm",
  external: ["webgpu", "esbuild", "pngjs", "jsonc-parser", "csv-parse", "sharp", "yauzl"],
  plugins: [esbuildAssets, toolsInPlace],
});
const env = { ...process.env, ...adapterEnvironment() };
process.exit(spawnSync(process.execPath, ["--expose-gc", outfile, ...rest], { stdio: "inherit", env }).status ?? 1);
