// Runs the programs under examples/ as they are, and holds them to solutions that share no code with the engine.
import { PNG } from "pngjs";
import { expect, test } from "vitest";
import { expectWavePage, nodeOfPixel, objectiveIn, outputOf } from "./package/pages.ts";
import { succeed } from "./package/projects.ts";
import { SPOT, solveOnSquare, spotAt } from "./package/reference.ts";
import { useBrowser } from "./support/browser.ts";
import { clamp, coordinateDescent, matrixOf, shrink, stateSolver, times } from "./support/dense.ts";
import { relativeError } from "./support/reference.ts";

const open = useBrowser();
const linesOf = async (program) => (await succeed(".", process.execPath, program)).stdout.trim().split("\n");

test("node", async () => {
  const lines = await linesOf("examples/node/solve.mjs");
  expect(lines).toHaveLength(3);
  for (const line of lines) {
    const [, sparsity, acting] = /^sparsity (.*): converged, .*, (\d+) nodes act$/.exec(line).map(Number);
    const { objective, control } = solveOnSquare({ ...SPOT, sparsity });
    expect(objectiveIn(line)).toBeCloseTo(objective, 6);
    // A node within the tolerance of switching on may fall on either side.
    expect(Math.abs(acting - control.filter((value) => value !== 0).length)).toBeLessThanOrEqual(2);
  }
});

test("custom-prox", async () => {
  const [status, values] = await linesOf("examples/custom-prox/solve.mjs");
  const proxByBisection = (point, step) => {
    let [low, high] = [0, Math.abs(point)];
    for (let count = 0; count < 80; count++) {
      const middle = (low + high) / 2;
      if (middle + step * (1.5e-3 * Math.sqrt(middle) + 1e-4 * middle) < Math.abs(point)) low = middle;
      else high = middle;
    }
    return Math.sign(point) * low;
  };
  const goal = Float64Array.from({ length: 15 }, (_, node) => Number(node < 7));
  const expected = coordinateDescent(matrixOf(stateSolver({ grid: { cells: [16] } }), 15), goal, proxByBisection);
  expect(status).toBe("converged");
  expect(relativeError(values.split(" ").map(Number), expected)).toBeLessThan(1e-4);
});

test("page", async () => expectWavePage(await open(".", "/examples/page/")));

test("worker", async () => {
  const page = await open(".", "/examples/worker/");
  await page.click("#solve");
  const text = await outputOf(page, /objective/);
  expect(text).toMatch(/^converged/);
  expect(objectiveIn(text)).toBeCloseTo(solveOnSquare(SPOT).objective, 6);
});

test("gpujs-operator", async () => {
  const text = await outputOf(await open(".", "/examples/gpujs-operator/"));
  const found = new Float64Array(64);
  for (const [, value, at] of text.matchAll(/(\S+) at (\d+)/g)) found[at] = value;

  const echo = matrixOf(
    (x) => x.map((_, i) => [0.5, 0.3, 0.15, 0.05].reduce((s, w, k) => s + w * (x[i - k] ?? 0), 0)),
    64,
  );
  const data = times(echo, Object.assign(new Float64Array(64), { 10: 1, 12: -0.5, 40: 2 }));
  const expected = coordinateDescent(echo, data, (value, step) => shrink(value, 0.01 * step));
  expect(text).toMatch(/^converged/);
  expect(relativeError(found, expected)).toBeLessThan(1e-3);
});

test("render-loop draws the solution with no readback, and follows the pointer", async () => {
  const page = await open(".", "/examples/render-loop/");
  await outputOf(page, /frame/);
  await page.evaluate(() => {
    const { mapAsync } = GPUBuffer.prototype;
    globalThis.readbacks = 0;
    GPUBuffer.prototype.mapAsync = function (...args) {
      readbacks++;
      return mapAsync.apply(this, args);
    };
  });
  const canvas = await page.$("canvas");

  async function expectPicture(target) {
    const { control, state } = solveOnSquare({ ...SPOT, target });
    const worstLevel = async () => {
      const { data, width } = PNG.sync.read(Buffer.from(await canvas.screenshot()));
      const errors = control.flatMap((_, square) => {
        // Each node fills a square of 8 × 8 pixels.
        const at = 4 * ((8 * Math.floor(square / 49) + 4) * width + 8 * (square % 49) + 4);
        const node = nodeOfPixel(square, 49);
        const colour = [control[node] / 8, 2 * state[node], 0];
        return colour.map((share, channel) => Math.abs(data[at + channel] - 255 * clamp(share, 0, 1)));
      });
      return Math.max(...errors);
    };
    await expect.poll(worstLevel, { timeout: 60_000 }).toBeLessThan(1);
  }

  const frame = async () => Number((await outputOf(page)).split(" ")[1]);
  const firstFrame = await frame();
  await expectPicture(SPOT.target);
  await expect.poll(frame, { timeout: 60_000 }).toBeGreaterThan(firstFrame + 3);
  expect(await page.evaluate(() => readbacks)).toBe(0);

  const { x, y, width } = await canvas.boundingBox();
  await page.mouse.move(x + 0.75 * width, y + 0.75 * width);
  await expectPicture(spotAt(0.75, 0.25));
});
