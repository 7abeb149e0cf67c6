// A painted field on the unit square. It is as fine as the finest grid, so a change of grid loses nothing.

export const LAYER_CELLS = 256;
export const LAYER_NODES = LAYER_CELLS + 1;

/** Values at all nodes, row 0 at y = 0. */
export type Layer = Float32Array;

export interface Point {
  readonly x: number;
  readonly y: number;
}

export function layerOf(valueAt: (x: number, y: number) => number): Layer {
  return Float32Array.from({ length: LAYER_NODES ** 2 }, (_, node) =>
    valueAt((node % LAYER_NODES) / LAYER_CELLS, Math.floor(node / LAYER_NODES) / LAYER_CELLS),
  );
}

/** The values on a grid whose cells divide the layer's. Three decimals keep a problem file short and exact. */
export function sampleLayer(layer: Layer, cells: number): number[] {
  const [nodes, stride] = [cells + 1, LAYER_CELLS / cells];
  return Array.from({ length: nodes ** 2 }, (_, node) => {
    const value = layer[(Math.floor(node / nodes) * LAYER_NODES + (node % nodes)) * stride];
    return Math.round(value * 1000) / 1000;
  });
}

export function clamp(value: number, low: number, high: number): number {
  return Math.min(high, Math.max(low, value));
}

/** 1 up to half of the radius, and falling smoothly to 0 at the radius. */
export function softEdge(distance: number, radius: number): number {
  const depth = clamp(2 * (1 - distance / radius), 0, 1);
  return depth * depth * (3 - 2 * depth);
}
