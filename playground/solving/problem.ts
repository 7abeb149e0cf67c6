// The painted scene and the settings as one description, which serves both the library and the problem file.
import type { SolverSettings } from "proxgpu";
import type { ControlProblem } from "proxgpu/control";
import { sampleLayer } from "../painting/layer.ts";
import type { Scene } from "../painting/scenes.ts";

/** Finer than the colour scale shows, and within reach of f32 for most of the slider of alpha. */
export const TOLERANCE = 1e-3;
export const MAX_ITERATIONS = 10_000;

export interface Settings {
  readonly cells: number;
  readonly method: NonNullable<SolverSettings["method"]>;
  readonly alpha: number;
  readonly sparsity: number;
  readonly bounds: readonly [number, number];
}

export interface PaintedProblem extends ControlProblem {
  grid: { cells: [number, number] };
  target: number[];
  domain: number[] | undefined;
  controlRegion: number[] | undefined;
  bounds: Settings["bounds"];
}

export function problemOf(scene: Scene, { cells, method, alpha, sparsity, bounds }: Settings): PaintedProblem {
  // A mask that excludes nothing is left out: without walls the equation has a much faster solver.
  const mask = (name: keyof Scene): number[] | undefined => {
    const values = sampleLayer(scene[name], cells);
    return values.includes(0) ? values : undefined;
  };
  return {
    problem: "control",
    equation: "poisson",
    grid: { cells: [cells, cells] },
    alpha,
    sparsity,
    bounds,
    solver: { method, tolerance: TOLERANCE, maxIterations: MAX_ITERATIONS },
    target: sampleLayer(scene.target, cells),
    domain: mask("domain"),
    controlRegion: mask("controlRegion"),
  };
}
