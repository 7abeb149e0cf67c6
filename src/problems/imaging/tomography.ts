// A picture from its projections along parallel rays.
import * as z from "zod/mini";
import { InputError } from "../../../host/errors.ts";
import { type ArrayInput, arraySchema, shapedOf } from "../../base/arrays.ts";
import { described, finite, numbers, oneOf, record, validate, wholeNumber } from "../../base/validation.ts";
import { radonTransform } from "../../operators/images/radon.ts";
import { type ImagingModel, type ImagingOptions, type ImagingResult, modelKeys, weightSchema } from "./description.ts";
import { Frame } from "./frame.ts";
import { largestOf, measuredIn, type Scene } from "./scene.ts";
import { restore } from "./solve.ts";

export interface TomographyProblem extends Omit<ImagingModel, "coupleChannels"> {
  problem?: "tomography";
  /** Line integrals in units of a pixel's width, as [angle][bin] or [slice][angle][bin]. */
  sinogram: ArrayInput;
  /** In degrees. The default spreads them evenly from 0 up to, but not including, 180. */
  angles?: ArrayLike<number>;
  /** The rows and columns of a slice. The default is the number of bins for both. */
  shape?: readonly number[];
  /** The place of the axis of rotation on the detector. The default is its middle, (bins − 1)/2. */
  center?: number;
  weight: number;
}

const { coupleChannels: _, ...ownKeys } = modelKeys;
const twoLengths = { error: "must be [rows, columns]" };

/** @internal */
export const tomographyKeys = <A, L>(array: z.ZodMiniType<A>, list: z.ZodMiniType<L>) => ({
  ...ownKeys,
  sinogram: array,
  angles: described(z.optional(list), "In degrees; the default spreads them evenly over half a turn"),
  shape: described(
    z.optional(z.array(wholeNumber(1), twoLengths).check(z.length(2, twoLengths))),
    "The rows and columns of a slice",
  ),
  center: described(z.optional(finite), "The place of the axis of rotation on the detector"),
  weight: weightSchema,
});

const schema = record({ problem: z.optional(oneOf(["tomography"])), ...tomographyKeys(arraySchema, numbers) });

/** @internal */
export function tomographyScene(problem: TomographyProblem): Scene {
  const { center, weight } = validate(schema, problem);
  const sinogram = shapedOf(problem.sinogram, "sinogram");
  const shown = `[${sinogram.shape.join(", ")}]`;
  if (sinogram.shape.length !== 2 && sinogram.shape.length !== 3)
    throw new InputError(`sinogram: has the shape ${shown}, but must be [angles, bins] or [slices, angles, bins]`);
  const [views, bins] = sinogram.shape.slice(-2);
  const { shape = [bins, bins], angles = Array.from({ length: views }, (_, view) => (180 * view) / views) } = problem;
  if (angles.length !== views) {
    const hint = angles.length === bins ? "; if its rows are the bins, transpose it" : "";
    throw new InputError(
      `angles: has ${angles.length} entries, but the sinogram of the shape ${shown} has ${views}${hint}`,
    );
  }
  if (center !== undefined && !(center > -1 && center < bins))
    throw new InputError(`center: must lie on the detector, from 0 to ${bins - 1}, not at ${center}`);
  const frame = new Frame([...sinogram.shape.slice(0, -2), ...shape], undefined, "shape");
  const data = measuredIn(new Frame(sinogram.shape, undefined, "sinogram"), sinogram.data, "sinogram");
  return {
    ...{ frame, data, weight, nonnegative: true, resembles: false },
    operator: radonTransform({ shape: frame.given, angles, bins, center }),
    size: (3 * largestOf(data)) / Math.max(...shape),
  };
}

/** Minimises ½‖R·u − sinogram‖² + weight·Σ|∇u| for the Radon transform R, or what the other keys make of that. */
export async function solveTomography(
  problem: TomographyProblem,
  options: ImagingOptions = {},
): Promise<ImagingResult> {
  return restore(problem, tomographyScene, options);
}
