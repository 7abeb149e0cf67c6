// Solves a control problem and draws the control. Run `npm run examples`, and open /examples/page/.
import { solveControl } from "proxgpu/control";

const LIMIT = 4;
const { status, objective, backend, control } = await solveControl({
  equation: "poisson",
  grid: { cells: [48, 48] },
  target: "sin(2*pi*x) * sin(pi*y) * (1 + y)/4",
  alpha: 1e-3,
  sparsity: 2e-3,
  bounds: [-LIMIT, LIMIT],
});

const [height, width] = control.shape;
const image = new ImageData(width, height);
for (const [node, value] of control.data.entries()) {
  // The array's first row is at y = 0, and a canvas's is at the top.
  const pixel = (height - 1 - Math.floor(node / width)) * width + (node % width);
  const [heating, cooling] = [Math.max(value / LIMIT, 0), Math.max(-value / LIMIT, 0)];
  image.data.set([255 * (1 - cooling), 255 * (1 - heating - cooling), 255 * (1 - heating), 255], 4 * pixel);
}
const canvas = Object.assign(document.querySelector("canvas"), { width, height });
canvas.getContext("2d").putImageData(image, 0, 0);
document.querySelector("output").value = `${status} on ${backend}, objective ${objective.toFixed(7)}`;
