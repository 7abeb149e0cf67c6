// The playground's page for pictures.
import { execFileSync } from "node:child_process";
import { existsSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { PNG } from "pngjs";
import { afterAll, beforeAll, expect, test } from "vitest";
import { useBrowser } from "../support/browser.ts";
import { scratchFolder } from "../support/command.ts";
import { convolved } from "../support/image-reference.ts";
import { distance } from "../support/reference.ts";

const open = useBrowser();
const site = mkdtempSync(join(tmpdir(), "proxgpu-site-"));
beforeAll(() => execFileSync(process.execPath, ["playground/build.mjs", "--out", site]));
afterAll(() => rmSync(site, { recursive: true }));

const STEP = Array.from({ length: 16 * 4 }, (_, at) => (at % 16 < 8 ? 51 : 204));

async function settled(page) {
  const status = await page.waitForSelector('#status[data-state]:not([data-state="solving"])', { timeout: 120_000 });
  expect(await status.evaluate((element) => element.dataset.state)).toBe("converged");
}

/** Drops grey levels as a PNG, sets the inputs, and gives the levels of the download. */
async function restored(page, levels, inputs) {
  const picture = new PNG({ width: 16, height: 4 });
  picture.data.set(levels.flatMap((level) => [level, level, level, 255]));
  await page.evaluate(
    (bytes) => {
      const dataTransfer = new DataTransfer();
      dataTransfer.items.add(new File([Uint8Array.from(bytes)], "<b>step</b>.png"));
      document.body.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true }));
    },
    [...PNG.sync.write(picture)],
  );
  await expect
    .poll(() => page.$eval("#notice", (element) => element.textContent), { timeout: 30_000 })
    .toBe("<b>step</b>.png");
  await page.evaluate((inputs) => {
    for (const [id, value] of Object.entries(inputs))
      for (const type of ["input", "change"])
        Object.assign(document.getElementById(id), { value }).dispatchEvent(new Event(type));
  }, inputs);
  await settled(page);
  const folder = scratchFolder();
  await (await page.createCDPSession()).send("Browser.setDownloadBehavior", {
    behavior: "allow",
    downloadPath: folder.root,
  });
  await page.click("#save");
  await expect.poll(() => existsSync(folder.path("restored.png")), { timeout: 30_000, interval: 20 }).toBe(true);
  return PNG.sync.read(folder.read("restored.png")).data.filter((_, at) => at % 4 === 0);
}

test.each(["cpu", "webgpu"])("a dropped step is denoised to its closed form on %s", async (backend) => {
  const page = await open(site, "/pictures.html");
  await settled(page);
  expect(await page.$eval("#status", (element) => element.textContent)).toMatch(
    /noise is about 2[4-7]\.\d grey levels/,
  );
  const levels = await restored(page, STEP, { weight: 0, backend });
  expect(await page.$eval("#where", (element) => element.textContent)).toMatch(
    backend === "cpu" ? /^On the CPU/ : /^On WebGPU/,
  );
  expect(
    distance(
      levels,
      STEP.map((level) => level + (level < 128 ? 255 / 8 : -255 / 8)),
    ) / 8,
  ).toBeLessThan(1);
});

test("a dropped blurred step is made sharp", async () => {
  const taps = Array.from({ length: 9 }, (_, k) => Math.exp(-((k - 4) ** 2) / 2) / Math.sqrt(2 * Math.PI));
  const blurred = [...convolved(STEP, [4, 16], { shape: [1, 9], data: taps })].map(Math.round);
  const levels = await restored(await open(site, "/pictures.html"), blurred, { blur: 1, weight: -2.7 });
  expect(distance(levels, STEP)).toBeLessThan(0.1 * distance(blurred, STEP));
});
