// Chen, Ikeda and Gui (2005): two coupled subsystems. The printed plant does not give the printed results, so it is repaired.
import {
  blockDiagonal,
  blocks,
  diagonal,
  leastEigenvalue,
  Matrix,
  plus,
  times,
  zeros,
} from "../src/base/dense/matrices.ts";
import { closedLoop, type System } from "../src/operators/systems/state-space.ts";
import { interconnectionOf } from "../src/problems/systems/decentralized.ts";
import { listed, systemOf } from "../src/problems/systems/description.ts";
import { coupling, Homotopy, nominalInequality, type Point } from "../src/solvers/systems/homotopy.ts";
import { type DecentralizedProblem, hinfNorm, solveDecentralized } from "../src/systems.ts";
import { atMost, type Bench, type Check, sameList, within } from "./check.ts";

/** Rows end at ";", and diagonal blocks at "|". */
const matrix = (text: string): Matrix =>
  blockDiagonal(
    ...text.split("|").map((block) => new Matrix(block.split(";").map((row) => row.trim().split(" ").map(Number)))),
  );
const matrices = <Name extends string>(texts: Record<Name, string>) =>
  Object.fromEntries(Object.entries<string>(texts).map(([name, text]) => [name, matrix(text)])) as Record<Name, Matrix>;

const { A, B2, E, G1, G2 } = matrices({
  A: "-2 1 1 1; 3 0 0 2; -1 0 -2 -3; -2 -1 2 -1",
  B2: "0; 1 | 0; 1",
  E: "0.2; -0.1 | 0.1; 0.3",
  G1: "-0.06 0.04 | 0.04 -0.02",
  G2: "-0.06 | -0.1",
});
const SETS = {
  repaired: matrices({ B1: "1 0; 0 0 | 1 0; 0 0", C1: "1 0; 0 0 | 1 0; 0 0", C2: "1 0 | 1 0", D21: "0 1 | 0 1" }),
  printed: matrices({ B1: "1 0; 1 1 | 1 0; 0 1", C1: "1 1; 0 0 | 1 1; 0 0", C2: "1 2 | -1 -1", D21: "1 1 | 0 1" }),
};
type SetName = keyof typeof SETS;

const START = matrices({
  ...{ X: "6.96 -5.95; -5.95 8.96 | 4.23 -0.62; -0.62 2.15", F: "-7.74 -0.31 | -4.94 -0.48" },
  ...{ Y: "15.19 -4.81; -4.81 1.97 | 0.9 -0.09; -0.09 0.56", L: "-7.74; -0.31 | -4.94; -0.48" },
  Q: "420.73 -453.07 -59.84 -0.57; -120.33 134.27 19.83 -0.07; 4.6 -5.12 29.23 -0.67; 2.89 -3.14 2.11 2.43",
});
const NOMINAL: Point = matrices({
  ...{ X: "11.28 -10.44; -10.44 13.68 | 1.17 0.32; 0.32 2.12", F: "0 -8.75 | -0.005 -8.76" },
  ...{ Y: "13.96 -4.3; -4.3 1.76 | 1.1 -0.08; -0.08 0.56", L: "-8.7; -0.0145 | -8.74; 0.0003" },
  Q: "741.44 -789.22; -213.24 231.56 | 11.56 9.98; 0.45 5.72",
});
const CONTROLLERS = [
  {
    A: "621 1883.1; -257.7 -780.1 | -37.9 -17; 17.6 -56.4",
    B: "-8.7; -0.0145 | -8.74; 0.0003",
    C: "151.28 456 | -31.23 91.42",
    D: "0 | 0",
  },
  {
    A: "12836 39131; -5247 -15994 | -203 220; 855 -1485",
    B: "-8.75; 0 | -8.75; -0.0001",
    C: "3114.1 9491 | -1518.2 2626.4",
    D: "0 | 0",
  },
].map(matrices);

function plantOf(set: SetName, errors = [0, 0]): System {
  const [{ B1, C1, C2, D21 }, into] = [SETS[set], times(E, diagonal(errors))];
  return {
    A: plus(A, times(into, G1)),
    B: blocks([B1, plus(B2, times(into, G2))]),
    C: blocks([C1], [C2]),
    D: blocks([zeros(4), B2], [D21, 0]),
  };
}

export function twoSubsystems(set: SetName, level: number, robust: boolean): DecentralizedProblem {
  const sizes = { states: 2, controls: 1, measurements: 1 };
  return {
    plant: listed(plantOf(set)),
    subsystems: [sizes, sizes],
    level,
    ...(robust && { uncertainty: { E: E.to2DArray(), G1: G1.to2DArray(), G2: G2.to2DArray() } }),
  };
}

/** It throws if the loop is not stable. */
const normOf = (plant: System, controller: System): number => hinfNorm(listed(closedLoop(plant, controller))).norm;
const GRID = [-1, -0.5, 0, 0.5, 1];
const worstNorm = (set: SetName, controller: System): number =>
  Math.max(...GRID.flatMap((first) => GRID.map((second) => normOf(plantOf(set, [first, second]), controller))));

export async function* decentralizedHomotopy({ engine, quick }: Bench): AsyncGenerator<Check> {
  const model = interconnectionOf(twoSubsystems("repaired", 8.75, true));
  yield atMost("the full Q against the published one", coupling(model, START).add(START.Q).abs().max(), 0.25);
  yield within(
    "largest eigenvalue of T at the published point",
    -leastEigenvalue(nominalInequality(model, NOMINAL, 8.75).mul(-1)),
    0,
    0.01,
  );
  yield sameList(
    "norms of the published controllers",
    CONTROLLERS.map((controller) => normOf(model.plant, controller)),
    [8.597, 8.634],
    0.005,
  );
  const solve = (set: SetName, level: number, robust: boolean) =>
    solveDecentralized(twoSubsystems(set, level, robust), { engine });
  const [low, printed] = [await solve("repaired", 8.5, false), await solve("printed", 2, false)];
  yield sameList("least levels, repaired and printed", [low.leastLevel, printed.leastLevel], [8.6116, 2.5077], 0.002);
  yield sameList(
    "8.5 is infeasible, with no controller",
    [Number(low.status === "infeasible"), Number(low.controller === undefined)],
    [1, 1],
  );

  const nominal = systemOf((await solve("repaired", 8.75, false)).controller, "controller");
  yield atMost("stage 1 at 8.75: norm (published 8.53)", normOf(model.plant, nominal), 8.75);
  const coupled = [
    nominal.A.subMatrix(0, 1, 2, 3),
    nominal.A.subMatrix(2, 3, 0, 1),
    nominal.B.subMatrix(0, 1, 1, 1),
    nominal.C.subMatrix(0, 0, 2, 3),
  ];
  yield atMost(
    "stage 1 at 8.75: entries between the subsystems",
    Math.max(...coupled.map((block) => block.abs().max())),
    0,
  );
  if (quick) return;
  const homotopy = Object.assign(new Homotopy(model, 8.75, 100), { point: NOMINAL });
  yield within("stage 2 from the published point: share of the way", Math.max(...homotopy.robustPath()), 1, 0);
  yield atMost("stage 2 from there: worst norm (published 8.65)", worstNorm("repaired", homotopy.controller), 8.75);
  for (const [set, level] of [
    ["repaired", 9],
    ["printed", 3],
  ] as const)
    yield atMost(
      `both stages, ${set} plant: worst norm`,
      worstNorm(set, systemOf((await solve(set, level, true)).controller, "controller")),
      level,
    );
}
