// The three pictures: the target with its masks, the control and the state.
import type { ControlNorms, PreparedControl } from "proxgpu/control";
import { ArrayView } from "../drawing/array-view.ts";
import { BufferView } from "../drawing/buffer-view.ts";
import { freshCanvas } from "../drawing/canvas.ts";
import { CSS_GRADIENT } from "../drawing/colours.ts";
import { drawMasks } from "../drawing/masks.ts";
import { sampleLayer } from "../painting/layer.ts";
import type { Scene } from "../painting/scenes.ts";
import type { PaintedProblem } from "../solving/problem.ts";
import { element, setText } from "./elements.ts";

const RESULTS = ["control", "state"] as const;

/** The largest value is not known without a readback, so the scale follows the norm in the report. */
function controlRange({ bounds }: PaintedProblem, { controlNorm }: ControlNorms): number {
  return Math.min(Math.max(-bounds[0], bounds[1]), Number((4 * controlNorm).toPrecision(1))) || 1;
}

export class Views {
  private readonly target = new ArrayView(element("target-view"));
  private readonly masks = [...document.querySelectorAll<HTMLElement>(".masks")].map(freshCanvas);
  private results: (ArrayView | BufferView)[] = [];

  constructor() {
    document.body.style.setProperty("--scale", CSS_GRADIENT);
  }

  useDevice(device: GPUDevice | undefined): void {
    const frames = RESULTS.map((name) => element(`${name}-view`));
    this.results = frames.map((frame) => (device ? new BufferView(frame, device) : new ArrayView(frame)));
  }

  /** Hides the last results until the next are drawn, since they answer another problem. */
  clearResults(): void {
    for (const name of RESULTS) element(`${name}-view`).hidden = true;
  }

  drawScene({ target, domain, controlRegion }: Scene, cells: number): void {
    this.target.draw(sampleLayer(target, cells), cells, 1);
    drawMasks(this.masks, sampleLayer(domain, cells), sampleLayer(controlRegion, cells), cells);
  }

  async drawResults(prepared: PreparedControl, problem: PaintedProblem, norms: ControlNorms): Promise<void> {
    const { buffers } = prepared;
    const arrays = buffers ? undefined : await prepared.read();
    const [cells] = problem.grid.cells;
    const ranges = { control: controlRange(problem, norms), state: 1 };
    RESULTS.forEach((name, index) => {
      const view = this.results[index];
      element(`${name}-view`).hidden = false;
      if (buffers && view instanceof BufferView) view.draw(buffers[name], cells, ranges[name]);
      if (arrays && view instanceof ArrayView) view.draw(arrays[name].data, cells, ranges[name]);
    });
    setText("control-low", `−${ranges.control}`);
    setText("control-high", String(ranges.control));
  }
}
