// Our side of the kernel benchmarks, on any back end.
import type { GPU } from "gpu.js";
import { download, type Program, upload, type Vector, type Workspace } from "../host/backend.ts";
import primalDualSource from "../shaders/solvers/primal_dual.wgsl";
import { dot } from "../src/base/vectors.ts";
import { box, identity, l1Norm, squaredL2, sum } from "../src/index.ts";
import { BoundProblem } from "../src/solvers/composite.ts";
import { repeated } from "../src/solvers/iteration.ts";
import { fromRows, type Pipeline, stencilPipeline, toRows } from "./gpujs.ts";
import { duration, medianSeconds, type Row, relativeError } from "./results.ts";

export function roughValues(length: number): Float32Array {
  return new Float32Array(length).map((_, at) => Math.sin(at * at * 1e-3));
}

/** The same as the stencil of gpujs.ts. */
export function eighthStencil(space: Workspace, side: number, input: Vector, output: Vector): Program {
  return space.stencil({ input, output, shape: [side, side], weights: [0.125, 0.125], diagonal: 0 });
}

/** Kernels that do little but move memory, with the arrays that each reads and writes. */
export function streamingKernels(space: Workspace, side: number): { name: string; program: Program; arrays: number }[] {
  const penalty = sum(l1Norm(1e-9), squaredL2({ weight: 1e-3 }), box(-30, 30));
  const problem = new BoundProblem(space, { operator: identity(side * side), loss: squaredL2(), penalty });
  const { x, pullback, image } = problem;
  for (const vector of [x, pullback]) space.write(vector, (values) => values.set(roughValues(side * side)));
  const update = problem.maps(primalDualSource)(
    "primal",
    { x, pullback, primalStep: space.scalar(0.5) },
    { result: x },
  );
  return [
    { name: "fused prox update", program: update, arrays: 3 },
    { name: "stencil", program: eighthStencil(space, side, pullback, image), arrays: 2 },
    { name: "dot product", program: dot(space, space.scalar(), x, pullback), arrays: 2 },
  ];
}

/** Times our program and a gpu.js pipeline from an array in memory to an array in memory, and checks that they agree. */
export async function compareWithPipeline(
  row: Pick<Row, "work" | "atLeast">,
  space: Workspace,
  ours: { input: Vector; program: Program; output: Vector },
  pipeline: Pipeline,
  repeats: number,
): Promise<Row> {
  const values = roughValues(ours.input.length);
  const rows = toRows(values, Math.sqrt(values.length));
  const runOurs = async (): Promise<ArrayLike<number>> => {
    space.write(ours.input, (target) => target.set(values));
    await space.run(ours.program);
    return download(space, ours.output);
  };
  const difference = relativeError(await runOurs(), fromRows(await pipeline(rows)));
  const [our, their] = (await medianSeconds([runOurs, () => pipeline(rows)], 5)).map((seconds) => seconds / repeats);
  const measured = {
    ...row,
    ours: duration(our),
    against: `gpu.js ${pipeline.executorKind} ${duration(their)}`,
    details: { difference },
  };
  return difference <= 1e-3
    ? { ...measured, ratio: their / our }
    : { ...measured, missing: `the results differ by ${difference}` };
}

export function compareStencil(
  work: string,
  atLeast: number,
  space: Workspace,
  gpu: GPU,
  sweeps: number,
): Promise<Row> {
  const side = 1024;
  const [a, b] = [upload(space, roughValues(side * side)), space.vector(side * side)];
  const program = repeated([eighthStencil(space, side, a, b), eighthStencil(space, side, b, a)], sweeps / 2);
  return compareWithPipeline(
    { work, atLeast },
    space,
    { input: a, program, output: a },
    stencilPipeline(gpu, side, sweeps),
    sweeps,
  );
}
