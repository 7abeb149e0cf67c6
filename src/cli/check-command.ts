// proxgpu check
import { product } from "../../host/shape.ts";
import { shortNumber } from "../report/field-view.ts";
import { type Job, readJob } from "./job.ts";

/** The arrays that each method keeps, the goal and the iterate included. */
const METHOD_ARRAYS = { auto: 10, newton: 10, admm: 9, fista: 7, proximalGradient: 5, primalDual: 5 };
/** Those that a weighted observation or control adds, for its factors and its solves' warm starts. */
const CHAIN_ARRAYS = 9;
/** A multigrid solver's arrays of one time level: on the back end, and in f64 on the host. */
const MULTIGRID_ARRAYS = { device: 26, host: 14 };
const WASM_BYTES = 2 ** 32;

function estimatedBytes(
  { problem, equation, fieldNames }: Job,
  bytesPerValue: number,
): { device: number; host: number } {
  const { nodes, box, source, initial, sides } = equation;
  let arrays = 2;
  if (problem.problem === "control") {
    const { solver, bounds, controlRegion, observedRegion, finalTarget, steadyControl } = problem;
    const chained = !box || observedRegion !== undefined || finalTarget !== undefined || steadyControl;
    const boundArrays =
      controlRegion !== undefined || !box
        ? 2
        : (bounds ?? []).filter((bound) => bound !== null && typeof bound !== "number").length;
    arrays =
      METHOD_ARRAYS[solver?.method ?? "auto"] +
      boundArrays +
      (chained ? CHAIN_ARRAYS : 0) +
      (source || initial || sides.length > 0 ? 1 : 0);
  }
  const multigridValues = box ? 0 : nodes.levelLength;
  return {
    device: bytesPerValue * (arrays * nodes.length + MULTIGRID_ARRAYS.device * multigridValues),
    host: bytesPerValue * fieldNames.length * product(nodes.fullShape) + 8 * MULTIGRID_ARRAYS.host * multigridValues,
  };
}

export async function checkCommand(file: string): Promise<number> {
  const job = await readJob(file);
  const { nodes, grid, box, volumes, notes } = job.equation;
  const unknowns =
    nodes.levels * (volumes?.shares.reduce((count, share) => count + Number(share > 0), 0) ?? nodes.levelLength);
  const [single, double] = [estimatedBytes(job, 4), estimatedBytes(job, 8)];
  const mebibytes = ({ device, host }: typeof single): string => `${shortNumber((device + host) / 2 ** 20)} MiB`;
  const lines = [
    `${file} is a valid ${job.problem.problem} problem.`,
    `grid: ${grid.cells.join(" × ")} cells${nodes.time ? `, ${nodes.levels} time steps` : ""}, ${unknowns} unknowns`,
    `equation: ${job.problem.equation}, solved by ${box ? "fast sine transform" : "multigrid"}`,
    `memory: about ${mebibytes(single)} in f32, and ${mebibytes(double)} in f64`,
    ...notes,
    ...(double.device > WASM_BYTES
      ? [
          `The CPU back end has 4096 MiB, too little for this in ${single.device > WASM_BYTES ? "either precision" : "f64"}.`,
        ]
      : []),
  ];
  process.stdout.write(`${lines.join("\n")}\n`);
  return 0;
}
