// A checked multisine problem: the lines that each input gives each limited signal.
import * as z from "zod/mini";
import { InputError } from "../../../host/errors.ts";
import { arraySchema, checkedArray } from "../../base/arrays.ts";
import { ComplexMatrix } from "../../base/dense/complex.ts";
import { described, oneOf, positive, validate, wholeNumber } from "../../base/validation.ts";
import { Response } from "../../operators/systems/response.ts";
import { unstableAmong } from "../../operators/systems/state-space.ts";
import { headerKeys } from "../pde/description.ts";
import { listOf, systemOf } from "./description.ts";
import { describePole, loose, sampleTimeKey, schemaOf, solverKey, systemKey } from "./design.ts";
import type { MultisineProblem } from "./multisine.ts";

const MOST = { values: 2 ** 25, dense: 4000 };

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
    firstPhases: z.optional(oneOf(["random", "schroeder"])),
    seed: z.optional(wholeNumber(0)),
  }),
};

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
