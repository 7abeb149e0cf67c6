// Writes the static site to out/playground, or to --out. With --serve it then serves it. Build the library first.
import { resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { parseArgs } from "node:util";
import { build } from "esbuild";
import { serve } from "../tools/serve.mjs";

const { values } = parseArgs({
  options: { serve: { type: "boolean" }, port: { type: "string", default: "0" }, out: { type: "string" } },
});
const outdir = resolve(values.out ?? fileURLToPath(new URL("../out/playground", import.meta.url)));

await build({
  absWorkingDir: fileURLToPath(new URL(".", import.meta.url)),
  entryPoints: ["index.html", "style.css", "main.ts", "pictures.html", "pictures/main.ts"],
  loader: { ".html": "copy", ".wgsl": "text" },
  bundle: true,
  minify: true,
  format: "esm",
  target: "es2022",
  outdir,
});

if (values.serve) {
  const { url } = await serve(outdir, { isolated: true, port: Number(values.port) });
  console.log(`The playground is at ${url}/ (Ctrl+C stops it)`);
} else console.log(`The playground is in ${outdir}`);
