// Runs the manual's code against the built package: ```js in Node, ```js browser in Chromium, and whole problem files.
import { cpSync, existsSync, mkdirSync, readdirSync, readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { link, succeed } from "./package/projects.ts";
import { useBrowser } from "./support/browser.ts";
import { scratchFolder } from "./support/command.ts";

const FENCED = /^([ \t]*)(`{3,})([^`\n]*)\n(.*?)^\1\2[ \t]*$/gms;
const pages = ["README.md", ...readdirSync("docs").map((name) => `docs/${name}`)];
const blocks = pages
  .filter((page) => page.endsWith(".md") && existsSync(page))
  .flatMap((page) => {
    const text = readFileSync(page, "utf8").replaceAll("\r\n", "\n");
    return [...text.matchAll(FENCED)].map(({ 3: label, 4: code, index }) => ({
      place: `${page}:${text.slice(0, index).split("\n").length}`,
      label: label.trim(),
      code,
    }));
  });
const labelled = (...labels) => blocks.filter(({ label }) => labels.includes(label));
const named = (list) => list.map(({ place, code }) => [place, code]);

const open = useBrowser();

/** A project that has the package and a copy of the examples, which look for dist/ beside them. */
function project(files) {
  const folder = scratchFolder(files);
  cpSync("examples", folder.path("examples"), { recursive: true });
  mkdirSync(folder.path("node_modules"));
  link(".", folder.path("node_modules/proxgpu"));
  link("node_modules/gpu.js", folder.path("node_modules/gpu.js"));
  link("dist", folder.path("dist"));
  return folder;
}

test("the manual has code, and none of it hides under another label", () => {
  expect(labelled("js").length).toBeGreaterThan(0);
  expect(labelled("js browser").length).toBeGreaterThan(0);
  const unrun = blocks.filter(({ label }) => /^(m?js|javascript)\b/.test(label) && !/^js( browser)?$/.test(label));
  expect(unrun.map(({ place }) => place)).toEqual([]);
});

test.each(named(labelled("js")))("%s runs in Node", async (_place, code) => {
  await succeed(project({ "block.mjs": code }).root, process.execPath, "block.mjs");
});

const imports = Object.fromEntries(
  Object.entries(JSON.parse(readFileSync("package.json", "utf8")).exports)
    .filter(([, targets]) => targets.default)
    .map(([entry, targets]) => [`proxgpu${entry.slice(1)}`, `/node_modules/proxgpu${targets.default.slice(1)}`]),
);
const PAGE = `<!doctype html>
  <script type="importmap">${JSON.stringify({ imports })}</script>
  <script type="module">
    // WebGPU reports a faulty call by an event, not by throwing.
    const { requestDevice } = GPUAdapter.prototype;
    const devices = [];
    GPUAdapter.prototype.requestDevice = async function (descriptor) {
      const device = await requestDevice.call(this, descriptor);
      device.addEventListener("uncapturederror", ({ error }) => reportError(new Error(error.message)));
      devices.push(device);
      return device;
    };
    globalThis.finished = import("./block.js")
      .then(() => Promise.allSettled(devices.map(({ queue }) => queue.onSubmittedWorkDone())))
      .then(() => "ran", String);
  </script>
  <canvas></canvas>`;

test.each(named(labelled("js browser")))("%s runs in Chromium", async (_place, code) => {
  const page = await open(project({ "index.html": PAGE, "block.js": code }).root, "/");
  expect(await page.evaluate(() => finished)).toBe("ran");
});

const problems = labelled("json", "jsonc").filter(({ code }) => /"problem"\s*:/.test(code) && !/"file"\s*:/.test(code));

test.each(named(problems))("%s is a valid problem, and converges", (_place, code) => {
  const folder = scratchFolder({ "problem.json": code });
  expect(folder.run("check problem.json")).toMatchObject({ status: 0, stderr: "" });
  const { status, stdout, stderr } = folder.run("solve problem.json --out out --json");
  expect(status, stderr).toBe(0);
  expect(JSON.parse(stdout).status).toBe("converged");
});
