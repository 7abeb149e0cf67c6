// Pulse design for magnetic resonance (Clason, Tameling and Wirth, 2021). The problem is not convex.
import * as z from "zod/mini";
import { constant, download, type Program, type Vector, type Workspace } from "../../../host/backend.ts";
import { InputError } from "../../../host/errors.ts";
import { withEngine } from "../../base/engine.ts";
import { type TimeGrid, timeSchema } from "../../base/grid.ts";
import { described, finite, oneOf, positive, record, validate } from "../../base/validation.ts";
import type { VectorSet } from "../../functionals/vector/vector-set.ts";
import { checkDirection } from "../../solvers/continuation.ts";
import { type Attempt, solveInRisingPrecision } from "../../solvers/hand-over.ts";
import { NonlinearProblem, type SmoothLoss } from "../../solvers/nonlinear.ts";
import { solveReduced } from "../../solvers/reduced-newton.ts";
import type { SolveReport } from "../../solvers/result.ts";
import { Run } from "../../solvers/run.ts";
import { type SolveOptions, solveOptionKeys } from "../../solvers/settings.ts";
import { vectorRegulariser } from "../../solvers/vector-response.ts";
import { headerKeys, type ShapedArray } from "../pde/description.ts";
import { nearestPowerOfTwo } from "../pde/equation.ts";
import { type BlochModel, BlochSweeps, type Spin } from "./bloch.ts";
import { type PathSettings, pathSettingsSchema } from "./linear-attempt.ts";
import { type VectorCost, vectorCostKeys, vectorSetOf } from "./set-description.ts";

/** One magnetisation for all offsets, or one for each. */
export type Magnetization = readonly number[] | readonly (readonly number[])[];

/**
 * Minimise ½·Σ|M(end) − target|² + ∫ cost(u) dt, summed over the offsets ω, where
 * dM/dt = M × (gain·u₁, −gain·u₂, ω) and u is constant on each time step.
 */
export interface PulseProblem extends VectorCost {
  problem?: "pulse";
  /** Of the file format. */
  version?: 1;
  title?: string;
  time: TimeGrid;
  /** The resonance offsets, as angular frequencies. */
  offsets: readonly number[];
  target: Magnetization;
  /** The default is [0, 0, 1]. */
  initial?: Magnetization;
  /** The angular frequency of a control of length 1. The default is 1. */
  gain?: number;
  solver?: PathSettings;
}

export interface PulseResult extends SolveReport {
  /** [component][step] */
  readonly control: ShapedArray<Float64Array>;
  /** The magnetisation after each step: [offset][component][step]. */
  readonly state: ShapedArray<Float64Array>;
  readonly misfit: number;
}

const spinMessage = { error: "must be 3 numbers, or a list with 3 numbers per offset" };
const spin = z.array(finite, spinMessage).check(z.length(3, spinMessage));
const magnetization = z.union([spin, z.array(spin)], spinMessage);
const someOffsets = { error: "must be a list of at least one number" };

/** @internal */
export const pulseKeys = {
  ...headerKeys,
  time: timeSchema,
  offsets: described(
    z.array(finite, someOffsets).check(z.minLength(1, someOffsets)),
    "The resonance offsets, as angular frequencies",
  ),
  target: described(z.nonoptional(magnetization), "The magnetisation wanted at the end"),
  initial: described(z.optional(magnetization), "The default is [0, 0, 1]"),
  gain: described(z.optional(positive), "The angular frequency of a control of length 1"),
  ...vectorCostKeys,
  solver: pathSettingsSchema,
};

const schema = record({ problem: z.optional(oneOf(["pulse"])), ...pulseKeys });
/** The sweeps keep twelve numbers per offset and step. */
const MOST_SPIN_STEPS = 2 ** 23;

/** @internal */
export function pulseModel(given: PulseProblem): { bloch: BlochModel; set: VectorSet } {
  const { time, offsets, gain = 1 } = given;
  if (time.steps * offsets.length > MOST_SPIN_STEPS)
    throw new InputError(`time.steps: times the number of offsets, it must be at most ${MOST_SPIN_STEPS}`);
  const [target, initial] = (["target", "initial"] as const).map((name) => {
    const spins = given[name] ?? [0, 0, 1];
    if (typeof spins[0] === "number") return offsets.map(() => spins as Spin);
    if (spins.length !== offsets.length)
      throw new InputError(`${name}: has ${spins.length} rows, but there are ${offsets.length} offsets`);
    return spins as Spin[];
  });
  checkDirection(given.solver?.continuation, "falls", "alpha");
  return {
    bloch: { steps: time.steps, timeStep: time.end / time.steps, gain, offsets, initial, target },
    set: vectorSetOf(given, 2),
  };
}

function pulseAttempt(
  space: Workspace,
  given: PulseProblem,
  { bloch, set }: ReturnType<typeof pulseModel>,
  run: Run,
): Attempt<Omit<PulseResult, keyof SolveReport>> {
  const { steps, timeStep, offsets } = bloch;
  // A control of this size turns a spin by about one radian over the whole time.
  const size = set.fixedSize ?? nearestPowerOfTwo(Math.min(set.reach, 1 / (bloch.gain * given.time.end)));
  const gain = bloch.gain * size;
  const sweeps = new BlochSweeps({ ...bloch, gain });
  // The solver's objective is the user's times the number of steps, so that its gradient does not shrink with them.
  const units = { primal: size, image: 1 / Math.sqrt(given.time.end), volume: timeStep };
  const perSquare = (size / units.image) ** 2;
  const value = space.scalar();
  const onHost = (
    input: Vector,
    output: Vector,
    work: (values: ArrayLike<number>, result: Float64Array) => void,
  ): Program => ({
    kind: "host",
    async run(): Promise<void> {
      const result = new Float64Array(output.length);
      work(await download(space, input), result);
      space.write(output, (into) => into.set(result.map((entry) => entry * steps)));
    },
  });
  const loss: SmoothLoss = {
    value,
    gradientScale: gain * given.time.end * Math.sqrt(steps) * offsets.length,
    evaluate: (point, gradient) =>
      onHost(point, gradient, (control, result) => value.set(steps * sweeps.evaluate(control, result))),
    curve: (direction, product) => onHost(direction, product, (values, result) => sweeps.curve(values, result)),
  };
  const penalty = {
    set,
    nodes: steps,
    root: constant(1),
    size,
    curvature: given.alpha * perSquare,
    weight: (given.valueWeight ?? 0) * perSquare,
  };
  const problem = new NonlinearProblem(space, loss, vectorRegulariser(space, penalty), 2 * steps, units);
  const lengths = bloch.target.reduce(
    (sum, wanted, k) => sum + Math.hypot(...wanted) * Math.hypot(...bloch.initial[k]),
    0,
  );
  if (set.finite) problem.valueWeight = penalty.weight / (given.valueCost === "length" ? set.reach : 1);
  // Spins only turn, so the loss is linear in their ends, and its second derivative has this bound everywhere.
  problem.lossLipschitz = (gain * given.time.end) ** 2 * (lengths || 1);

  return {
    carried: [{ vector: problem.x, unit: size }],
    solve: (resumed) => solveReduced(problem, run, resumed?.stage),
    async finish() {
      const settled = await problem.settle();
      return {
        ...settled,
        control: {
          shape: [2, steps],
          data: Float64Array.from(await download(space, problem.x), (entry) => entry * size),
        },
        state: { shape: [offsets.length, 3, steps], data: sweeps.spins() },
        misfit: Math.sqrt((2 * value.get()) / steps),
      };
    },
  };
}

/** Designs a pulse. Bad input throws an InputError; a solve that falls short is a result with a status. */
export async function solvePulse(problem: PulseProblem, options: SolveOptions = {}): Promise<PulseResult> {
  const given = validate(schema, problem);
  validate(record(solveOptionKeys), options, "options");
  const run = new Run(given.solver ?? {}, options);
  const model = pulseModel(given);
  return withEngine(options.engine, (engine) =>
    solveInRisingPrecision(engine, run, (space) => pulseAttempt(space, given, model, run)),
  );
}
