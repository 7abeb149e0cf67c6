// The two shapes on which multigrid is measured.
import type { SimulationProblem } from "../src/control.ts";

const HOLES = "hypot(x - 0.3, y - 0.3) > 0.1 && hypot(x - 0.7, y - 0.35) > 0.13 && hypot(x - 0.45, y - 0.72) > 0.08";

export const SHAPES = {
  "L-shape": { domain: "x < 0.5 || y < 0.5", diffusion: 1 },
  "plate with holes, 1000:1": { domain: HOLES, diffusion: "x + 0.3*y > 0.6 ? 1000 : 1" },
} as const;

export function shapeProblem(name: keyof typeof SHAPES, cells: number, tolerance: number): SimulationProblem {
  return { equation: "poisson", grid: { cells: [cells, cells] }, source: 1, ...SHAPES[name], solver: { tolerance } };
}
