// State bounds, an obstacle and a multibang problem, beside the same outer methods on SciPy's splu.
import { normalDraws } from "../src/base/random.ts";
import { type ControlProblem, type ObstacleProblem, simulate, solveControl, solveObstacle } from "../src/control.ts";
import type { FileArray } from "../src/formats/array.ts";
import { createEngine, type SolveReport } from "../src/index.ts";
import { solveInFreshProcess } from "./fresh-process.ts";
import { runPeer } from "./python.ts";
import { duration, medianSeconds, type Row, threeDigits } from "./results.ts";

const CELLS = 512;
const ACCURACY = 1e-6;

interface Case {
  readonly problem: (ControlProblem & { problem: "control" }) | (ObstacleProblem & { problem: "obstacle" });
  /** The target or the source, and the upper bound. */
  readonly data: FileArray;
  readonly bound: FileArray;
  readonly method: "activeSet" | "newton";
  readonly ladder: readonly number[];
}

function sampled(cells: number, field: (x: number, y: number) => number): FileArray {
  const side = cells + 1;
  const data = new Float64Array(side ** 2).map((_, at) => field((at % side) / cells, Math.floor(at / side) / cells));
  return { shape: [side, side], data };
}

/** The examples of Ito and Kunisch (2003), and the first of Clason and Do (2018) with a noise of 1/8. */
const CASES: Readonly<Record<string, (cells: number) => Case | Promise<Case>>> = {
  state(cells) {
    const data = sampled(cells, (x, y) => Math.sin(2 * Math.PI * x * y));
    const plate = { problem: "control", equation: "poisson", grid: { cells: [cells, cells] } } as const;
    return {
      problem: { ...plate, target: data, alpha: 1e-3, stateBounds: [null, 0.1], boundPenalty: 1e9 },
      ...{ data, bound: sampled(cells, () => 0.1), method: "activeSet", ladder: [1e3, 1e6, 1e9] },
    };
  },
  obstacle(cells) {
    const data = sampled(cells, (x, y) => 500 * x * Math.sin(5 * x) * Math.cos(2 * y));
    const bound = sampled(cells, (x, y) => (Math.abs(Math.hypot(x - 0.5, y - 0.5) - 0.3) < 0.1 ? 1 : 10));
    const grid = { cells: [cells, cells] };
    return {
      problem: { problem: "obstacle", grid, source: data, bounds: [null, bound], boundPenalty: 1e8 },
      ...{ data, bound, method: "activeSet", ladder: [1e4, 1e6, 1e8] },
    };
  },
  async multibang(cells) {
    const plate = { equation: "poisson", grid: { cells: [cells, cells] } } as const;
    const source = "0.1 * ((x-0.45)^2 + (y-0.55)^2 < 0.1) + 0.05 * ((x-0.4)^2 + (y-0.6)^2 < 0.02)";
    const { shape, data: clean } = (await simulate({ ...plate, source, solver: { precision: "f64" } })).state;
    const [noise, peak] = [normalDraws(1), Float64Array.from(clean).reduce((most, value) => Math.max(most, value))];
    const data = { shape, data: Float64Array.from(clean, (value) => value + (peak / 8) * noise()) };
    return {
      problem: { problem: "control", ...plate, target: data, values: [0, 0.1, 0.15], valueWeight: 3e-4, alpha: 1e-7 },
      ...{ data, bound: data, method: "newton", ladder: [1e-3, 1e-4, 1e-5, 1e-6, 1e-7] },
    };
  },
};

async function solve({ problem }: Case, solver: object): Promise<SolveReport & { result: FileArray }> {
  const engine = await createEngine({ backend: "cpu" });
  try {
    if (problem.problem === "obstacle") {
      const solved = await solveObstacle({ ...problem, solver }, { engine });
      return { ...solved, result: solved.state };
    }
    const solved = await solveControl({ ...problem, solver }, { engine });
    return { ...solved, result: solved.control };
  } finally {
    await engine.dispose();
  }
}

export async function* constraints(): AsyncGenerator<Row> {
  for (const [kind, make] of Object.entries(CASES)) {
    const made = await make(CELLS);
    const { problem, data, bound, method, ladder } = made;
    const continuation = { from: ladder[0], factor: ladder[1] / ladder[0] };
    const settings = [{ method, continuation, precision: "f64", tolerance: ACCURACY }, { tolerance: ACCURACY }];
    const results: Awaited<ReturnType<typeof solve>>[] = [];
    const seconds = await medianSeconds(
      settings.map((solver, at) => async () => {
        results[at] = await solve(made, solver);
      }),
      3,
    );
    const { alpha, values, valueWeight } = problem as ControlProblem;
    const theirs = runPeer<{ seconds: number; steps: number; differences: number[] }>(
      "constraints.py",
      { kind, cells: CELLS, ladder, alpha, values, valueWeight },
      { data, bound, same: results[0].result, default: results[1].result },
    );
    for (const [at, work] of [`${kind} ${CELLS}², the same outer method`, "  the default method"].entries()) {
      const { status, iterations } = results[at];
      const row = {
        work,
        ours: `${duration(seconds[at])}, ${iterations} steps`,
        atLeast: at === 0 ? 10 : undefined,
        details: { peer: theirs },
      };
      if ("missing" in theirs) yield { ...row, missing: theirs.missing };
      else if (status !== "converged") yield { ...row, missing: status };
      else if (!(theirs.differences[at] <= ACCURACY))
        yield { ...row, missing: `the results differ by ${theirs.differences[at]}` };
      else
        yield {
          ...row,
          against: `splu ${duration(theirs.seconds)}, ${theirs.steps} steps`,
          ratio: theirs.seconds / seconds[at],
        };
    }

    const bytesPerNode = async (cells: number): Promise<number> =>
      solveInFreshProcess({ ...(await make(cells)).problem, solver: settings[0] }, 1).peakBytes / cells ** 2;
    const [small, large] = [await bytesPerNode(CELLS), await bytesPerNode(2 * CELLS)];
    yield {
      work: `  peak memory per node, ${2 * CELLS}²`,
      ours: `${threeDigits(large)} bytes`,
      against: `${CELLS}² ${threeDigits(small)} bytes`,
      ratio: large / small,
      atMost: 1.1,
    };
  }
}
