// How time and memory follow threads, awkward sizes and the number of unknowns.
import { heatExample, poissonExample } from "../reproduce/primal-dual-control.ts";
import { type ControlProblem, solveControl } from "../src/control.ts";
import { createEngine, type Engine } from "../src/index.ts";
import { fieldArrays } from "./control.ts";
import { solveInFreshProcess } from "./fresh-process.ts";
import { duration, medianSeconds, type Row, threeDigits } from "./results.ts";

const METHODS = ["auto", "primalDual"] as const;

function solver(engine: Engine, cells: number, method: (typeof METHODS)[number], alpha = 1e-3): () => Promise<unknown> {
  const example = poissonExample(cells, alpha);
  const problem = { ...example, ...fieldArrays(example), solver: { method } };
  return () => solveControl(problem, { engine });
}

export async function* threads(): AsyncGenerator<Row> {
  const engines = [
    await createEngine({ backend: "cpu", threads: 2 }),
    await createEngine({ backend: "cpu", threads: 1 }),
  ];
  for (const [method, alpha] of [
    ["auto", 1e-3],
    ["auto", 1e-5],
    ["primalDual", 1e-3],
  ] as const) {
    const [two, one] = await medianSeconds(
      engines.map((engine) => solver(engine, 2048, method, alpha)),
      9,
    );
    yield {
      work: `two threads, Poisson 2048², alpha ${alpha.toExponential()}, ${method}`,
      ours: duration(two),
      against: `one thread ${duration(one)}`,
      ratio: one / two,
      atLeast: 1.5,
    };
  }
  const [two, one] = await medianSeconds(
    engines.map((engine) => solver(engine, 64, "auto")),
    101,
    50,
  );
  yield {
    work: "two threads, Poisson 64², auto",
    ours: duration(two),
    against: `one thread ${duration(one)}`,
    ratio: one / two,
  };
  await Promise.all(engines.map((engine) => engine.dispose()));
}

export async function* sizes(): AsyncGenerator<Row> {
  const engine = await createEngine({ backend: "cpu" });
  for (const method of METHODS) {
    const cells = [1024, 1000, 1021, 3240];
    const seconds = await medianSeconds(
      cells.map((count) => solver(engine, count, method)),
      7,
    );
    const perUnknown = seconds.map((time, index) => time / (cells[index] - 1) ** 2);
    const against = `1024² ${duration(seconds[0])}`;
    for (const [index, atMost] of [
      [1, 1.5],
      [2, 4],
    ]) {
      yield {
        work: `time per unknown, ${cells[index]}², ${method}`,
        ours: duration(seconds[index]),
        against,
        ratio: perUnknown[index] / perUnknown[0],
        atMost,
      };
    }
    yield {
      work: `ten times the unknowns, 3240², ${method}`,
      ours: duration(seconds[3]),
      against,
      ratio: seconds[3] / seconds[0],
      atMost: 13,
    };
  }
  await engine.dispose();
}

export async function* memory(): AsyncGenerator<Row> {
  const largest: [string, ControlProblem, number][] = [
    ["Poisson 4096²", poissonExample(4096, 1e-3), 4095 ** 2],
    ["heat 256² × 256", heatExample(256, 1e-3), 255 ** 2 * 256],
  ];
  for (const [name, problem, unknowns] of largest) {
    for (const method of ["primalDual", "fista", "auto"] as const) {
      const { seconds, status, precision, peakBytes } = solveInFreshProcess({ ...problem, solver: { method } }, 1);
      const fieldBytes = unknowns * (precision === "f32" ? 4 : 8);
      yield {
        work: `peak memory in fields, ${name}, ${method}`,
        ours: `${threeDigits(peakBytes / 2 ** 20)} MiB, ${duration(seconds)}`,
        against: `one ${precision} field ${threeDigits(fieldBytes / 2 ** 20)} MiB`,
        ratio: peakBytes / fieldBytes,
        atMost: method === "auto" ? undefined : 12,
        missing: status === "converged" ? undefined : status,
      };
    }
  }
}
