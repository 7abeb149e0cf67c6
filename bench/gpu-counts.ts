// What a WebGPU solve asks of the device. The counts are exact, and the same on any adapter.
import type { Counters } from "../host/backend.ts";
import { heatExample, poissonExample } from "../reproduce/primal-dual-control.ts";
import { type EngineCore, openEngine } from "../src/base/engine.ts";
import { type ControlProblem, type ControlResult, solveControl } from "../src/control.ts";
import { type Row, threeDigits } from "./results.ts";

export interface Counted {
  readonly result: ControlResult;
  /** From the first measurement to the last: the iterations without set-up and results. */
  readonly iterating: Counters;
  readonly whole: Counters;
}

export async function countWork(engine: EngineCore, problem: ControlProblem): Promise<Counted> {
  const since = (before: Counters, after: Counters): Counters =>
    Object.fromEntries(
      Object.entries(after).map(([name, count]) => [name, count - before[name as keyof Counters]]),
    ) as unknown as Counters;
  const seen = [engine.counters()];
  const result = await solveControl(problem, { engine, onProgress: () => void seen.push(engine.counters()) });
  return { result, iterating: since(seen[1], seen[seen.length - 1]), whole: since(seen[0], engine.counters()) };
}

function totals(work: string, { whole }: Counted): Row {
  const { dispatches, submissions, readbacks, allocations, bytesBound } = whole;
  const against = `${submissions} submissions, ${readbacks} readbacks, ${allocations} allocations, ${threeDigits(bytesBound / 2 ** 20)} MiB bound`;
  return { work, ours: `${dispatches} dispatches`, against, details: { ...whole } };
}

export async function* gpuCounts(): AsyncGenerator<Row> {
  const engine = await openEngine({ backend: "webgpu" }, { workgroupMemory: true });
  const eight = { method: "primalDual", maxIterations: 8, precision: "f32" } as const;
  const poisson = await countWork(engine, { ...poissonExample(1024, 1e-3), solver: eight });
  const ours = "hardware kernels";
  yield {
    work: "dispatches per primal-dual iteration, 1024²",
    ours,
    ratio: poisson.iterating.dispatches / 8,
    atMost: 10,
  };
  yield {
    work: "fields moved per primal-dual iteration, 1024²",
    ours,
    ratio: poisson.iterating.bytesBound / 8 / (4 * 1023 ** 2),
    atMost: 24,
  };
  yield totals("  that solve of 8 iterations, in all", poisson);
  const heat = async (steps: number): Promise<number> =>
    (await countWork(engine, { ...heatExample(16, 1e-3), time: { end: 1, steps }, solver: eight })).iterating
      .dispatches;
  const [few, many] = [await heat(4), await heat(256)];
  yield {
    work: "dispatches, heat with 256 steps",
    ours: `${many}`,
    against: `with 4 steps ${few}`,
    ratio: many / few,
    atMost: 1,
  };
  await engine.dispose();

  const usual = await openEngine({ backend: "webgpu" });
  for (const method of ["primalDual", "fista", "admm", "newton"] as const) {
    const long = await countWork(usual, {
      equation: "poisson",
      grid: { cells: [48, 48] },
      target: "x > y",
      alpha: 1e-6,
      bounds: [-300, 300],
      solver: { method, tolerance: 1e-3 },
    });
    const iterations = long.result.iterations + long.result.innerIterations;
    const { readbacks, allocations } = long.iterating;
    yield {
      work: `iterations per readback, ${method}`,
      ours: `${iterations}, CG's included`,
      against: `${readbacks} readbacks`,
      ratio: iterations / readbacks,
      atLeast: 8,
    };
    yield { work: "  allocations after set-up", ours: `${allocations}`, ratio: allocations, atMost: 0 };
    yield totals("  that solve, in all", long);
  }
  await usual.dispose();
}
