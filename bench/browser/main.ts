// npm run bench:browser runs the page in headless Chromium. With --serve it waits for your own browser instead.
import { copyFileSync } from "node:fs";
import { build } from "esbuild";
import { esbuildAssets } from "../../tools/assets.mjs";
import { serve } from "../../tools/serve.mjs";
import { launchBrowser } from "../../tools/software-gpu.mjs";
import { report } from "../report.ts";
import type { Row } from "../results.ts";

const SITE = "out/bench-page";

await build({
  entryPoints: ["bench/browser/page.ts"],
  outdir: SITE,
  bundle: true,
  format: "esm",
  plugins: [esbuildAssets],
});
copyFileSync("bench/browser/index.html", `${SITE}/index.html`);
copyFileSync("node_modules/gpu.js/dist/gpu-browser.min.js", `${SITE}/gpu-browser.min.js`);
const server = await serve(SITE, { isolated: true });

if (process.argv.includes("--serve"))
  console.log(`Open ${server.url}/ in a browser with WebGPU. Ctrl-C stops the server.`);
else {
  const browser = await launchBrowser();
  try {
    const page = await browser.newPage();
    await page.goto(server.url);
    const { adapter, rows } = (await page.evaluate("finished")) as { adapter: string; rows: Row[] };
    await page.screenshot({ path: "out/bench-browser.png", fullPage: true });
    await report("bench-browser.json", { browser: await browser.version(), adapter }, rows);
  } finally {
    await browser.close();
    server.close();
  }
}
