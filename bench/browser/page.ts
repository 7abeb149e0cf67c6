// The WebGPU benchmark, on whatever adapter the browser has.
import type { GPU } from "gpu.js";
import { constant, type Workspace, withWorkspace } from "../../host/backend.ts";
import { GpuBackend } from "../../host/webgpu/backend.ts";
import { poissonExample } from "../../reproduce/primal-dual-control.ts";
import { solveControl } from "../../src/control.ts";
import { createEngine } from "../../src/index.ts";
import { conjugateGradients } from "../../src/solvers/conjugate-gradients.ts";
import { repeated } from "../../src/solvers/iteration.ts";
import { conjugateGradientPipeline } from "../gpujs.ts";
import {
  compareStencil,
  compareWithPipeline,
  eighthStencil,
  roughValues,
  streamingKernels,
} from "../kernel-programs.ts";
import { COLUMNS, cellsOf, duration, median, medianSeconds, type Row, threeDigits } from "../results.ts";
import { deviceTimer } from "./timestamps.ts";

const SIDE = 1024;

/** Ours runs to a tolerance, and gpu.js is given the number of iterations that this took. */
async function compareConjugateGradients(space: Workspace, gpu: GPU, side: number): Promise<Row> {
  const [residual, solution, direction, applied] = [0, 1, 2, 3].map(() => space.vector(side * side));
  const system = { residual, solution, direction, applied, apply: eighthStencil(space, side, direction, applied) };
  const solve = conjugateGradients(space, {
    ...system,
    shift: constant(0),
    reduction: 1e-2,
    enough: constant(0),
  });
  const [program, count] = [solve.program(1000), solve.count];
  space.write(residual, (values) => values.set(roughValues(side * side)));
  await space.run(program);
  await space.sync();
  const row = { work: `CG solve, ${side}², ${count.get()} iterations`, atLeast: 2 };
  return compareWithPipeline(
    row,
    space,
    { input: residual, program, output: solution },
    conjugateGradientPipeline(gpu, side, count.get()),
    1,
  );
}

async function* bandwidths(backend: GpuBackend): AsyncGenerator<Row> {
  const space = backend.workspace("f32");
  const timer = deviceTimer(backend.device);
  const repeats = backend.adapter.software ? 4 : 100;
  const sine = (axis: number): { name: string; program: ReturnType<Workspace["transform"]>; arrays: number } => {
    const vector = space.vector((SIDE - 1) ** 2);
    return {
      name: `sine transform along ${"yx"[axis]}`,
      program: space.transform({ kind: "sine", input: vector, output: vector, shape: [SIDE - 1, SIDE - 1], axis }),
      arrays: 2,
    };
  };
  for (const { name, program, arrays } of [...streamingKernels(space, SIDE), sine(1), sine(0)]) {
    const work = (): Promise<void> => space.run(repeated(program, repeats)).then(() => space.sync());
    const [byClock] = await medianSeconds([work], 3);
    const byDevice = timer && median([await timer(work), await timer(work), await timer(work)]);
    const seconds = (byDevice || byClock) / repeats;
    const against = `${threeDigits((arrays * 4 * SIDE * SIDE) / seconds / 1e9)} GB/s by ${byDevice ? "timestamp queries" : "the page's clock"}`;
    yield { work: `${name}, 1024²`, ours: duration(seconds), against };
  }
  space.dispose();
}

async function* rows(backend: GpuBackend): AsyncGenerator<Row> {
  const { software } = backend.adapter;
  const gpu = new (globalThis as unknown as { GPU: typeof GPU }).GPU({ mode: "webgpu" as never });
  yield await withWorkspace(backend, "f32", (space) =>
    compareStencil("five-point stencil, 1024²", 1.5, space, gpu, software ? 40 : 400),
  );
  yield await withWorkspace(backend, "f32", (space) => compareConjugateGradients(space, gpu, software ? 512 : SIDE));
  yield* bandwidths(backend);

  const engines = [
    await createEngine({ backend: "webgpu", device: backend.device }),
    await createEngine({ backend: "cpu" }),
  ];
  const [onGpu, onCpu] = await medianSeconds(
    engines.map((engine) => () => solveControl(poissonExample(SIDE, 1e-3), { engine })),
    3,
  );
  yield {
    work: "Poisson control, 1024², alpha 1e-3",
    ours: duration(onGpu),
    against: `our CPU back end ${duration(onCpu)}`,
    ratio: onCpu / onGpu,
  };
  await Promise.all(engines.map((engine) => engine.dispose()));
}

function show(id: string, text: string): void {
  (document.getElementById(id) as HTMLElement).textContent = text;
}

function addLine(tag: "th" | "td", cells: readonly string[]): void {
  const line = (document.getElementById("rows") as HTMLTableElement).insertRow();
  line.append(...cells.map((textContent) => Object.assign(document.createElement(tag), { textContent })));
}

async function main(): Promise<{ adapter: string; rows: Row[] }> {
  // gpu.js asks for the default adapter, so we do too.
  const adapter = await navigator.gpu?.requestAdapter();
  if (!adapter) throw new Error("This browser offers no WebGPU adapter.");
  const device = await adapter.requestDevice({
    requiredFeatures: adapter.features.has("timestamp-query") ? ["timestamp-query"] : [],
  });
  const backend = new GpuBackend({ device });
  const name =
    backend.adapter.name +
    (backend.adapter.software ? " (a software adapter: these figures say nothing about GPUs)" : "");
  show("adapter", name);
  addLine("th", COLUMNS);
  const all: Row[] = [];
  for await (const row of rows(backend)) {
    addLine("td", cellsOf(row));
    all.push(row);
  }
  return { adapter: name, rows: all };
}

const finished = main();
Object.assign(globalThis, { finished });
finished.then(
  () => show("state", "Done."),
  (error) => show("state", `${error}`),
);
