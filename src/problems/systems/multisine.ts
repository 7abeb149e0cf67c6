// Periodic test signals with a given spectrum and a low peak.

import * as z from "zod/mini";
import { type Workspace, withWorkspace } from "../../../host/backend.ts";
import { InputError } from "../../../host/errors.ts";
import { type ArrayInput, arraySchema, checkedArray, type ShapedArray } from "../../base/arrays.ts";
import { ComplexMatrix } from "../../base/dense/complex.ts";
import { HandOver } from "../../base/engine.ts";
import { largestOver, sumOver } from "../../base/lists.ts";
import { uniformDraws } from "../../base/random.ts";
import type { SolveReport } from "../../solvers/result.ts";
import type { CommonSettings, SolveOptions } from "../../solvers/settings.ts";
import { linesAt, PhaseSearch, totalOf } from "../../solvers/systems/multisine/phases.ts";
import { Synthesis } from "../../solvers/systems/multisine/synthesis.ts";
import type { LinearSystem } from "./description.ts";
import { type DesignHeader, designed } from "./design.ts";
import { type Spectra, spectraOf } from "./spectra.ts";

/** The inputs are u(n) = Σₖ amplitudeₖ·cos(2πkn/samples + phaseₖ), from k = 1 on. Minimise the largest |output|/limit. */
export interface MultisineProblem extends DesignHeader {
  problem?: "multisine";
  /** Of one period. */
  samples: number;
  /** A list, or one for each input; or one number for the lines from `lines[0]` to `lines[1]`. */
  amplitudes: number | ArrayInput;
  lines?: readonly [first: number, last: number];
  /** From the inputs to the signals that are limited. Without it and `response`, those are the inputs. */
  plant?: LinearSystem;
  /** The same as measured: [real, imaginary][output][input][line]. */
  response?: ArrayInput;
  /** One number, or one for each output. The default is 1. */
  limits?: number | ArrayInput;
  /** Samples per unit of time. A continuous `plant` needs it. */
  sampleRate?: number;
  /** In place of that, for a discrete plant. */
  sampleTime?: number;
  solver?: CommonSettings & {
    method?: "auto" | "conjugateGradient" | "steepestDescent" | "levenbergMarquardt";
    /** The default is "random". */
    firstPhases?: "random" | "schroeder";
    seed?: number;
  };
}

export interface MultisineOptions extends SolveOptions {
  /** Where to start; an earlier result will do. */
  start?: { readonly phases: ArrayInput };
}

/** The objective is the largest peak over its limit, from the whole signals in f64. */
export interface MultisineResult extends SolveReport {
  /** [input][line] */
  readonly phases: ShapedArray<Float64Array>;
  /** [input][sample] and [output][sample] */
  readonly signal: ShapedArray<Float64Array>;
  readonly outputs: ShapedArray<Float64Array>;
  /** Of each output: the largest size, and that over the root mean square. */
  readonly peaks: readonly number[];
  readonly crestFactors: readonly number[];
}

/** Schroeder's are φₖ = −2π·Σ (k − l)·pₗ over l < k, with the shares p of the power. */
function firstPhases(
  { amplitudes }: Spectra,
  { firstPhases: rule, seed = 1 }: NonNullable<MultisineProblem["solver"]>,
): Float64Array {
  const draw = uniformDraws(seed);
  return Float64Array.from(
    amplitudes.flatMap((row) => {
      const power = sumOver(row, (value) => value * value) || 1;
      let [below, turns] = [0, 0];
      return row.map((amplitude) => {
        turns -= below;
        below += amplitude ** 2 / power;
        return 2 * Math.PI * (rule === "schroeder" ? turns : draw());
      });
    }),
  );
}

/** @internal */
export function givenPhases({ amplitudes }: Spectra, phases: ArrayInput, name = "options.start.phases"): Float64Array {
  const { data } = checkedArray(phases, name);
  if (data.length !== amplitudes.flat().length)
    throw new InputError(`${name}: has ${data.length} entries, but ${amplitudes.flat().length} are needed`);
  return Float64Array.from(data);
}

async function signalsOf(space: Workspace, lines: ComplexMatrix, samples: number): Promise<ShapedArray<Float64Array>> {
  const synthesis = new Synthesis(space, samples, lines.rows, lines.columns);
  await synthesis.load(lines);
  return { shape: [lines.rows, samples], data: await synthesis.samples() };
}

export async function solveMultisine(
  problem: MultisineProblem,
  options: MultisineOptions = {},
): Promise<MultisineResult> {
  const spectra = spectraOf(problem);
  const { own, paths, limits } = spectra;
  const { samples, solver = {} } = problem;
  const method = !solver.method || solver.method === "auto" ? "conjugateGradient" : solver.method;
  const { rows, columns } = paths[0];
  const startKey = { start: z.optional(z.object({ phases: arraySchema }, { error: "must be an object with phases" })) };
  return designed(
    solver,
    { onEngine: true },
    options,
    async (design) => {
      const { run, engine } = design;
      const unit =
        Math.sqrt(
          largestOver(limits, (_, row) =>
            paths.reduce((sum, path) => sum + path.part(row, 0, 1, columns).size ** 2 / 2, 0),
          ),
        ) || 1;
      const start = options.start ? givenPhases(spectra, options.start.phases) : firstPhases(spectra, solver);
      const search = new PhaseSearch(
        paths.map((path) => new ComplexMatrix(rows, columns).add(path, 1 / unit)),
        start,
      );
      await engine.inRisingPrecision(solver.precision, run.notes, async (space, mayHandOver) => {
        search.synthesis = new Synthesis(space, samples, rows, columns * (method === "levenbergMarquardt" ? 2 : 1));
        await design.drive(method, search.steps(method, run.tolerance, unit, space.precision === "f32"), space);
        return design.outcome.status === "stalled" && mayHandOver
          ? new HandOver(design.outcome.progress.error)
          : undefined;
      });

      const phases = search.best.phases.map((phase) => phase - 2 * Math.PI * Math.round(phase / (2 * Math.PI)));
      const lines = totalOf(linesAt(paths, phases));
      for (const [row, limit] of limits.entries()) lines.scaleRow(row, limit, 0);
      const [signal, outputs] = await withWorkspace(engine.backendFor("f64"), "f64", async (space) => {
        const inputs = await signalsOf(space, totalOf(linesAt(own, phases)), samples);
        return [
          inputs,
          (problem.plant ?? problem.response) === undefined ? inputs : await signalsOf(space, lines, samples),
        ];
      });
      const peaks = limits.map((_, row) => largestOver(outputs.data.subarray(row * samples, (row + 1) * samples)));
      const objective = largestOver(peaks, (peak, row) => peak / limits[row]);
      if (objective > 1 && problem.limits !== undefined)
        run.notes.add(`The limits are not met; divide the amplitudes by ${(objective * 1.0005).toPrecision(4)}.`);
      const crestFactors = peaks.map((peak, row) => peak && (Math.SQRT2 * peak) / lines.part(row, 0, 1, columns).size);
      return {
        objective,
        phases: { shape: [own.length, columns], data: phases },
        signal,
        outputs,
        peaks,
        crestFactors,
      };
    },
    startKey,
  );
}
