// Whole control solves beside the primal-dual method of Song, Yuan and Yue on SciPy, at equal accuracy.
import { heatExample, poissonExample } from "../reproduce/primal-dual-control.ts";
import { type ControlProblem, type ControlResult, solveControl } from "../src/control.ts";
import type { FileArray } from "../src/formats/array.ts";
import { createEngine } from "../src/index.ts";
import { controlModel } from "../src/problems/control/model.ts";
import { sampleField, toArray } from "../src/problems/pde/fields.ts";
import { solveInFreshProcess } from "./fresh-process.ts";
import { runPeer } from "./python.ts";
import { duration, median, medianSeconds, type Row, relativeError } from "./results.ts";

const ACCURACY = 1e-4;
const PEERS = { sine: "scipy.fft", modal: "scipy.fft in the sine basis", splu: "splu" };

interface PeerResult {
  readonly seconds: number[];
  readonly perIteration: number[];
  readonly iterations: number;
  readonly error: number;
}

interface Case {
  readonly name: string;
  readonly problem: ControlProblem;
  /** The paper's steps. */
  readonly steps: { readonly primalStep: number; readonly dualStep: number };
  /** The ratio to reach against each peer; undefined where there is no target. */
  readonly peers: Partial<Record<keyof typeof PEERS, number | undefined>>;
  readonly timeIterations?: boolean;
}

const ENLARGED = { primalStep: 4000, dualStep: 0.4 };
const CASES: readonly Case[] = [
  {
    name: "Poisson 1024², alpha 1e-3",
    problem: poissonExample(1024, 1e-3),
    steps: ENLARGED,
    peers: { sine: 12, modal: undefined },
    timeIterations: true,
  },
  {
    name: "Poisson 1024², alpha 1e-5",
    problem: poissonExample(1024, 1e-5),
    steps: { primalStep: 5600, dualStep: 0.1 },
    peers: { sine: 12 },
  },
  { name: "heat 128² × 128", problem: heatExample(128, 1e-3), steps: ENLARGED, peers: { sine: 12, modal: undefined } },
  { name: "Poisson 512², alpha 1e-3", problem: poissonExample(512, 1e-3), steps: ENLARGED, peers: { splu: 40 } },
];

/** Both sides start from arrays in memory: ours of all nodes, the peer's of the interior ones. */
export function fieldArrays(problem: ControlProblem): Record<string, FileArray> {
  const { nodes } = controlModel(problem).equation;
  const names = (["target", "source", "initial"] as const).filter((name) => problem[name] !== undefined);
  return Object.fromEntries(
    names.map((name) => {
      const on = name === "initial" ? nodes.withoutTime() : nodes;
      return [name, { shape: on.fullShape, data: toArray(sampleField(problem[name] ?? 0, name, on), on) }];
    }),
  );
}

function interior({ shape, data }: FileArray): FileArray {
  const [rows, columns] = shape.slice(-2);
  const inside = (at: number): boolean =>
    (at % columns) % (columns - 1) > 0 && (Math.floor(at / columns) % rows) % (rows - 1) > 0;
  return {
    shape: [...shape.slice(0, -2), rows - 2, columns - 2],
    data: Float64Array.from(data).filter((_, at) => inside(at)),
  };
}

export async function* controlSolves(): AsyncGenerator<Row> {
  for (const { name, problem, steps, peers, timeIterations } of CASES) {
    const arrays = fieldArrays(problem);
    const engine = await createEngine({ backend: "cpu" });
    const solve = (solver?: ControlProblem["solver"]): Promise<ControlResult> =>
      solveControl({ ...problem, ...arrays, solver }, { engine });
    const reference = (await solve({ precision: "f64", tolerance: 1e-9 })).control;
    const error = relativeError((await solve()).control.data, reference.data);
    const onNewEngine = async (): Promise<void> => {
      const own = await createEngine({ backend: "cpu" });
      await solveControl({ ...problem, ...arrays }, { engine: own });
      await own.dispose();
    };
    const [[seconds], [warm]] = [await medianSeconds([onNewEngine], 11), await medianSeconds([solve], 11)];
    const iterationSeconds: number[] = [];
    for (let run = 0; timeIterations && run < 7; run++) {
      const { history } = await solve({ method: "primalDual", ...steps });
      const [first, last] = [history[0], history[history.length - 1]];
      iterationSeconds.push((last.seconds - first.seconds) / last.iterations);
    }
    await engine.dispose();
    const first = solveInFreshProcess({ ...problem, ...arrays }, 5);

    const inner = Object.fromEntries(
      Object.entries({ ...arrays, reference }).map(([key, array]) => [key, interior(array)]),
    );
    const { alpha, sparsity = 0, bounds, grid, time } = problem;
    for (const [peer, atLeast] of Object.entries(peers)) {
      const description = {
        peer,
        alpha,
        sparsity,
        bounds,
        ...steps,
        cells: grid?.cells?.[0],
        steps: time?.steps ?? 0,
        accuracy: ACCURACY,
        runs: 3,
      };
      const theirs = runPeer<PeerResult>("control.py", description, inner);
      const row = {
        work: name,
        ours: duration(seconds),
        atLeast,
        details: { ours: { seconds, error, warm, first }, peer: theirs },
      };
      if ("missing" in theirs || !(Math.max(error, theirs.error) <= ACCURACY)) {
        yield { ...row, missing: "missing" in theirs ? theirs.missing : "the accuracy was not reached" };
        continue;
      }
      const label = PEERS[peer as keyof typeof PEERS];
      const peerSeconds = median(theirs.seconds);
      yield { ...row, against: `${label} ${duration(peerSeconds)}`, ratio: peerSeconds / seconds };
      if (atLeast) {
        yield { work: "  on an engine that is kept", ours: duration(warm), ratio: peerSeconds / warm };
        yield {
          work: "  as the first solve of a process",
          ours: duration(first.seconds),
          ratio: peerSeconds / first.seconds,
        };
      }
      if (!timeIterations) continue;
      const [our, their] = [median(iterationSeconds), median(theirs.perIteration)];
      yield {
        work: "  one primal-dual iteration",
        ours: duration(our),
        against: `${label} ${duration(their)}`,
        ratio: their / our,
        atLeast: atLeast && 5,
      };
    }
  }
}
