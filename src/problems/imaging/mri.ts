// A picture from some of its Fourier coefficients, seen by one coil or several.
import * as z from "zod/mini";
import { InputError } from "../../../host/errors.ts";
import { product } from "../../../host/shape.ts";
import { type ArrayInput, arraySchema, checkedArray, shapedOf } from "../../base/arrays.ts";
import { described, flag, oneOf, record, validate } from "../../base/validation.ts";
import { chain } from "../../operators/algebra.ts";
import { scale } from "../../operators/calculus.ts";
import { complexProducts, fourierTransform } from "../../operators/images/transforms.ts";
import { type ImagingModel, type ImagingOptions, type ImagingResult, modelKeys, weightSchema } from "./description.ts";
import { Frame } from "./frame.ts";
import { measuredIn, type Scene } from "./scene.ts";
import { restore } from "./solve.ts";

/** A complex array has a first axis of length 2: its real part, then its imaginary part. */
export interface MriProblem extends Omit<ImagingModel, "loss" | "lossThreshold" | "coupleChannels"> {
  problem?: "mri";
  /** The unitary Fourier transform, complex. With `coils`, the coil is its second axis. */
  data: ArrayInput;
  /** Not 0 at the frequencies that were measured. The default is where the data are not 0. */
  sampled?: ArrayInput;
  /** The coils' sensitivities, complex, in the shape of the data. */
  coils?: ArrayInput;
  /** Whether the frequency 0 and the picture's origin lie in the middle, and not at index 0. */
  centered?: boolean;
  /** Whether the picture is real. By default it is complex. */
  real?: boolean;
  /** Only "l1MinusL2" can do without, and then meets the data exactly. */
  weight?: number;
}

const { loss: _loss, lossThreshold: _threshold, coupleChannels: _couple, ...ownKeys } = modelKeys;

/** @internal */
export const mriKeys = <A>(array: z.ZodMiniType<A>) => ({
  ...ownKeys,
  data: array,
  sampled: z.optional(array),
  coils: z.optional(array),
  centered: described(z.optional(flag), "Whether the frequency 0 and the picture's origin lie in the middle"),
  real: described(z.optional(flag), "Whether the picture is real"),
  weight: z.optional(weightSchema),
});

const schema = record({ problem: z.optional(oneOf(["mri"])), ...mriKeys(arraySchema) });

/** For a frequency of the plain transform: where the centred one has it, and by what angle that is turned. */
function centeredPlace(shape: readonly number[], index: number): { place: number; angle: number } {
  let [place, angle, stride] = [0, 0, 1];
  for (const length of shape.toReversed()) {
    const [frequency, middle] = [Math.floor(index / stride) % length, length >> 1];
    place += ((frequency + middle) % length) * stride;
    angle -= (2 * Math.PI * ((frequency * middle) % length)) / length;
    stride *= length;
  }
  return { place, angle };
}

/** @internal */
export function mriScene(problem: MriProblem): Scene {
  const { weight, centered, real = false, bounds } = validate(schema, problem);
  if (weight === undefined && problem.regularizer !== "l1MinusL2") validate(weightSchema, weight, "weight");
  const given = shapedOf(problem.data, "data");
  const coils = problem.coils && checkedArray(problem.coils, "coils");
  const shape = given.shape.slice(coils ? 2 : 1);
  const shown = `[${given.shape.join(", ")}]`;
  if (given.shape[0] !== 2 || shape.length === 0 || shape.length > 3)
    throw new InputError(
      `data: has the shape ${shown}, but must be complex, as [2, ${coils ? "coils, " : ""}rows, columns]`,
    );
  if (coils && `${coils.shape}` !== `${given.shape}`)
    throw new InputError(`coils: has the shape [${coils.shape.join(", ")}], but the data have ${shown}`);
  const sampled = problem.sampled && checkedArray(problem.sampled, "sampled");
  if (sampled && `${sampled.shape}` !== `${shape}`)
    throw new InputError(
      `sampled: has the shape [${sampled.shape.join(", ")}], but the picture has [${shape.join(", ")}]`,
    );
  if (!real && bounds?.some((bound) => bound !== null)) throw new InputError("bounds: need a picture that is real");

  const [pixels, half] = [product(shape), given.data.length / 2];
  const isMeasured = (place: number): boolean => {
    if (sampled) return sampled.data[place] !== 0;
    for (let at = place; at < 2 * half; at += pixels) if (given.data[at] !== 0) return true;
    return false;
  };
  const counted = new Uint8Array(2 * half).map((_, at) => Number(isMeasured(at % pixels)));
  if (!counted.includes(1)) throw new InputError(`${sampled ? "sampled: is" : "data: are"} 0 everywhere`);
  // The frame only names the place of a bad value.
  const asGiven = measuredIn(new Frame([2, half / pixels, pixels], undefined, "data"), given.data, "data", counted);
  const [source, values, mask] = [0, 1, 2].map(() => new Float64Array(2 * half));
  asGiven.write(source, 1);
  for (let frequency = 0; frequency < pixels; frequency++) {
    const { place, angle } = centered ? centeredPlace(shape, frequency) : { place: frequency, angle: 0 };
    for (let [to, from] = [frequency, place]; to < half; to += pixels, from += pixels) {
      values[to] = source[from] * Math.cos(angle) - source[half + from] * Math.sin(angle);
      values[half + to] = source[from] * Math.sin(angle) + source[half + from] * Math.cos(angle);
      mask[to] = mask[half + to] = counted[from];
    }
  }

  const factors = coils ? Float64Array.from(coils.data) : new Float64Array(2 * pixels).fill(1, 0, pixels);
  const products = complexProducts(factors, pixels, real);
  if (products.normBound === 0) throw new InputError("coils: are 0 everywhere");
  const transform = fourierTransform({ shape: [half / pixels, ...shape], axes: shape.map((_, axis) => axis + 1) });
  const rootMeanSquare = Math.sqrt(values.reduce((sum, value) => sum + value * value, 0) / pixels) / products.normBound;
  return {
    frame: real ? new Frame(shape, undefined, "data") : new Frame([2, ...shape], 0, "data"),
    data: measuredIn(new Frame([values.length], undefined, "data"), values, "data"),
    operator: scale(coils || real ? chain([products, transform]) : transform, mask),
    ...{ weight, resembles: false, size: 3 * rootMeanSquare, spectrum: coils ? undefined : { values, mask } },
    notes:
      mask[0] === 0 && !coils
        ? [
            "The frequency 0 was not measured, so the picture's mean is open. If the data have it in the middle, set centered.",
          ]
        : [],
  };
}

/** Minimises ½‖sampled·F·(coils·u) − data‖² + weight·Σ|∇u|, or what the other keys make of that. */
export async function solveMri(problem: MriProblem, options: ImagingOptions = {}): Promise<ImagingResult> {
  return restore(problem, mriScene, options);
}
