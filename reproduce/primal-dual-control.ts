// Y. Song, X. Yuan, H. Yue: Accelerated primal-dual methods with enlarged step sizes and operator learning for
// nonsmooth optimal control problems (2023), Examples 1 and 2. The paper uses P1 elements; the expected objectives and
// errors, and the heat counts, are those of the five-point scheme. The Poisson counts are the published ones.
import { type ControlProblem, solveControl } from "../src/control.ts";
import { type Bench, type Check, within, withinShare } from "./check.ts";
import { distanceTo } from "./grid-norm.ts";
import { learnedOperators } from "./learned-operators.ts";

export function poissonExample(cells: number, alpha: number, sparsity = 5e-3): ControlProblem {
  const target = "exp(2*x) * sin(2*pi*x) * sin(2*pi*y) / 6";
  return { equation: "poisson", grid: { cells: [cells, cells] }, target, alpha, sparsity, bounds: [-30, 30] };
}

export function heatExample(cells: number, alpha: number): ControlProblem {
  const [slow, fast] = ["sin(pi*x) * sin(pi*y)", "sin(2*pi*x) * sin(2*pi*y)"];
  return {
    equation: "heat",
    grid: { cells: [cells, cells] },
    time: { end: 1, steps: cells },
    initial: slow,
    source: `(2*pi^2*(1-t) - 1) * ${slow} - clamp(-(1-t) * ${fast}, -0.5, 0.5)`,
    target: `(1-t) * ${slow} - ${alpha} * (1 + 8*pi^2*(1-t)) * ${fast}`,
    alpha,
    bounds: [-0.5, 0.5],
  };
}

function heatControl(x: number, y: number, t: number): number {
  return Math.max(-0.5, Math.min(0.5, (t - 1) * Math.sin(2 * Math.PI * x) * Math.sin(2 * Math.PI * y)));
}

const STEPS = {
  "PD-C": { stepRule: "classical", primalStep: 4000, dualStep: 0.1 },
  "PD-I": { stepRule: "enlarged", primalStep: 4000, dualStep: 0.4 },
  "APD(1)": { stepRule: "accelerated", primalStep: 1000, dualStep: 0.4 },
  "APD(5)": { stepRule: "accelerated", primalStep: 1000, dualStep: 0.4, accelerateEvery: 5 },
} as const;

type Counts = Partial<Record<keyof typeof STEPS, number>>;

const POISSON_ROWS: readonly { sparsity: number; counts: Counts; objective: number }[] = [
  { sparsity: 5e-3, counts: { "PD-C": 97, "PD-I": 33 }, objective: 4.15899359e-2 },
  { sparsity: 0, counts: { "PD-C": 87, "PD-I": 30 }, objective: 3.6241726e-2 },
  { sparsity: 5e-4, counts: { "PD-C": 88, "PD-I": 31 }, objective: 3.73019161e-2 },
  { sparsity: 3e-3, counts: { "PD-C": 93, "PD-I": 32 }, objective: 4.04556408e-2 },
];

const HEAT_ROWS: readonly { cells: number; counts: Counts; error: number; objective: number }[] = [
  { cells: 16, counts: { "PD-C": 74, "PD-I": 27 }, error: 1.27e-2, objective: 2.746656e-4 },
  { cells: 32, counts: { "PD-C": 75, "PD-I": 27, "APD(1)": 82, "APD(5)": 32 }, error: 3.34e-3, objective: 2.877604e-4 },
  { cells: 64, counts: { "PD-C": 75, "PD-I": 27 }, error: 9.43e-4, objective: 2.944133e-4 },
];

export async function* primalDualControl({ engine, precision, quick }: Bench): AsyncGenerator<Check> {
  const share = precision === "f64" ? 1e-6 : 1e-4;
  const cases = [
    ...POISSON_ROWS.slice(0, quick ? 1 : undefined).map((row) => ({
      ...row,
      title: `Poisson, sparsity ${row.sparsity}`,
      problem: poissonExample(64, 1e-3, row.sparsity),
    })),
    ...HEAT_ROWS.slice(0, quick ? 1 : undefined).map((row) => ({
      ...row,
      title: `heat, h = 1/${row.cells}`,
      problem: heatExample(row.cells, 1e-3),
    })),
  ];
  for (const row of cases) {
    for (const [name, count] of Object.entries(row.counts)) {
      const solver = {
        method: "primalDual",
        stopping: "change",
        tolerance: 1e-5,
        precision,
        ...STEPS[name as keyof Counts],
      } as const;
      const result = await solveControl({ ...row.problem, solver }, { engine });
      yield within(`${row.title}, ${name}: iterations`, result.iterations, count, 1);
      yield withinShare(`${row.title}, ${name}: objective`, result.objective, row.objective, share);
      if ("error" in row && name === "PD-I") {
        yield withinShare(
          `${row.title}, ${name}: ‖u − u*‖`,
          distanceTo(result.control, heatControl, row.cells),
          row.error,
          0.05,
        );
      }
    }
  }
  if (!quick) yield* learnedOperators({ engine, precision, quick });
}
