// Reading what the example pages show.
import { expect } from "vitest";
import { solveOnSquare, WAVE } from "./reference.ts";

/** The text of the page's <output>, once it matches. */
export async function outputOf(page, pattern = /./) {
  const read = () => page.$eval("output", (output) => output.value);
  await expect.poll(read, { timeout: 90_000 }).toMatch(pattern);
  return read();
}

export const objectiveIn = (text) => Number(/objective ([\d.]+)/.exec(text)[1]);

/** The node that a pixel of a square picture shows, with one pixel per node and the top row at the largest y. */
export const nodeOfPixel = (pixel, side) => (side - 1 - Math.floor(pixel / side)) * side + (pixel % side);

/** Holds examples/page, however it was served or bundled, to the independent solution. */
export async function expectWavePage(page) {
  const { objective, control } = solveOnSquare(WAVE);
  const text = await outputOf(page);
  expect(text).toMatch(/^converged/);
  expect(objectiveIn(text)).toBeCloseTo(objective, 6);

  const pixels = await page.$eval("canvas", (canvas) => [...canvas.getContext("2d").getImageData(0, 0, 49, 49).data]);
  const errors = control.map((_, pixel) => {
    const redOverBlue = pixels[4 * pixel] - pixels[4 * pixel + 2];
    return Math.abs(redOverBlue - (255 * control[nodeOfPixel(pixel, 49)]) / WAVE.bounds[1]);
  });
  expect(Math.max(...errors)).toBeLessThan(1);
}
