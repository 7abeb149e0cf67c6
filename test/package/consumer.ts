// A user's TypeScript, which is only type-checked. The expected errors show that the types are not `any`.
import {
  BackendError,
  createEngine,
  customOperator,
  l1Norm,
  type MinimizeResult,
  minimize,
  type Status,
  squaredL2,
} from "proxgpu";
import { type ControlProblem, prepareControl, simulate, solveControl } from "proxgpu/control";
import { loadProblem } from "proxgpu/files";
import { applyProx, simplex } from "proxgpu/functionals";
import { denoise } from "proxgpu/imaging";
import { trainSurrogate } from "proxgpu/learning";
import { solveSparse } from "proxgpu/sparse";
import { solveHinf } from "proxgpu/systems";
import { solvePulse } from "proxgpu/vector-control";

const problem: ControlProblem = { equation: "poisson", grid: { cells: [8, 8] }, target: (x, y) => x * y, alpha: 1 };

export async function embed(device: GPUDevice, encoder: GPUCommandEncoder, target: GPUBuffer): Promise<number> {
  const prepared = await prepareControl({ ...problem, target }, { engine: await createEngine({ device }) });
  prepared.record(encoder, 4);
  const control: GPUBuffer | undefined = prepared.buffers?.control;
  return control?.size ?? 0;
}

export async function solveFile(path: string): Promise<Status> {
  const loaded = await loadProblem(path);
  if (loaded.problem === "control") return (await solveControl(loaded)).status;
  return loaded.problem === "simulate" ? (await simulate(loaded)).status : "aborted";
}

export function lasso(center: number[]): Promise<MinimizeResult> {
  const operator = customOperator({
    inputLength: 2,
    outputLength: 2,
    normBound: 1,
    forward: (x) => x,
    adjoint: async (y) => y,
  });
  return minimize({ operator, loss: squaredL2({ center }), penalty: l1Norm() });
}

export const isLoss = (error: unknown): boolean => error instanceof BackendError && error.reason === "deviceLost";

// @ts-expect-error: a device is not any object
createEngine({ device: {} });
// @ts-expect-error: nor is a field
solveControl({ ...problem, target: true });
// @ts-expect-error: there is no such method
solveControl({ ...problem, solver: { method: "simplex" } });
// @ts-expect-error: nor such a penalty
solveSparse({ matrix: [[1]], data: [1], weight: 1, penalty: "l3" });
// @ts-expect-error: a picture is no string
denoise({ image: "noisy.png" });
// @ts-expect-error: the input is missing
applyProx(simplex());
// @ts-expect-error: a plant is needed
solveHinf({ controls: 1, measurements: 1 });
// @ts-expect-error: and a grid
trainSurrogate({ equation: "poisson" });
// @ts-expect-error: so is a problem
solvePulse();
// @ts-expect-error: internals are not declared
l1Norm().form;
