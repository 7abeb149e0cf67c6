import { expect, test } from "vitest";
import { poissonExample } from "../../reproduce/primal-dual-control.ts";
import { useBrowser } from "../support/browser.ts";
import { scratchFolder } from "../support/command.ts";

const open = useBrowser();

async function solveInPage(page, options, problem) {
  return page.evaluate(
    async (options, problem) => {
      const engine = await proxgpu.createEngine(options);
      const { status, iterations, objective, backend } = await proxgpu.solveControl(problem, { engine });
      globalThis.engine = engine;
      return { status, iterations, objective, backend };
    },
    options,
    problem,
  );
}

test.each(["webgpu", "cpu"])("Chromium reproduces the paper's 33 iterations on %s", async (backend) => {
  const page = await open(".", "/test/browser/library.html");
  const solver = { method: "primalDual", primalStep: 4000, dualStep: 0.4, stopping: "change", tolerance: 1e-5 };
  const result = await solveInPage(page, { backend }, { ...poissonExample(64, 1e-3), solver });
  expect(result).toEqual({ status: "converged", iterations: 33, objective: expect.closeTo(4.15899359e-2, 6), backend });
});

test.each([true, false])("with cross-origin isolation %s, a page uses threads or does without", async (isolated) => {
  const page = await open(".", "/test/browser/library.html", { isolated });
  const result = await solveInPage(
    page,
    { backend: "cpu", threads: 3 },
    { ...poissonExample(1024, 1e-3), solver: { method: "fista" } },
  );
  expect(result).toMatchObject({ status: "converged", objective: expect.closeTo(4.159248e-2, 6) });
  await expect.poll(() => page.workers().length, { timeout: 20_000 }).toBe(isolated ? 2 : 0);
});

test("the report stands alone, keeps a title as text, and has a working time slider", async () => {
  const title = '</title><img src=x onerror="throw 1"> & "plate"';
  const folder = scratchFolder({
    "p.json": {
      problem: "control",
      title,
      equation: "heat",
      grid: { cells: [12, 8] },
      time: { end: 2, steps: 8 },
      target: "t*x",
      alpha: 1e-3,
    },
  });
  expect(folder.run("solve p.json --out out").status).toBe(0);
  const requests = [];
  const page = await open(folder.root, "/out/report.html", {
    prepare: (fresh) => fresh.on("request", (request) => requests.push(request.url())),
  });
  const shown = () =>
    page.$$eval(".planes img:not([hidden])", (images) => images.map((image) => [image.naturalWidth, image.src]));

  expect([await page.title(), await page.$eval("h1", (heading) => heading.textContent)]).toEqual([title, title]);
  const before = await shown();
  await page.focus("input[type=range]");
  await page.keyboard.press("End");
  expect(await page.$eval("output", (output) => output.value)).toBe("t = 2");
  expect(before.map(([width]) => width)).toEqual([13, 13, 13, 13]);
  expect(await shown()).not.toEqual(before);
  expect(requests.filter((url) => !url.startsWith("data:"))).toHaveLength(1);
});
