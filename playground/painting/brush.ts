// What a stroke does to a layer.
import { clamp, LAYER_CELLS, LAYER_NODES, type Layer, type Point, softEdge } from "./layer.ts";

export interface Brush {
  readonly value: number;
  readonly radius: number;
  /** Masks need a hard edge, which leaves only 0 and 1. */
  readonly soft: boolean;
}

export function paintStroke(layer: Layer, from: Point, to: Point, { value, radius, soft }: Brush): void {
  const nodesAround = (a: number, b: number): number[] =>
    [Math.min(a, b) - radius, Math.max(a, b) + radius].map((end) => Math.round(clamp(end, 0, 1) * LAYER_CELLS));
  const [[left, right], [bottom, top]] = [nodesAround(from.x, to.x), nodesAround(from.y, to.y)];
  const [alongX, alongY] = [to.x - from.x, to.y - from.y];
  const squaredLength = alongX ** 2 + alongY ** 2;
  for (let row = bottom; row <= top; row++) {
    for (let column = left; column <= right; column++) {
      const [x, y] = [column / LAYER_CELLS - from.x, row / LAYER_CELLS - from.y];
      const nearest = squaredLength > 0 ? clamp((x * alongX + y * alongY) / squaredLength, 0, 1) : 0;
      const distance = Math.hypot(x - nearest * alongX, y - nearest * alongY);
      const cover = soft ? softEdge(distance, radius) : Number(distance <= radius);
      const node = row * LAYER_NODES + column;
      layer[node] += cover * (value - layer[node]);
    }
  }
}
