// What can be painted in a control problem, and the scenes to start from.
import { type Layer, layerOf, softEdge } from "./layer.ts";

export interface Scene {
  target: Layer;
  /** 0 in a wall. */
  domain: Layer;
  /** 0 where the control may not act. */
  controlRegion: Layer;
}

export const TOOLS: Record<string, { layer: keyof Scene; value: number }> = {
  warm: { layer: "target", value: 1 },
  cool: { layer: "target", value: -1 },
  neutral: { layer: "target", value: 0 },
  wall: { layer: "domain", value: 0 },
  open: { layer: "domain", value: 1 },
  forbid: { layer: "controlRegion", value: 0 },
  allow: { layer: "controlRegion", value: 1 },
};

const empty = (): Scene => ({ target: layerOf(() => 0), domain: layerOf(() => 1), controlRegion: layerOf(() => 1) });

/** The discs of a band that winds out of the origin and swells on its way. */
const SPIRAL = Array.from({ length: 129 }, (_, step) => {
  const along = step / 128;
  const [angle, reach] = [4.6 * along - 0.6, 0.1 + 0.27 * along];
  return { x: reach * Math.cos(angle), y: reach * Math.sin(angle), radius: 0.065 + 0.035 * along };
});

function spiralArm(x: number, y: number): number {
  let value = 0;
  for (const disc of SPIRAL) {
    const squared = (x - disc.x) ** 2 + (y - disc.y) ** 2;
    if (squared < disc.radius ** 2) value = Math.max(value, softEdge(Math.sqrt(squared), disc.radius));
  }
  return value;
}

export const SCENES: Record<string, () => Scene> = {
  swirl: () => ({
    target: layerOf((x, y) => spiralArm(x - 0.5, y - 0.5) - spiralArm(0.5 - x, 0.5 - y)),
    domain: layerOf((x, y) => Number(Math.abs(x - 0.5) > 0.016 || y < 0.64 || y > 0.78)),
    controlRegion: layerOf((x, y) => Number(Math.hypot(x - 0.25, y - 0.4) > 0.085)),
  }),
  rooms: () => ({
    target: layerOf(
      (x, y) => softEdge(Math.hypot(x - 0.26, y - 0.6), 0.22) - softEdge(Math.hypot(x - 0.74, y - 0.4), 0.22),
    ),
    domain: layerOf((x, y) => Number(Math.abs(x - 0.5) > 0.016 || Math.abs(y - 0.5) < 0.12)),
    controlRegion: layerOf((_x, y) => Number(Math.abs(y - 0.5) > 0.08)),
  }),
  ring: () => ({ ...empty(), target: layerOf((x, y) => softEdge(Math.abs(Math.hypot(x - 0.5, y - 0.5) - 0.27), 0.1)) }),
  empty,
};
