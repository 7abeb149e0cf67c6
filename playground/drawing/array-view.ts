// Draws a field from an array. It does what field.wgsl does for a GPU buffer.
import { context2d, freshCanvas, VIEW_PIXELS } from "./canvas.ts";
import { COLOUR_COUNT, COLOURS } from "./colours.ts";

export class ArrayView {
  private readonly context: CanvasRenderingContext2D;
  private readonly image = new ImageData(VIEW_PIXELS, VIEW_PIXELS);

  constructor(frame: HTMLElement) {
    this.context = context2d(freshCanvas(frame));
  }

  draw(values: ArrayLike<number>, cells: number, range: number): void {
    const [pixels, colours] = [new Uint32Array(this.image.data.buffer), new Uint32Array(COLOURS.buffer)];
    const [nodes, middle] = [cells + 1, (COLOUR_COUNT - 1) / 2];
    const line = new Float64Array(nodes);
    for (let row = 0; row < VIEW_PIXELS; row++) {
      const y = (1 - (row + 0.5) / VIEW_PIXELS) * cells;
      const [start, up] = [Math.floor(y) * nodes, y % 1];
      for (let i = 0; i < nodes; i++) line[i] = (1 - up) * values[start + i] + up * values[start + nodes + i];
      for (let column = 0; column < VIEW_PIXELS; column++) {
        const x = ((column + 0.5) / VIEW_PIXELS) * cells;
        const left = Math.floor(x);
        const share = (line[left] + (x - left) * (line[left + 1] - line[left])) / range;
        pixels[row * VIEW_PIXELS + column] = colours[Math.round((Math.max(-1, Math.min(1, share)) + 1) * middle)];
      }
    }
    this.context.putImageData(this.image, 0, 0);
  }
}
