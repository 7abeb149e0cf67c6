// Periodic test signals with a given spectrum and a low peak.
import * as z from "zod/mini";
import { type Workspace, withWorkspace } from "../../../host/backend.ts";
import { InputError } from "../../../host/errors.ts";
import { type ArrayInput, arraySchema, checkedArray, type ShapedArray } from "../../base/arrays.ts";
import { ComplexMatrix } from "../../base/dense/complex.ts";
import { HandOver } from "../../base/engine.ts";
import { largestOver, sumOver } from "../../base/lists.ts";
import { uniformDraws } from "../../base/random.ts";
import { described, oneOf, positive, validate, wholeNumber } from "../../base/validation.ts";
import { Response } from "../../operators/systems/response.ts";
import { unstableAmong } from "../../operators/systems/state-space.ts";
import type { SolveReport } from "../../solvers/result.ts";
import type { CommonSettings, SolveOptions } from "../../solvers/settings.ts";
import { linesAt, PhaseSearch, totalOf } from "../../solvers/systems/multisine/phases.ts";
import { Synthesis } from "../../solvers/systems/multisine/synthesis.ts";
import { headerKeys } from "../pde/description.ts";
import { type LinearSystem, listOf, systemOf } from "./description.ts";
import {
  type DesignHeader,
  describePole,
  designed,
  loose,
  sampleTimeKey,
  schemaOf,
  solverKey,
  systemKey,
} from "./design.ts";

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
    start?: "random" | "schroeder";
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

const MOST = { values: 2 ** 25, dense: 4000 };

/** @internal */
export const multisineKeys = {
  ...headerKeys,
  samples: described(wholeNumber(3), "Of one period"),
  amplitudes: loose("Of the lines from 1 on: a list, a row for each input, or one number with lines"),
  lines: z.optional(z.tuple([wholeNumber(1), wholeNumber(1)], { error: "must be [first, last]" })),
  plant: z.optional(systemKey),
  response: z.optional(loose("In place of a plant: complex, [output][input][line]")),
  limits: z.optional(loose("Of each output's size")),
  sampleRate: z.optional(positive),
  sampleTime: sampleTimeKey,
  solver: solverKey(["conjugateGradient", "steepestDescent", "levenbergMarquardt"], {
    start: z.optional(oneOf(["random", "schroeder"])),
    seed: z.optional(wholeNumber(0)),
  }),
};

/** @internal */
export interface Spectra {
  /** [input][line] */
  readonly amplitudes: readonly number[][];
  /** Per input, at the phases 0: its lines in the inputs, and in the outputs over their limits. */
  readonly own: readonly ComplexMatrix[];
  readonly paths: readonly ComplexMatrix[];
  readonly limits: readonly number[];
}

function amplitudesOf({ amplitudes, lines, samples }: MultisineProblem): number[][] {
  if ((typeof amplitudes === "number") !== (lines !== undefined))
    throw new InputError("lines: goes with one number as the amplitudes, and only with that");
  if (lines && lines[0] > lines[1]) throw new InputError("lines: must rise");
  const { shape, data } = lines
    ? { shape: [lines[1]], data: [] }
    : checkedArray(validate(arraySchema, amplitudes, "amplitudes"), "amplitudes");
  if (shape.length > 2) throw new InputError("amplitudes: must be a list, or a row for each input");
  // A file may hold one list as a column.
  const [inputs, count] = shape.length === 1 || shape[1] === 1 ? [1, shape[0]] : shape;
  if (2 * count >= samples) throw new InputError(`samples: must be above ${2 * count}, twice the highest line`);
  const level = lines && validate(positive, amplitudes, "amplitudes");
  const rows = Array.from({ length: inputs }, (_, input) =>
    Array.from({ length: count }, (_, k) =>
      lines ? Number(k + 1 >= lines[0]) * (level as number) : data[input * count + k],
    ),
  );
  if (rows.flat().some((value) => value < 0) || !rows.flat().some(Boolean))
    throw new InputError("amplitudes: must be 0 or more, and not all 0");
  return rows;
}

/** The outputs, and the response at a line as [output][input]. */
function responseOf(
  { plant, response, samples, sampleRate, sampleTime }: MultisineProblem,
  inputs: number,
  lines: number,
): [number, (line: number) => ComplexMatrix] | undefined {
  if (plant !== undefined && response !== undefined) throw new InputError("response: cannot go with a plant");
  if (sampleRate && sampleTime) throw new InputError("sampleRate: cannot go with a sampleTime");
  if (plant !== undefined) {
    const model = new Response(systemOf(plant, "plant"), sampleTime);
    const [pole] = unstableAmong(model.poles, sampleTime !== undefined);
    if (pole)
      throw new InputError(`plant: its pole ${describePole(pole)} is not stable, so it has no periodic response`);
    if (model.D.columns !== inputs)
      throw new InputError(`plant: has ${model.D.columns} inputs, but there are amplitudes for ${inputs}`);
    if (model.poles.length > 0 && !sampleRate && !sampleTime)
      throw new InputError("sampleRate: is missing; a continuous plant needs it");
    return [
      model.D.rows,
      (line) => model.at((2 * Math.PI * (line + 1) * (sampleRate ?? 1 / (sampleTime ?? 1))) / samples),
    ];
  }
  if (response === undefined) return undefined;
  const { shape, data } = checkedArray(validate(arraySchema, response, "response"), "response");
  const outputs = data.length / (2 * inputs * lines);
  const squeezed = (list: readonly number[]): string => list.filter((length) => length > 1).join();
  if (shape[0] !== 2 || squeezed(shape) !== squeezed([2, outputs, inputs, lines]))
    throw new InputError(`response: has the shape [${shape.join(", ")}], but needs [2, outputs, ${inputs}, ${lines}]`);
  const at = (line: number): ComplexMatrix => {
    const matrix = new ComplexMatrix(outputs, inputs);
    for (const entry of matrix.re.keys())
      [matrix.re[entry], matrix.im[entry]] = [0, data.length / 2].map((part) => data[part + entry * lines + line]);
    return matrix;
  };
  return [outputs, at];
}

/** @internal */
export function spectraOf(problem: MultisineProblem): Spectra {
  const { samples, solver } = validate(schemaOf("multisine", multisineKeys), problem);
  const checkSize = (signals: number): void => {
    if (signals * samples > MOST.values)
      throw new InputError(`samples: all signals together may have at most ${MOST.values}`);
  };
  checkSize(1);
  const amplitudes = amplitudesOf(problem);
  const [inputs, lines] = [amplitudes.length, amplitudes[0].length];
  const [outputs = inputs, responseAt] = responseOf(problem, inputs, lines) ?? [];
  checkSize(Math.max(inputs, outputs));
  if (solver?.method === "levenbergMarquardt" && inputs * lines > MOST.dense)
    throw new InputError(`solver.method: "levenbergMarquardt" takes at most ${MOST.dense} phases`);
  const given = listOf(problem.limits ?? 1, "limits");
  if ((given.length !== 1 && given.length !== outputs) || given.some((limit) => limit <= 0))
    throw new InputError(`limits: must be one number above 0, or ${outputs}`);
  const limits = Array.from({ length: outputs }, (_, at) => given[at] ?? given[0]);
  const own = amplitudes.map((row, input) => {
    const matrix = new ComplexMatrix(inputs, lines);
    matrix.re.set(row, input * lines);
    return matrix;
  });
  const paths = own.map((matrix) => (responseAt ? new ComplexMatrix(outputs, lines) : matrix.copy()));
  for (let k = 0; responseAt && k < lines; k++) {
    const { re, im } = responseAt(k);
    for (const entry of re.keys()) {
      const [input, at] = [entry % inputs, Math.floor(entry / inputs) * lines + k];
      paths[input].re[at] = re[entry] * amplitudes[input][k];
      paths[input].im[at] = im[entry] * amplitudes[input][k];
    }
  }
  for (const path of paths) for (const [output, limit] of limits.entries()) path.scaleRow(output, 1 / limit, 0);
  return { amplitudes, own, paths, limits };
}

/** Schroeder's are φₖ = −2π·Σ (k − l)·pₗ over l < k, with the shares p of the power. */
function firstPhases(
  { amplitudes }: Spectra,
  { start, seed = 1 }: NonNullable<MultisineProblem["solver"]>,
): Float64Array {
  const draw = uniformDraws(seed);
  return Float64Array.from(
    amplitudes.flatMap((row) => {
      const power = sumOver(row, (value) => value * value) || 1;
      let [below, turns] = [0, 0];
      return row.map((amplitude) => {
        turns -= below;
        below += amplitude ** 2 / power;
        return 2 * Math.PI * (start === "schroeder" ? turns : draw());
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
