// Estimates of the memory that a solve on a grid needs.
import { product } from "../../../host/shape.ts";
import type { ControlProblem } from "../../problems/control/description.ts";
import type { Equation } from "../../problems/pde/equation.ts";
import { shortNumber } from "../../report/field-view.ts";

export const SIMULATION_ARRAYS = 2;
export const OBSTACLE_ARRAYS = 48;
/** The arrays that each method keeps, the goal and the iterate included. The Newton methods keep the default. */
const METHOD_ARRAYS: Readonly<Record<string, number>> = {
  default: 10,
  admm: 9,
  fista: 7,
  proximalGradient: 5,
  primalDual: 5,
};
/** With the Krylov vectors that they mostly need. */
const FAMILY_ARRAYS = { steadyStateBounds: 100, stateBounds: 32, bilinear: 60 };
/** Those that a weighted observation or control adds, for its factors and its solves' warm starts. */
const CHAIN_ARRAYS = 9;
/** A multigrid solver's arrays of one time level: on the back end, and in f64 on the host. */
const MULTIGRID_ARRAYS = { device: 26, host: 14 };
const WASM_BYTES = 2 ** 32;

/** Undefined for finite elements, whose factors are not known before they are made. */
export function controlArrays(
  problem: ControlProblem,
  { nodes, box, source, initial, sides }: Equation,
): number | undefined {
  const { solver, bounds, controlRegion, observedRegion, finalTarget, steadyControl, stateBounds, bilinear } = problem;
  if ((problem.discretization ?? "differences") !== "differences") return undefined;
  const chained = !box || observedRegion !== undefined || finalTarget !== undefined || steadyControl;
  const boundArrays =
    controlRegion !== undefined || !box
      ? 2
      : (bounds ?? []).filter((bound) => bound !== null && typeof bound !== "number").length;
  const family = bilinear ? "bilinear" : stateBounds && (nodes.time ? "stateBounds" : "steadyStateBounds");
  const own = family ? FAMILY_ARRAYS[family] : (METHOD_ARRAYS[solver?.method ?? "default"] ?? METHOD_ARRAYS.default);
  return own + boundArrays + (chained ? CHAIN_ARRAYS : 0) + (source || initial || sides.length > 0 ? 1 : 0);
}

export function memoryLines({ nodes, box }: Equation, arrays: number, results: number): string[] {
  const multigridValues = box ? 0 : nodes.levelLength;
  const [single, double] = [4, 8].map((bytesPerValue) => ({
    device: bytesPerValue * (arrays * nodes.length + MULTIGRID_ARRAYS.device * multigridValues),
    host: bytesPerValue * results * product(nodes.fullShape) + 8 * MULTIGRID_ARRAYS.host * multigridValues,
  }));
  const mebibytes = ({ device, host }: typeof single): string => `${shortNumber((device + host) / 2 ** 20)} MiB`;
  const tooLarge = `The CPU back end has 4096 MiB, too little for this in ${single.device > WASM_BYTES ? "either precision" : "f64"}.`;
  return [
    `memory: about ${mebibytes(single)} in f32, and ${mebibytes(double)} in f64`,
    ...(double.device > WASM_BYTES ? [tooLarge] : []),
  ];
}
