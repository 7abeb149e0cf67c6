// Examples 3 and 4 of Song, Yuan and Yue (2023): control in one dimension with a DeepONet for the equation.
import { type ControlProblem, solveControl } from "../src/control.ts";
import { type TrainingProblem, trainSurrogate } from "../src/learning.ts";
import { atMost, type Bench, type Check } from "./check.ts";
import { errorOf } from "./sensing.ts";

const [CELLS, ALPHA] = [64, 1e-3];
const clamp = (value: number, bound: number): number => Math.min(Math.max(value, -bound), bound);

export const ELLIPTIC: TrainingProblem = { equation: "poisson", grid: { cells: [CELLS] }, reaction: 1 };
/** The paper does not give its time step. */
export const PARABOLIC: TrainingProblem = {
  equation: "heat",
  grid: { cells: [CELLS] },
  time: { end: 1, steps: CELLS },
};

type Example = { problem: ControlProblem; control(x: number, t: number): number };

export function ellipticExample(state: number, adjoint: number): Example {
  const control = (x: number): number => clamp(-adjoint * Math.sin(2 * Math.PI * x), 0.5);
  const source = (x: number): number => (Math.PI ** 2 + 1) * state * Math.sin(Math.PI * x) - control(x);
  const target = `${state} * sin(pi*x) - ${ALPHA * adjoint} * (4*pi^2 + 1) * sin(2*pi*x)`;
  const solver = {
    method: "primalDual",
    primalStep: 2000,
    dualStep: 0.4,
    stopping: "change",
    tolerance: 1e-5,
  } as const;
  return {
    problem: {
      equation: "poisson",
      grid: ELLIPTIC.grid,
      reaction: 1,
      source,
      target,
      alpha: ALPHA,
      bounds: [-0.5, 0.5],
      solver,
    },
    control,
  };
}

export function parabolicExample(state: number, adjoint: number): Example {
  const control = (x: number, t: number): number => clamp(-adjoint * (1 - t) * Math.sin(2 * Math.PI * x), 100);
  const source = (x: number, _y: number, _z: number, t: number): number =>
    state * (Math.exp(t) + Math.PI ** 2 * (Math.exp(t) - 1)) * Math.sin(Math.PI * x) - control(x, t);
  const target = `${state} * (exp(t) - 1) * sin(pi*x) - ${ALPHA * adjoint} * (1 + 4*pi^2 * (1 - t)) * sin(2*pi*x)`;
  const solver = { method: "primalDual", primalStep: 800, dualStep: 0.4, stopping: "change", tolerance: 1e-5 } as const;
  return {
    problem: {
      equation: "heat",
      grid: PARABOLIC.grid,
      time: PARABOLIC.time,
      source,
      target,
      alpha: ALPHA,
      bounds: [-100, 100],
      solver,
    },
    control,
  };
}

/** k_s, k_a, and the published error. */
const EXAMPLES = [
  [
    ELLIPTIC,
    ellipticExample,
    [
      [-0.2, -1, 1.41e-2],
      [0.2, 1, 6.68e-3],
      [0.4, 2, 9.3e-3],
      [0.6, 3, 1.28e-2],
      [0.8, 4, 1.69e-2],
      [1, 5, 7.64e-3],
    ],
  ],
  [
    PARABOLIC,
    parabolicExample,
    [
      [0.3, 500, 1.18e-2],
      [0.4, 600, 1.11e-2],
      [0.6, 700, 1.1e-2],
      [-0.3, -500, 1.65e-2],
      [-0.5, -600, 1.73e-2],
    ],
  ],
] as const;

/** A software adapter would take an hour over the 20000 steps, so there it takes fewer, on fewer samples. */
export async function* learnedOperators({ engine, precision }: Bench): AsyncGenerator<Check> {
  const slow = engine.description.includes("software");
  for (const [equation, exampleOf, cases] of EXAMPLES) {
    const effort = slow ? { samples: 200, solver: { iterations: 3000, learningRate: 0.01 } } : {};
    const { surrogate: model, heldOutError, iterations } = await trainSurrogate({ ...equation, ...effort }, { engine });
    yield atMost(`learned ${equation.equation}: held-out error after ${iterations} steps`, heldOutError, 0.05);
    for (const [state, adjoint, published] of cases) {
      const { problem, control } = exampleOf(state, adjoint);
      const result = await solveControl(
        { ...problem, surrogate: model, solver: { ...problem.solver, precision, maxIterations: 200 } },
        { engine },
      );
      const exact = Array.from(result.control.data, (_, at) =>
        control((at % (CELLS + 1)) / CELLS, (1 + Math.floor(at / (CELLS + 1))) / CELLS),
      );
      const error = result.status === "converged" ? errorOf(result.control.data, exact) : Number.NaN;
      yield atMost(
        `  k = ${state}, ${adjoint}: error of u after ${result.iterations} steps (published ${published})`,
        error,
        2e-2,
      );
    }
  }
}
