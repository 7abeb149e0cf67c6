import { execFileSync } from "node:child_process";
import { existsSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { PNG } from "pngjs";
import { afterAll, beforeAll, expect, test } from "vitest";
import { COLOUR_COUNT, COLOURS } from "../../playground/drawing/colours.ts";
import { decodeNpy } from "../../src/formats/npy.ts";
import { useBrowser } from "../support/browser.ts";
import { scratchFolder } from "../support/command.ts";
import { relativeError } from "../support/reference.ts";

const CELLS = 32;
const WALL = [128, 138, 160];
const open = useBrowser();
const site = mkdtempSync(join(tmpdir(), "proxgpu-site-"));
// The site is served from a sub-folder and without special headers, as any host would.
beforeAll(() => execFileSync(process.execPath, ["playground/build.mjs", "--out", join(site, "some/folder")]));
afterAll(() => rmSync(site, { recursive: true }));

const textOf = (page, id) => page.$eval(`#${id}`, (element) => element.textContent);
const numberOf = async (page, id) => Number(await textOf(page, id));
const nodeAt = (x, y) => Math.round(y * CELLS) * (CELLS + 1) + Math.round(x * CELLS);

/** Waits for the solver to rest, and gives its status. */
async function settled(page) {
  const status = await page.waitForSelector('#status[data-state]:not([data-state="solving"])', { timeout: 120_000 });
  return status.evaluate((element) => element.dataset.state);
}

async function openPlayground(query, { width = 1280, touch = false, before } = {}) {
  const page = await open(site, `/some/folder/?cells=${CELLS}&${query}`, {
    async prepare(fresh) {
      await fresh.setViewport({ width, height: 900, hasTouch: touch, isMobile: touch });
      if (before) await fresh.evaluateOnNewDocument(before);
    },
  });
  expect(await settled(page)).toBe("converged");
  return page;
}

function slide(page, positions) {
  return page.evaluate((positions) => {
    for (const [id, value] of Object.entries(positions))
      Object.assign(document.getElementById(id), { value }).dispatchEvent(new Event("input", { bubbles: true }));
  }, positions);
}

async function screenPoint(page, [x, y]) {
  const box = await (await page.$("#surface")).boundingBox();
  return [box.x + x * box.width, box.y + (1 - y) * box.height];
}

async function stroke(page, tool, from, to) {
  await page.click(`input[value=${tool}]`);
  await page.mouse.move(...(await screenPoint(page, from)));
  await page.mouse.down();
  await page.mouse.move(...(await screenPoint(page, to)), { steps: 3 });
  await page.mouse.up();
}

/** Presses the three download buttons and reads what the browser saved. */
async function download(page) {
  const folder = scratchFolder();
  const session = await page.createCDPSession();
  await session.send("Browser.setDownloadBehavior", { behavior: "allow", downloadPath: folder.root });
  for (const name of ["problem.json", "control.npy", "state.npy"]) {
    await page.focus(`#save-${name.split(".")[0]}`);
    await page.keyboard.press("Enter");
    await expect.poll(() => existsSync(folder.path(name)), { timeout: 30_000, interval: 20 }).toBe(true);
  }
  const [control, state] = ["control.npy", "state.npy"].map((name) => decodeNpy(folder.read(name)));
  expect([control.shape, state.shape]).toEqual(Array(2).fill([CELLS + 1, CELLS + 1]));
  return { folder, problem: JSON.parse(folder.read("problem.json")), control: control.data, state: state.data };
}

async function expectCommandAgrees(page, { folder, control }) {
  const run = folder.run("solve problem.json --out out --backend cpu --json");
  expect(run.status, run.stderr).toBe(0);
  const summary = JSON.parse(run.stdout);
  const bound = await numberOf(page, "error-bound");
  expect(bound).toBeLessThanOrEqual(1e-3);
  const difference = relativeError(control, decodeNpy(folder.read("out/control.npy")).data);
  expect(difference).toBeLessThanOrEqual(bound + summary.errorBound);
  expect((await numberOf(page, "objective")) / summary.objective).toBeCloseTo(1, 3);
}

/** A function from a view's name and a place on the unit square to the colour on the screen now. */
async function screenColours(page) {
  await page.mouse.move(0, 0);
  const frames = await page.$$eval(".frame", (all) => all.map((frame) => frame.getBoundingClientRect().toJSON()));
  const { data, width } = PNG.sync.read(Buffer.from(await page.screenshot({ optimizeForSpeed: true })));
  return (view, x, y) => {
    const frame = frames[["target", "control", "state"].indexOf(view)];
    const [column, row] = [frame.left + x * frame.width, frame.bottom - y * frame.height].map(Math.floor);
    return [...data.subarray(4 * (row * width + column)).subarray(0, 3)];
  };
}

/** Undoes the colour scale, to a share of its range. */
function shareOf(colour) {
  const distances = Array.from({ length: COLOUR_COUNT }, (_, entry) =>
    Math.hypot(...colour.map((channel, index) => channel - COLOURS[4 * entry + index])),
  );
  return (2 * distances.indexOf(Math.min(...distances))) / (COLOUR_COUNT - 1) - 1;
}

/** The three views show these numbers, at every node clear of the masks. */
async function expectPixelsShow(page, { problem, control, state }) {
  const colourAt = await screenColours(page);
  const views = [
    ["target", problem.target, 1],
    ["control", control, await numberOf(page, "control-high")],
    ["state", state, 1],
  ];
  for (const [view, values, range] of views) {
    let [worst, strongest] = [0, 0];
    for (let row = 1; row < CELLS; row++) {
      for (let column = 1; column < CELLS; column++) {
        const node = nodeAt(column / CELLS, row / CELLS);
        if (problem.domain?.[node] === 0 || problem.controlRegion?.[node] === 0) continue;
        const share = values[node] / range;
        // A pixel's centre misses the node by up to a twelfth of a cell along each axis.
        const change = (step) => Math.max(...[-step, step].map((to) => Math.abs(values[node + to] / range - share)));
        const slack = (change(1) + change(CELLS + 1)) / 12;
        const shown = shareOf(colourAt(view, column / CELLS, row / CELLS));
        worst = Math.max(worst, Math.abs(shown - Math.max(-1, Math.min(1, share))) - slack);
        strongest = Math.max(strongest, Math.abs(shown));
      }
    }
    expect(worst, view).toBeLessThan(0.02);
    expect(strongest, view).toBeGreaterThan(0.1);
  }
  return colourAt;
}

test("it opens on a solved scene, and says why a software adapter is not used", async () => {
  const page = await openPlayground("backend=no-such-choice");
  expect(await textOf(page, "where")).toMatch(/^On the CPU .* a software one \(.*swiftshader/);
  expect(await page.$eval("#plot polyline", ({ points }) => points[0].y < points[points.length - 1].y)).toBe(true);
  const files = await download(page);
  await expectPixelsShow(page, files);
  await expectCommandAgrees(page, files);
});

test.each(["cpu", "webgpu"])("on %s, what is painted and set is solved, drawn and saved", async (backend) => {
  const page = await openPlayground(`backend=${backend}&scene=empty`);
  await slide(page, { alpha: -4, sparsity: -3, lower: -10, upper: 20, radius: 12 });
  await stroke(page, "warm", [0.2, 0.75], [0.45, 0.75]);
  await stroke(page, "cool", [0.75, 0.2], [0.75, 0.35]);
  await slide(page, { radius: 4 });
  await stroke(page, "forbid", [0.25, 0.7], [0.25, 0.8]);
  await stroke(page, "wall", [0.1, 0.375], [0.4, 0.375]);
  expect(await settled(page)).toBe("converged");
  expect(await textOf(page, "where")).toMatch(backend === "cpu" ? /^On the CPU/ : /^On WebGPU/);
  const contexts = await page.$$eval("#control-view canvas, #state-view canvas", (canvases) =>
    canvases.map((canvas) => (canvas.getContext("2d") ? "cpu" : "webgpu")),
  );
  expect(contexts).toEqual([backend, backend]);

  const files = await download(page);
  const { problem, control, state } = files;
  expect(problem).toMatchObject({ alpha: 1e-4, sparsity: 1e-3, bounds: [-10, 20] });
  expect([problem.target[nodeAt(0.3, 0.75)], problem.target[nodeAt(0.75, 0.3)]]).toEqual([1, -1]);
  expect([Math.min(...control), Math.max(...control)]).toEqual([-10, 20]);
  expect([control[nodeAt(0.25, 0.75)], state[nodeAt(0.25, 0.375)]].map(Math.abs)).toEqual([0, 0]);
  expect(state[nodeAt(0.25, 0.75)]).toBeGreaterThan(0.05);
  const colourAt = await expectPixelsShow(page, files);
  expect(colourAt("state", 0.25, 0.375)).toEqual(WALL);
  await expectCommandAgrees(page, files);
});

test.each([
  ["has no WebGPU", () => delete Navigator.prototype.gpu],
  ["found no WebGPU adapter", () => Object.assign(navigator.gpu, { requestAdapter: async () => null })],
  [
    "gives no WebGPU canvas",
    () => {
      const { getContext } = HTMLCanvasElement.prototype;
      HTMLCanvasElement.prototype.getContext = function (kind) {
        return kind === "webgpu" ? null : getContext.call(this, kind);
      };
    },
  ],
])("a browser that %s gets the CPU and the reason", async (reason, before) => {
  const page = await openPlayground("backend=webgpu", { before });
  expect(await textOf(page, "where")).toBe(`On the CPU (Wasm SIMD), because this browser ${reason}.`);
  await expectPixelsShow(page, await download(page));
});

test.each(["at rest", "in a solve"])("a device lost %s hands over to the CPU, and can be had again", async (when) => {
  const before = () => {
    const { requestDevice } = GPUAdapter.prototype;
    GPUAdapter.prototype.requestDevice = async function () {
      globalThis.device = await requestDevice.call(this);
      return globalThis.device;
    };
  };
  const page = await openPlayground("backend=webgpu&scene=empty", { before });
  await page.select("#scene", when === "at rest" ? "empty" : "swirl");
  if (when === "at rest") await settled(page);
  else await page.waitForFunction(() => Number(document.getElementById("objective").textContent) > 0);
  await page.evaluate(() => device.destroy());
  await expect.poll(() => textOf(page, "where"), { timeout: 30_000 }).toMatch(/^On the CPU .* device was lost/);
  await page.select("#scene", "rooms");
  expect(await settled(page)).toBe("converged");
  await expectPixelsShow(page, await download(page));

  await page.select("#scene", "empty");
  await page.select("#backend", "webgpu");
  expect(await settled(page)).toBe("converged");
  expect(await textOf(page, "where")).toMatch(/^On WebGPU/);
});

test("every solver reaches the same objective, and a finer grid a near one", async () => {
  const page = await openPlayground("scene=ring");
  await slide(page, { alpha: -4 });
  await settled(page);
  const objective = await numberOf(page, "objective");
  const names = { fista: "FISTA", primalDual: "Primal-dual", admm: "ADMM", proximalGradient: "Prox. gradient" };
  for (const [method, name] of Object.entries({ ...names, newton: "Newton" })) {
    await page.select("#method", method);
    expect([await settled(page), await textOf(page, "method-used")]).toEqual(["converged", `${name}, f32`]);
    expect((await numberOf(page, "objective")) / objective).toBeCloseTo(1, 4);
  }
  await page.select("#cells", "128");
  expect(await settled(page)).toBe("converged");
  expect(await numberOf(page, "objective")).not.toBe(objective);
  expect((await numberOf(page, "objective")) / objective).toBeCloseTo(1, 1);
});

test("a long solve is drawn as it goes, and gives way to a change", async () => {
  const page = await openPlayground("");
  await page.select("#method", "proximalGradient");
  await page.select("#cells", "256");
  const seen = { pictures: new Set(), plots: new Set() };
  const fewestSeen = async () => {
    seen.pictures.add(await page.$eval("#state-view canvas", (canvas) => canvas.toDataURL()));
    seen.plots.add(await page.$eval("#plot", (plot) => plot.innerHTML));
    return Math.min(seen.pictures.size, seen.plots.size);
  };
  await expect.poll(fewestSeen, { timeout: 60_000 }).toBeGreaterThan(3);
  expect(await textOf(page, "status")).toBe("Solving…");
  await page.select("#scene", "empty");
  expect([await settled(page), await numberOf(page, "objective")]).toEqual(["converged", 0]);
});

test("a solve that falls short says so, and the remedy that it names works", async () => {
  const page = await openPlayground("scene=ring&method=newton");
  await slide(page, { alpha: -10 });
  expect(await settled(page)).toBe("stalled");
  expect(await textOf(page, "status")).toMatch(/^Stalled: rounding in f32 .* f64/);
  expect(await textOf(page, "status")).toContain(await textOf(page, "error-bound"));
  expect(await numberOf(page, "error-bound")).toBeGreaterThan(1e-3);
  await page.select("#backend", "cpu64");
  expect([await settled(page), await textOf(page, "method-used")]).toEqual(["converged", "Newton, f64"]);
  await expectCommandAgrees(page, await download(page));
  await page.select("#method", "proximalGradient");
  expect(await settled(page)).toBe("iterationLimit");
  expect(await textOf(page, "status")).toMatch(/^Not converged after 10\d{3} iterations/);
});

test("a scene that is all wall is refused, until it is reset", async () => {
  const page = await openPlayground("scene=ring");
  const objective = await textOf(page, "objective");
  await slide(page, { radius: 25 });
  for (const y of [0.15, 0.5, 0.85]) await stroke(page, "wall", [0.02, y], [0.98, y]);
  expect(await settled(page)).toBe("error");
  expect(await textOf(page, "status")).toMatch(/^Cannot solve this: domain/);
  expect(await page.$("#save-control:disabled")).not.toBeNull();
  await page.click("#restore");
  expect(await settled(page)).toBe("converged");
  expect((await numberOf(page, "objective")) / objective).toBeCloseTo(1, 4);
  await expectPixelsShow(page, await download(page));
});

test("the keyboard paints, and reaches every input with a name and a visible focus", async () => {
  const page = await openPlayground("scene=empty");
  const press = async (...keys) => {
    for (const key of keys) await page.keyboard.press(key);
  };
  await press("Tab", "Tab", ...Array(8).fill("ArrowUp"), "Space");
  expect(await textOf(page, "notice")).toBe("Painted at 0.50, 0.75");
  await press("Tab", "ArrowRight");
  await page.keyboard.down("Shift");
  await press("Tab");
  await page.keyboard.up("Shift");
  await press(...Array(16).fill("ArrowDown"));
  await page.keyboard.down("Shift");
  await press(...Array(8).fill("ArrowLeft"));
  await page.keyboard.up("Shift");
  await settled(page);

  const names = [];
  for (let stop = 0; stop < 16; stop++) {
    const focused = await page.evaluateHandle(() => document.activeElement);
    const outline = await focused.evaluate((input) => getComputedStyle(input.closest("label") ?? input).outlineStyle);
    const { name } = await page.accessibility.snapshot({ root: focused, interestingOnly: false });
    expect(outline, name).toBe("solid");
    names.push(name);
    await press("Tab");
  }
  expect(names).toEqual([
    ...["Painting area", "Cool", "Brush radius", "Scene", "Reset", "Picture…"],
    ...["Cost α", "Sparsity β", "Lower bound", "Upper bound", "Solver", "Back end", "Grid"],
    ...["Download problem.json", "Download control.npy", "Download state.npy"],
  ]);
  const { target } = (await download(page)).problem;
  const places = [nodeAt(0.5, 0.75), nodeAt(0.5, 0.5), nodeAt(0.375, 0.25), nodeAt(0.625, 0.25)];
  expect(places.map((node) => target[node])).toEqual([1, 0, -1, 0]);
});

test("a picture becomes the target as it looks, and a file's name stays text", async () => {
  const page = await openPlayground("scene=empty");
  const picture = new PNG({ width: 40, height: 20 });
  for (let pixel = 0; pixel < 800; pixel++) {
    const grey = pixel < 400 && pixel % 40 < 20 ? 255 : 0;
    picture.data.set([grey, grey, grey, 255], 4 * pixel);
  }
  const notice = () => expect.poll(() => textOf(page, "notice"), { timeout: 30_000 });
  const drop = (name, bytes) =>
    page.evaluate(
      (name, bytes) => {
        const dataTransfer = new DataTransfer();
        dataTransfer.items.add(new File([Uint8Array.from(bytes)], name));
        document.getElementById("surface").dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true }));
      },
      name,
      [...bytes],
    );
  const corners = async () => {
    expect(await settled(page)).toBe("converged");
    const { target } = (await download(page)).problem;
    return [nodeAt(0.25, 0.75), nodeAt(0.75, 0.75), nodeAt(0.25, 0.25)].map((node) => target[node]);
  };
  await drop("<b>corner</b>.png", PNG.sync.write(picture));
  await notice().toBe("The target is now <b>corner</b>.png.");
  await drop("notes.png", [1, 2, 3]);
  await notice().toBe("notes.png cannot be read as a picture.");
  expect(await corners()).toEqual([1, 0, 0]);

  picture.data.fill(255, 1600);
  await (await page.$("#picture")).uploadFile(scratchFolder({ "l.png": PNG.sync.write(picture) }).path("l.png"));
  await notice().toBe("The target is now l.png.");
  expect(await corners()).toEqual([1, 0, 1]);
});

test("on a phone nothing sticks out, and a finger paints without scrolling", async () => {
  const page = await openPlayground("scene=empty", { width: 320, touch: true });
  expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(320);
  await page.touchscreen.touchStart(...(await screenPoint(page, [0.25, 0.2])));
  for (const y of [0.5, 0.8]) await page.touchscreen.touchMove(...(await screenPoint(page, [0.25, y])));
  await page.touchscreen.touchEnd();
  expect(await settled(page)).toBe("converged");
  expect(await page.evaluate(() => scrollY)).toBe(0);
  const { problem, state } = await download(page);
  expect([problem.target[nodeAt(0.25, 0.7)], problem.target[nodeAt(0.75, 0.7)]]).toEqual([1, 0]);
  expect(state[nodeAt(0.25, 0.5)]).toBeGreaterThan(0.4);
});
