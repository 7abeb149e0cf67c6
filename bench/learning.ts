// Training beside NumPy, and solves with a surrogate beside exact ones.
import { withWorkspace } from "../host/backend.ts";
import { ELLIPTIC, ellipticExample, PARABOLIC, parabolicExample } from "../reproduce/learned-operators.ts";
import { poissonExample } from "../reproduce/primal-dual-control.ts";
import type { EngineCore } from "../src/base/engine.ts";
import { normalDraws } from "../src/base/random.ts";
import { type ControlProblem, solveControl } from "../src/control.ts";
import { createEngine } from "../src/index.ts";
import { type TrainingProblem, trainSurrogate } from "../src/learning.ts";
import { INPUT_SIZE } from "../src/operators/learned/deeponet.ts";
import { listWeights } from "../src/operators/learned/weights.ts";
import { trainedEquation } from "../src/problems/surrogate/train.ts";
import { drawPairs } from "../src/solvers/learning/samples.ts";
import { firstWeights } from "../src/solvers/learning/training.ts";
import { runPeer } from "./python.ts";
import { duration, medianSeconds, type Row, relativeError } from "./results.ts";

export async function* learning(): AsyncGenerator<Row> {
  const engine = await createEngine({ backend: "cpu" });
  const pairs = await withWorkspace((engine as EngineCore).backendFor("f64"), "f64", (space) =>
    drawPairs(space, trainedEquation(ELLIPTIC).box.system, { shift: 49, exponent: 2.5 }, 1000, normalDraws(~1)),
  );
  const weights = listWeights(firstWeights([63], 20, 2, 1)).map(({ shape, data }, at) => [
    `w${at}`,
    { shape, data: Float64Array.from(data) },
  ]);
  const theirs = runPeer<{ seconds: number; meanSquare: number }>(
    "deeponet.py",
    { iterations: 20_000, learningRate: 3e-3, inputSize: INPUT_SIZE },
    { ...pairs, ...Object.fromEntries(weights) },
  );
  const ours = await trainSurrogate(ELLIPTIC, { engine });
  const row = {
    work: "20000 steps of Adam on 1000 fields",
    ours: `${duration(ours.seconds)}, ${ours.objective.toExponential(1)}`,
    atLeast: 1,
    details: { theirs },
  };
  if ("missing" in theirs) yield { ...row, missing: theirs.missing };
  else if (ours.objective > 1.5 * theirs.meanSquare)
    yield { ...row, missing: `the peer's error is ${theirs.meanSquare}` };
  else
    yield {
      ...row,
      against: `NumPy ${duration(theirs.seconds)}, ${theirs.meanSquare.toExponential(1)}`,
      ratio: theirs.seconds / ours.seconds,
    };

  const plane: TrainingProblem = { equation: "poisson", grid: { cells: [32, 32] }, solver: { iterations: 5000 } };
  const cases: [string, TrainingProblem, ControlProblem][] = [
    ["elliptic, 64 cells", ELLIPTIC, ellipticExample(0.4, 2).problem],
    ["heat, 64 cells and steps", PARABOLIC, parabolicExample(0.4, 600).problem],
    ["Poisson, 32² cells", plane, poissonExample(32, 1e-3)],
  ];
  for (const [name, training, given] of cases) {
    const { surrogate, seconds, heldOutError } =
      training === ELLIPTIC ? ours : await trainSurrogate(training, { engine });
    const problem = { ...given, solver: {} };
    const solves = [{ surrogate }, {}, { solver: { method: "primalDual" } } as const].map(
      (more) => () => solveControl({ ...problem, ...more }, { engine }),
    );
    const [learned, exact, same] = await medianSeconds(solves, 15, 3);
    const [found, truth] = [await solves[0](), await solves[1]()];
    yield {
      work: `${name}: training`,
      ours: duration(seconds),
      against: `held-out error ${heldOutError.toExponential(1)}`,
    };
    yield {
      work: `  solve, with the error ${relativeError(found.control.data, truth.control.data).toExponential(1)} and the bound ${found.errorBound?.toExponential(1)}`,
      ours: duration(learned),
      against: `exact ${duration(exact)}, by primalDual ${duration(same)}`,
      ratio: exact / learned,
    };
  }
  await engine.dispose();
}
