// A stable model of low order from samples of one input and one output, with noise, outliers and gaps.
import * as z from "zod/mini";
import { withWorkspace } from "../../../host/backend.ts";
import { InputError } from "../../../host/errors.ts";
import { withEngine } from "../../base/engine.ts";
import { largestOver, norm } from "../../base/lists.ts";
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
import { reportOn } from "../../solvers/driver.ts";
import { Identifier, type Samples } from "../../solvers/identification/identifier.ts";
import type { SolveReport } from "../../solvers/result.ts";
import { Run } from "../../solvers/run.ts";
import { type CommonSettings, commonKeys, type SolveOptions, solveOptionKeys } from "../../solvers/settings.ts";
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

export async function solveIdentification(
  problem: IdentificationProblem,
  options: SolveOptions = {},
): Promise<IdentificationResult> {
  const samples = samplesOf(problem);
  validate(record(solveOptionKeys), options, "options");
  const run = new Run({ ...problem.solver, maxIterations: problem.solver?.maxIterations ?? 30_000 }, options);
  return withEngine(options.engine, (engine) =>
    withWorkspace(engine.backendFor("f64"), "f64", async (space) => {
      if (engine.backend !== "cpu") run.notes.add("Identification works in f64, so it ran on the CPU.");
      const identifier = new Identifier(problem, samples, space, run);
      const { noiseWeight, outlierWeight } = problem;
      const weights = noiseWeight ? { noiseWeight, outlierWeight } : await identifier.chooseWeights();
      const { drawnIn, ...found } = await identifier.solve(weights);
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
