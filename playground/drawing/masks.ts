// Draws walls and forbidden regions on transparent canvases above the fields, at the nodes that the solver sees.
import { context2d, VIEW_PIXELS } from "./canvas.ts";

const packed = (...rgba: number[]): number => new Uint32Array(Uint8Array.from(rgba).buffer)[0];
const WALL = packed(128, 138, 160, 255);
/** A light and a dark line side by side, so that one of them shows on any colour. */
const HATCH = [packed(226, 232, 244, 150), packed(226, 232, 244, 150), packed(8, 10, 18, 150), packed(8, 10, 18, 150)];
const HATCH_PERIOD = 11;

export function drawMasks(
  canvases: readonly HTMLCanvasElement[],
  domain: ArrayLike<number>,
  controlRegion: ArrayLike<number>,
  cells: number,
): void {
  const image = new ImageData(VIEW_PIXELS, VIEW_PIXELS);
  const pixels = new Uint32Array(image.data.buffer);
  const nearest = (pixel: number): number => Math.round(((pixel + 0.5) / VIEW_PIXELS) * cells);
  for (let row = 0; row < VIEW_PIXELS; row++) {
    const start = (cells - nearest(row)) * (cells + 1);
    for (let column = 0; column < VIEW_PIXELS; column++) {
      const node = start + nearest(column);
      if (!domain[node]) pixels[row * VIEW_PIXELS + column] = WALL;
      else if (!controlRegion[node]) pixels[row * VIEW_PIXELS + column] = HATCH[(row + column) % HATCH_PERIOD] ?? 0;
    }
  }
  for (const canvas of canvases) context2d(canvas).putImageData(image, 0, 0);
}
