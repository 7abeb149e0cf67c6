// A stable model of low order from samples of one input and one output, with noise, outliers and gaps.
import * as z from "zod/mini";
import { type Workspace, withWorkspace } from "../../../host/backend.ts";
import { InputError } from "../../../host/errors.ts";
import { withEngine } from "../../base/engine.ts";
import { largestOver, norm, softThreshold, sumOver } from "../../base/lists.ts";
import {
  checkedRange,
  described,
  finite,
  numbers,
  oneOf,
  positive,
  quote,
  record,
  satisfying,
  validate,
  wholeNumber,
} from "../../base/validation.ts";
import { type Outcome, reportOn } from "../../solvers/driver.ts";
import { HankelMap, HankelSolver } from "../../solvers/identification/hankel.ts";
import { orderOf, type Realisation, realise } from "../../solvers/identification/realisation.ts";
import type { SolveReport } from "../../solvers/result.ts";
import { Run } from "../../solvers/run.ts";
import { type CommonSettings, commonKeys, type SolveOptions, solveOptionKeys } from "../../solvers/settings.ts";
import { driveSteps } from "../../solvers/steps.ts";
import { headerKeys } from "../pde/description.ts";

/**
 * Minimise ‖Hankel(g)‖_* + outlierWeight·‖outliers‖₁ + (noiseWeight/2)·‖noise‖² over the impulse responses g with
 * output = g ∗ input + outliers + noise. The system is at rest before the first sample.
 */
export interface IdentificationProblem {
  problem?: "identification";
  /** Of the file format. */
  version?: 1;
  title?: string;
  input: ArrayLike<number>;
  /** `null` or NaN marks a gap. */
  output: ArrayLike<number | null>;
  /** The length of g. The default is the number of samples, up to 100. */
  horizon?: number;
  /** Without it, both weights are chosen from the data. */
  noiseWeight?: number;
  /** The default allows no outliers. */
  outlierWeight?: number;
  /** No sample's noise is larger. */
  noiseBound?: number;
  /** All poles lie within this radius. The default is 1. */
  decay?: number;
  /** The gain on the circle of the radius `decay` is at most this. */
  gainBound?: number;
  /** How often to solve again with weights that spare the large singular values. The default is until the order stays. */
  reweightings?: number;
  solver?: CommonSettings & { method?: "auto" | "admm" | "augmentedLagrangian" };
}

/** The report is that of the last solve. */
export interface IdentificationResult extends SolveReport {
  /** x⁺ = A·x + B·u and y = C·x + D·u, as lists of rows. */
  readonly model: Readonly<Record<"A" | "B" | "C" | "D", number[][]>>;
  readonly order: number;
  readonly poles: readonly (readonly [real: number, imaginary: number])[];
  /** The model's output at every sample. */
  readonly fitted: Float64Array;
  /** The part of each sample that was set aside; 0 at most of them. */
  readonly outliers: Float64Array;
  /** The g from which the model was taken, with the singular values of its Hankel matrix. */
  readonly impulseResponse: Float64Array;
  readonly singularValues: Float64Array;
  /** What `gainBound` bounds. */
  readonly gain: number;
  /** The weights that were used. */
  readonly noiseWeight: number;
  readonly outlierWeight?: number;
  /** If they were chosen: the estimate of the noise's standard deviation. */
  readonly noiseLevel?: number;
}

const MOST_HORIZON = 1000;
const DEFAULT_HORIZON = 100;

/** @internal */
export const identificationKeys = <L, G>(list: z.ZodMiniType<L>, gapped: z.ZodMiniType<G>) => ({
  ...headerKeys,
  input: list,
  output: gapped,
  horizon: described(
    z.optional(wholeNumber(4).check(z.lte(MOST_HORIZON, { error: `must be at most ${MOST_HORIZON}` }))),
    "The length of the impulse response",
  ),
  noiseWeight: described(z.optional(positive), "Of the noise's squared norm; without it both weights are chosen"),
  outlierWeight: described(z.optional(positive), "Of the outliers' L1 norm"),
  noiseBound: described(z.optional(positive), "No sample's noise is larger"),
  decay: described(
    z.optional(
      finite.check(z.gte(0.1, { error: "must be from 0.1 to 1" }), z.lte(1, { error: "must be from 0.1 to 1" })),
    ),
    "All poles lie within this radius",
  ),
  gainBound: described(z.optional(positive), "On the circle of the radius decay"),
  reweightings: z.optional(wholeNumber(0)),
  solver: z.optional(record({ ...commonKeys, method: z.optional(oneOf(["auto", "admm", "augmentedLagrangian"])) })),
});

const schema = record({
  problem: z.optional(oneOf(["identification"])),
  ...identificationKeys(
    numbers,
    satisfying<ArrayLike<number | null>>(
      "an array of numbers",
      (value) => Array.isArray(value) || ArrayBuffer.isView(value),
    ),
  ),
});

/** @internal */
export interface Samples {
  readonly input: Float64Array;
  /** With NaN in the gaps. */
  readonly output: Float64Array;
  /** The places of the others. */
  readonly measured: readonly number[];
  readonly horizon: number;
}

/** @internal */
export function samplesOf(problem: IdentificationProblem): Samples {
  const given = validate(schema, problem);
  checkedRange(given.input, "input");
  const input = Float64Array.from(given.input);
  if (given.output.length !== input.length)
    throw new InputError(`output: has ${given.output.length} samples, but the input has ${input.length}`);
  const output = Float64Array.from(given.output, (value, at) => {
    if (value === null || Number.isNaN(value) || Number.isFinite(value)) return value ?? Number.NaN;
    throw new InputError(`output: entry ${at} is ${quote(value)}`);
  });
  const measured = [...output.keys()].filter((at) => !Number.isNaN(output[at]));
  if (measured.length < 4)
    throw new InputError(`output: has ${measured.length} measured samples, but at least 4 are needed`);
  if (norm(input.subarray(0, measured[measured.length - 1] + 1)) === 0)
    throw new InputError("input: is 0 up to the last measured sample, so the output says nothing of the system");
  if (given.outlierWeight && !given.noiseWeight)
    throw new InputError("outlierWeight: needs a noiseWeight; without one, both are chosen");
  if (given.solver?.precision === "f32") throw new InputError("solver.precision: identification needs f64");
  const { horizon = Math.min(input.length, DEFAULT_HORIZON), decay = 1 } = given;
  if (given.gainBound && decay ** horizon < 1e-10)
    throw new InputError(`horizon: with the decay ${decay} it may be at most ${Math.floor(-10 / Math.log10(decay))}`);
  return { input, output, measured, horizon };
}

const MOST_REWEIGHTINGS = 4;
/** The weight of the noise rises by this factor until so many steps have brought no better model. */
const LADDER = { factor: 2.5, patience: 3, rungs: 40, tolerance: 2e-3, mostSteps: 300 };
/** A misfit beyond so many standard deviations is an outlier. */
const KNEE = 3;

class Identifier {
  readonly solver: HankelSolver;
  outcome!: Outcome;
  private readonly problem: IdentificationProblem;
  private readonly samples: Samples;
  private readonly space: Workspace;
  private readonly run: Run;
  private readonly gainMap: HankelMap;
  /** About the size of g, and of the output. */
  private readonly scale: number;
  private readonly level: number;
  private bounded = false;

  constructor(problem: IdentificationProblem, samples: Samples, space: Workspace, run: Run) {
    const { input, output, measured, horizon } = samples;
    [this.problem, this.samples, this.space, this.run] = [problem, samples, space, run];
    const rows = measured.map((at) => new Float64Array(horizon).map((_, lag) => input[at - lag] ?? 0));
    const data = Float64Array.from(measured, (at) => output[at]);
    this.solver = new HankelSolver(rows, data);
    this.gainMap = HankelMap.ofGain(horizon, problem.decay ?? 1);
    this.level = norm(data) / Math.sqrt(data.length) || 1;
    this.scale = (this.level * Math.sqrt(data.length)) / norm(rows.map(norm));
  }

  get gain(): number {
    return this.gainMap.singularValues(this.solver.g)[0];
  }

  /** Solves with equal weights, and then with the reweightings. A `rough` solve serves the choice of the weights. */
  async solve(
    noiseWeight: number,
    outlierWeight: number,
    rough: boolean,
  ): Promise<{ order: number; outliers: Float64Array } & Realisation> {
    const { solver, problem, run, samples } = this;
    const knee = Math.min(outlierWeight / noiseWeight, problem.noiseBound ?? Number.POSITIVE_INFINITY);
    solver.loss = { curvature: noiseWeight, knee, slope: outlierWeight };
    solver.weights.fill(1);
    let order = -1;
    for (let round = 0; round <= (problem.reweightings ?? MOST_REWEIGHTINGS); round++) {
      await this.iterate(rough);
      if (!rough && !this.bounded && problem.gainBound && this.gain > problem.gainBound) {
        solver.boundGain(this.gainMap, problem.gainBound);
        this.bounded = true;
        await this.iterate(rough);
      }
      const values = solver.hankel.singularValues(solver.g);
      const before = order;
      order = orderOf(values, 10 * (rough ? LADDER.tolerance : run.tolerance) * this.scale);
      if (
        order === 0 ||
        this.outcome.status !== "converged" ||
        (order === before && problem.reweightings === undefined)
      )
        break;
      solver.weights = values.map((value) => (1.01 * values[0]) / (value + 0.01 * values[0]));
    }
    const outliers = new Float64Array(samples.input.length);
    for (const [at, miss] of solver.misfits().entries())
      outliers[samples.measured[at]] = Number.isFinite(outlierWeight) ? softThreshold(miss, knee) || 0 : 0;
    const trusted = samples.output.map((value, at) => (outliers[at] === 0 ? value : Number.NaN));
    return { order, outliers, ...realise(solver.g, order, samples.input, trusted, problem.decay ?? 1) };
  }

  /** The weights of the model with the best Bayesian information criterion, for noise with heavy tails (Cauchy's). */
  async chooseWeights(): Promise<{ noiseWeight: number; outlierWeight: number; noiseLevel: number }> {
    const { output, measured } = this.samples;
    const { length: count } = measured;
    let noiseWeight = (0.3 * this.scale) / (count * this.level ** 2);
    let noiseLevel = this.level;
    let best = {
      score: Number.POSITIVE_INFINITY,
      order: 0,
      noiseWeight,
      outlierWeight: KNEE * noiseLevel * noiseWeight,
      noiseLevel,
    };
    for (
      let [rung, idle] = [0, 0];
      rung < LADDER.rungs && idle < LADDER.patience && !this.run.interrupted() && this.run.iterationsLeft > 0;
      rung++
    ) {
      const outlierWeight = KNEE * noiseLevel * noiseWeight;
      const { order, fitted } = await this.solve(noiseWeight, outlierWeight, true);
      const misses = Float64Array.from(measured, (at) => Math.abs(output[at] - fitted[at])).sort();
      // The model's own parameters can meet that many samples exactly.
      const typical = Math.max(misses[Math.min((count + 2 * order + 1) >> 1, count - 1)], 1e-4 * this.level);
      const score =
        2 * sumOver(misses, (miss) => Math.log(typical + miss ** 2 / typical)) + (2 * order + 1) * Math.log(count);
      noiseLevel = Math.min(noiseLevel, typical / 0.6745);
      idle = score < best.score - 1 || (order <= best.order && typical > 1e-4 * this.level) ? 0 : idle + 1;
      if (score < best.score) best = { score, order, noiseWeight, outlierWeight, noiseLevel };
      noiseWeight *= LADDER.factor;
    }
    return { noiseWeight: best.noiseWeight, outlierWeight: best.outlierWeight, noiseLevel: best.noiseLevel };
  }

  private async iterate(rough: boolean): Promise<void> {
    const { run, solver, space } = this;
    const exact = run.settings.method === "augmentedLagrangian" && !rough;
    const steps = function* () {
      let count = 0;
      for (const standing of solver.steps(rough ? LADDER.tolerance : run.tolerance, exact))
        yield rough
          ? {
              ...standing,
              stage: solver.loss.curvature,
              ...(count++ === LADDER.mostSteps && { ended: "converged" as const }),
            }
          : standing;
    };
    this.outcome = await driveSteps(space, exact ? "augmentedLagrangian" : "admm", steps(), run);
    run.innerIterations = solver.sweeps;
  }
}

export async function identifySystem(
  problem: IdentificationProblem,
  options: SolveOptions = {},
): Promise<IdentificationResult> {
  const samples = samplesOf(problem);
  validate(record(solveOptionKeys), options, "options");
  const run = new Run({ ...problem.solver, maxIterations: problem.solver?.maxIterations ?? 100_000 }, options);
  return withEngine(options.engine, (engine) =>
    withWorkspace(engine.backendFor("f64"), "f64", async (space) => {
      if (engine.backend !== "cpu") run.notes.add("Identification works in f64, so it ran on the CPU.");
      const identifier = new Identifier(problem, samples, space, run);
      const { noiseWeight, outlierWeight } = problem;
      const weights = noiseWeight ? { noiseWeight, outlierWeight } : await identifier.chooseWeights();
      const { drawnIn, ...found } = await identifier.solve(
        weights.noiseWeight,
        weights.outlierWeight ?? Number.POSITIVE_INFINITY,
        false,
      );
      const { g, hankel } = identifier.solver;
      if (drawnIn)
        run.notes.add(
          `The data suggest poles beyond the radius ${problem.decay ?? 1}, so all were drawn in; check the fit.`,
        );
      if (
        samples.horizon < samples.input.length &&
        largestOver(g.subarray(-Math.ceil(g.length / 10))) > 0.05 * largestOver(g)
      )
        run.notes.add("The impulse response has not died out by the horizon; raise that.");
      const response = { impulseResponse: g, singularValues: hankel.singularValues(g), gain: identifier.gain };
      return { ...reportOn(identifier.outcome, run), ...found, ...response, ...weights, seconds: run.seconds };
    }),
  );
}
