// F. Pörner: An inexact iterative Bregman method for optimal control problems (2018). The paper publishes the exact
// solution and the monotonicity, but no numbers; the expected figures were computed from its formulas.
import { type ControlResult, solveControl } from "../src/control.ts";
import { box, customOperator, minimize, squaredL2 } from "../src/index.ts";
import { atMost, type Bench, type Check, sameList, within, withinShare } from "./check.ts";
import { distanceTo, largestOf } from "./grid-norm.ts";

const WEIGHT = 0.1;
const hill = (x: number, y: number): number => Math.sin(Math.PI * x) * Math.sin(Math.PI * y);
const checks = (x: number, y: number): number => Math.sin(2 * Math.PI * x) * Math.sin(2 * Math.PI * y);
const bangBang = (x: number, y: number): number => Math.sign(0.5 - x) * Math.sign(0.5 - y);
/** The paper's adjoint is minus ours. */
const adjoint = (x: number, y: number): number => checks(x, y) / (8 * Math.PI ** 2);

export async function* bregmanControl({ engine, precision, quick }: Bench): AsyncGenerator<Check> {
  const exact64 = precision === "f64";
  // The iteration count is what regularises, so the tolerance is one that is never met.
  const common = { method: "bregman", precision, tolerance: exact64 ? 1e-13 : 1e-12 } as const;
  const operator = customOperator({
    ...{ inputLength: 2, outputLength: 2, normBound: 4 },
    forward: ([a, b]) => [2 * a + b, 3 * a + b],
    adjoint: ([a, b]) => [2 * a + 3 * b, a + b],
  });
  const small = { operator, loss: squaredL2({ center: [9, 5] }), penalty: box(0, [1, 9]) };
  for (const [k, expected] of [
    [1, 3],
    [1, 4],
    [1, 4.333333],
  ].entries()) {
    const {
      solution: { data: solution },
    } = await minimize({ ...small, solver: { ...common, bregmanWeight: 1, maxIterations: k + 1 } }, { engine });
    yield sameList(`two unknowns: iterate ${k + 1}`, [...solution], expected, 1e-5);
  }

  const run = (cells: number, maxIterations: number, inexact?: number): Promise<ControlResult> =>
    solveControl(
      {
        ...{ equation: "poisson", grid: { cells: [cells, cells] }, alpha: 0, bounds: [-1, 1] },
        source: (x, y) => 2 * Math.PI ** 2 * hill(x, y) - bangBang(x, y),
        target: (x, y) => hill(x, y) + checks(x, y),
        solver: { ...common, bregmanWeight: WEIGHT, maxIterations, inexact },
      },
      { engine },
    );
  const scaled = ({ shape, data }: ControlResult["state"], factor: number): ControlResult["state"] => ({
    shape,
    data: data.map((value) => value * factor),
  });

  for (const [steps, error] of [
    [10, 0.55476],
    [100, 0.13051],
    [500, 0.02475],
  ].slice(0, quick && !exact64 ? 2 : 3)) {
    const result = await run(64, steps, 1);
    yield withinShare(`h = 1/64, step ${steps}: ‖u − u†‖`, distanceTo(result.control, bangBang), error, 0.01);
    yield atMost(`h = 1/64, step ${steps}: Newton steps`, result.innerIterations, 1.04 * steps);
    if (steps < 500 || !result.subgradient) continue;
    yield within("h = 1/64, step 500: max |λ|", largestOf(result.subgradient.data), 63.41, 0.05);
    yield withinShare(
      "h = 1/64, step 500: ‖λ/γ − p†‖",
      distanceTo(scaled(result.subgradient, WEIGHT / 500), adjoint),
      8e-6,
      0.05,
    );
  }
  if (!exact64) return;

  const { history } = await run(64, quick ? 100 : 500);
  for (const [step, value] of [
    [1, 0.1297647],
    [10, 0.1263098],
    [100, 0.1250145],
  ]) {
    const { objective } = history.find(({ iterations }) => iterations === step) ?? { objective: Number.NaN };
    yield within(`h = 1/64, exact steps: H after step ${step}`, objective, value, 1e-7);
  }
  yield atMost(
    "h = 1/64, exact steps: largest rise of H",
    Math.max(...history.slice(1).map(({ objective }, at) => objective - history[at].objective)),
    1e-15,
  );

  for (const [cells, error] of [
    [32, 2.1e-5],
    [64, 5.64e-6],
    [128, 1.5e-6],
  ]) {
    const result = await run(cells, 500, cells === 32 ? undefined : 1);
    yield withinShare(
      `h = 1/${cells}, step 500: ‖p − p†‖`,
      distanceTo(scaled(result.adjoint, -1), adjoint),
      error,
      0.03,
    );
    if (cells === 128) yield atMost("h = 1/128, step 500: Newton steps", result.innerIterations, 520);
    if (cells === 32)
      yield withinShare("h = 1/32, step 500: ‖u − u†‖", distanceTo(result.control, bangBang), 0.0174, 0.05);
  }
  yield withinShare("h = 1/32, step 200: ‖u − u†‖", distanceTo((await run(32, 200)).control, bangBang), 0.0109, 0.05);
}
