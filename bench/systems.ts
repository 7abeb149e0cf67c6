// Multisines beside NumPy, the reduced damping optimisation beside the full one, and semidefinite programs beside CVXOPT.
import { randomPlant } from "../reproduce/controller-truncation.ts";
import { chain, STARTS } from "../reproduce/damping-optimization.ts";
import { twoSubsystems } from "../reproduce/decentralized-homotopy.ts";
import { eye, scaled, times } from "../src/base/dense/matrices.ts";
import { inner } from "../src/base/lists.ts";
import { uniformDraws } from "../src/base/random.ts";
import { createEngine } from "../src/index.ts";
import { Response } from "../src/operators/systems/response.ts";
import {
  between,
  closedLoop,
  loopParts,
  packed,
  partitioned,
  type System,
} from "../src/operators/systems/state-space.ts";
import { interconnectionOf } from "../src/problems/systems/decentralized.ts";
import { listed } from "../src/problems/systems/description.ts";
import { shapingOf } from "../src/problems/systems/loop-shaping.ts";
import { truncationOf } from "../src/problems/systems/truncation-model.ts";
import { type Program, solveProgram } from "../src/solvers/semidefinite/interior-point.ts";
import type { Lmi, Unknown } from "../src/solvers/semidefinite/lmi.ts";
import { levelInequalities } from "../src/solvers/systems/homotopy.ts";
import { ShapingRounds } from "../src/solvers/systems/shaping/rounds.ts";
import { weightInequalities } from "../src/solvers/systems/shaping/weight-step.ts";
import { coprimeDesign } from "../src/solvers/systems/synthesis.ts";
import { balancing, gainInequalities, sectorInequalities } from "../src/solvers/systems/truncation/measures.ts";
import { solveDamping, solveMultisine } from "../src/systems.ts";
import { runPeer } from "./python.ts";
import { duration, median, medianSeconds, type Row, threeDigits } from "./results.ts";

type Designed = { seconds: number; peak: number; iterations: number };

async function* multisines(): AsyncGenerator<Row> {
  const [samples, lines, starts, tolerance, draw] = [200_000, 1000, 3, 1e-4, uniformDraws(1)];
  const phases = { shape: [starts, lines], data: new Float64Array(starts * lines).map(() => 2 * Math.PI * draw()) };
  const theirs = runPeer<Record<"f32" | "f64", Designed[]>>("multisine.py", { samples, tolerance }, { phases });
  for (const precision of ["f64", "f32"] as const) {
    const ours: Designed[] = [];
    for (let at = 0; at < starts; at++) {
      const [began, engine] = [performance.now(), await createEngine({ backend: "cpu" })];
      const start = { phases: phases.data.subarray(at * lines, (at + 1) * lines) };
      const { objective, iterations } = await solveMultisine(
        { samples, amplitudes: Math.sqrt(2 / lines), lines: [1, lines], solver: { tolerance, precision } },
        { engine, start },
      );
      await engine.dispose();
      ours.push({ seconds: (performance.now() - began) / 1000, peak: objective, iterations });
    }
    const typical = (runs: Designed[], key: keyof Designed): number => median(runs.map((run) => run[key]));
    const told = (runs: Designed[]): string =>
      `${duration(typical(runs, "seconds"))}, peak ${typical(runs, "peak").toFixed(3)}`;
    const row = {
      work: `multisine of ${lines} lines and ${samples} samples, ${precision}`,
      ours: told(ours),
      atLeast: 3,
      details: { ours, theirs },
    };
    if ("missing" in theirs) yield { ...row, missing: theirs.missing };
    else if (typical(ours, "peak") > 1.005 * typical(theirs[precision], "peak"))
      yield { ...row, missing: "our peak is higher" };
    else
      yield {
        ...row,
        against: `NumPy ${told(theirs[precision])}`,
        ratio: typical(theirs[precision], "seconds") / typical(ours, "seconds"),
      };
  }
}

async function* dampers(): AsyncGenerator<Row> {
  const problem = chain(0.01, [60, 69], 300);
  const reduced = await solveDamping({ ...problem, solver: { firstGains: STARTS } });
  const full = await solveDamping({ ...problem, solver: { firstGains: STARTS, method: "bfgs" } });
  const row = {
    work: "two dampers in 300 masses",
    ours: duration(reduced.seconds),
    atLeast: 30,
    details: { norms: [reduced.objective, full.objective] },
  };
  if (Math.abs(reduced.objective / full.objective - 1) > 1e-6) yield { ...row, missing: "the norms differ" };
  else yield { ...row, against: `full order ${duration(full.seconds)}`, ratio: full.seconds / reduced.seconds };
  yield {
    work: "  in the paper's 700 masses",
    ours: duration((await solveDamping({ ...chain(0.01, [140, 160]), solver: { firstGains: STARTS } })).seconds),
  };
}

function programs(): Record<string, Program> {
  const widest = ({ lmi, unknowns }: { lmi: Lmi; unknowns: Unknown[] }): Program =>
    lmi.program(unknowns[unknowns.length - 1], -1);
  const start = levelInequalities(interconnectionOf(twoSubsystems("repaired", 9, false)));
  const gain = truncationOf({
    plant: listed(randomPlant(1, 5, 5, 5)),
    measure: "hinf",
    loss: 0.15,
    controls: 2,
    measurements: 2,
  });
  const given = between(eye(3), closedLoop(gain.plant, gain.nominal), eye(3, 1 / gain.level));
  const { left, right } = balancing(given);
  const loop = { ...given, A: times(left, given.A, right), B: times(left, given.B), C: times(given.C, right) };
  const stable = randomPlant(1, 5, 2, 2, 0.7);
  const clipped = truncationOf({
    plant: listed({ ...stable, B: scaled(0.3, stable.B), C: scaled(0.3, stable.C) }),
    measure: "saturation",
    loss: 0.05,
  });
  const lags = [
    [1, 0.4],
    [-0.3, 2],
  ].map((row) => row.map((size) => ({ poles: [-size * size], gain: size })));
  const shaping = shapingOf({
    plant: { blocks: lags },
    band: [0.01, 100],
    points: 50,
    loopGain: [
      { poles: [0, -5], gain: 1 },
      { poles: [0], gain: 8 },
    ],
    inputWeight: { slope: 40, condition: 10 },
  });
  const controller = new Response(coprimeDesign(shaping.plant, 1.1)?.controller as System);
  const weights = weightInequalities(
    shaping,
    Array.from(shaping.frequencies, (frequency) => controller.at(frequency)),
    new ShapingRounds(shaping.plant, shaping).firstLambdas(),
  )(1000);
  return {
    "the homotopy's least level": start.lmi.program(start.goal, 1),
    "truncation under an H∞ norm": widest(gainInequalities(packed(loop), loop.A.rows)),
    "truncation under saturation": widest(
      sectorInequalities(loopParts(partitioned(clipped.plant, 2, 2), 5), clipped.level, packed(clipped.nominal), true),
    ),
    "weights of a 2 × 2 plant at 50 frequencies": weights.lmi.program(weights.unknowns[0], 1),
  };
}

async function* semidefinite(): AsyncGenerator<Row> {
  const [named, accuracy] = [Object.entries(programs()), 1e-5];
  const plain = JSON.parse(
    JSON.stringify(
      named.map(([, program]) => program),
      (_, value) => (ArrayBuffer.isView(value) ? [...(value as Float64Array)] : value),
    ),
  );
  const theirs = runPeer<{ solved: { seconds: number; status: string; cost: number }[] }>(
    "semidefinite.py",
    { programs: plain, accuracy },
    {},
  );
  for (const [at, [name, program]] of named.entries()) {
    const solve = () => solveProgram(program, { relative: accuracy });
    const [[seconds], { y, status }] = [await medianSeconds([solve], 9, 3), solve()];
    const cost = inner(program.cost, y);
    const row = {
      work: `LMI: ${name}`,
      ours: duration(seconds),
      atLeast: 1,
      details: { unknowns: y.length, cost, theirs: "solved" in theirs && theirs.solved[at] },
    };
    if ("missing" in theirs) yield { ...row, missing: theirs.missing };
    else if (status !== "converged" || Math.abs(cost - theirs.solved[at].cost) > 1e-8 + 10 * accuracy * Math.abs(cost))
      yield { ...row, missing: `${status} at ${threeDigits(cost)}, against ${theirs.solved[at].cost}` };
    else
      yield {
        ...row,
        against: `CVXOPT ${duration(theirs.solved[at].seconds)}`,
        ratio: theirs.solved[at].seconds / seconds,
      };
  }
}

export async function* systems(): AsyncGenerator<Row> {
  for (const part of [multisines, semidefinite, dampers]) yield* part();
}
