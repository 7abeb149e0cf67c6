// The problems whose data are a picture: denoising, deblurring and inpainting.
import * as z from "zod/mini";
import { InputError } from "../../../host/errors.ts";
import { type ArrayInput, arraySchema, checkedArray } from "../../base/arrays.ts";
import { described, nonNegative, oneOf, record, validate } from "../../base/validation.ts";
import { convolution, gaussianSchema, type Kernel, kernelOf } from "../../operators/images/convolution.ts";
import { type Edges, edgesSchema } from "../../operators/images/lattice.ts";
import { type ImagingModel, type ImagingOptions, type ImagingResult, modelKeys, weightSchema } from "./description.ts";
import { channelAxisSchema } from "./frame.ts";
import { estimateNoise, weightFor } from "./noise.ts";
import { channelNotes, largestOf, measuredIn, pictureOf, type Scene } from "./scene.ts";
import { restore } from "./solve.ts";

export interface PictureData extends ImagingModel {
  /** A signal, a picture or a volume. Unsigned arrays of 8 and 16 bits are scaled to [0, 1]. */
  image: ArrayInput;
  /** The axis of the colours, if there is one; −1 is the last. */
  channelAxis?: number;
}

export interface DenoiseProblem extends PictureData {
  problem?: "denoise";
  /** The default follows from an estimate of the noise. */
  weight?: number;
}

export interface DeblurProblem extends PictureData {
  problem?: "deblur";
  kernel: Kernel;
  /** The default is "reflect". */
  edges?: Edges;
  weight: number;
}

export interface InpaintProblem extends PictureData {
  problem?: "inpaint";
  /** Not 0 where a pixel is lost. It has the picture's shape, with or without the channels. */
  missing: ArrayInput;
  /** Without one, the other pixels stay as they are. */
  weight?: number;
}

const pictureKeys = <A>(array: z.ZodMiniType<A>) => ({ ...modelKeys, image: array, channelAxis: channelAxisSchema });

/** @internal */
export const denoiseKeys = <A>(array: z.ZodMiniType<A>) => ({
  ...pictureKeys(array),
  weight: described(z.optional(nonNegative), "The weight of the regularizer; the default follows from the noise"),
});

/** @internal */
export const deblurKeys = <A>(array: z.ZodMiniType<A>) => ({
  ...pictureKeys(array),
  kernel: z.union([gaussianSchema, array], { error: "must be an array or { sigma }" }),
  edges: edgesSchema,
  weight: weightSchema,
});

/** @internal */
export const inpaintKeys = <A>(array: z.ZodMiniType<A>) => ({
  ...pictureKeys(array),
  missing: array,
  weight: described(z.optional(nonNegative), "The weight of the regularizer; without one, the known pixels stay"),
});

const denoiseSchema = record({ problem: z.optional(oneOf(["denoise"])), ...denoiseKeys(arraySchema) });
const deblurSchema = record({ problem: z.optional(oneOf(["deblur"])), ...deblurKeys(arraySchema) });
const inpaintSchema = record({ problem: z.optional(oneOf(["inpaint"])), ...inpaintKeys(arraySchema) });

/** @internal */
export function denoiseScene(problem: DenoiseProblem): Scene {
  const {
    image,
    channelAxis,
    weight,
    regularizer,
    loss = "l2",
    coupleChannels = true,
  } = validate(denoiseSchema, problem);
  const { frame, values } = pictureOf(image, channelAxis);
  const data = measuredIn(frame, values, "image");
  const scene = { frame, data, weight, resembles: true, size: largestOf(data), notes: channelNotes(frame) };
  if (weight !== undefined) return scene;
  if (loss !== "l2" || regularizer === "tvq")
    throw new InputError(`weight: is missing; it is chosen only for the loss "l2" and a convex regularizer`);
  const noiseLevel = estimateNoise(frame, values, data);
  const anisotropic = regularizer === "anisotropicTv";
  return {
    ...scene,
    noiseLevel,
    weight: weightFor(noiseLevel, frame, coupleChannels && !anisotropic ? frame.shape[0] : 1, anisotropic),
  };
}

/** A row or a column serves as the kernel of a signal, whichever way that lies. */
function alongSignal(kernel: Kernel, lengths: readonly number[]): Kernel {
  if ("sigma" in kernel) return kernel;
  const { shape, data } = checkedArray(kernel, "kernel");
  const isLine = (of: readonly number[]): boolean => of.filter((length) => length > 1).length === 1;
  return {
    shape: isLine(shape) && isLine(lengths) ? lengths.map((length) => (length > 1 ? data.length : 1)) : shape,
    data,
  };
}

/** @internal */
export function deblurScene(problem: DeblurProblem): Scene {
  const { image, channelAxis, edges, weight } = validate(deblurSchema, problem);
  const { frame, values } = pictureOf(image, channelAxis);
  const data = measuredIn(frame, values, "image");
  const kernel = alongSignal(problem.kernel, frame.shape.slice(1));
  const entries = kernelOf(kernel, frame.axes.length);
  const taps = Array.isArray(entries) ? Float64Array.of(1) : entries.data;
  const gain = taps.reduce((sum, value) => sum + value, 0);
  const operator = convolution({ shape: frame.shape, axes: frame.axes, kernel, edges });
  if (!(Math.abs(gain) > 1e-6 * operator.normBound))
    throw new InputError("kernel: its entries sum to 0, so the data say nothing of the picture's brightness");
  const scaled = Math.abs(gain - 1) > 0.02;
  const notes = scaled
    ? [`The kernel sums to ${Number(gain.toPrecision(3))} and not to 1, so the brightness changes.`]
    : [];
  return {
    ...{ frame, data, operator, weight, resembles: !scaled, size: largestOf(data) / Math.abs(gain) },
    nonnegative: taps.every((value) => value >= 0),
    notes: [...channelNotes(frame), ...notes],
  };
}

/** @internal */
export function inpaintScene(problem: InpaintProblem): Scene {
  const { image, channelAxis, weight } = validate(inpaintSchema, problem);
  const { frame, values } = pictureOf(image, channelAxis);
  const missing = checkedArray(problem.missing, "missing");
  const pixels = frame.shape.slice(1);
  const [known, asGiven] = [new Uint8Array(frame.length), new Uint8Array(frame.length)];
  const present = Uint8Array.from(missing.data, (value) => Number(value === 0));
  if (`${missing.shape}` === `${frame.given}`) frame.gather(present, known, 1);
  else if (`${missing.shape}` === `${pixels}`)
    for (let at = 0; at < known.length; at += present.length) known.set(present, at);
  else
    throw new InputError(
      `missing: has the shape [${missing.shape.join(", ")}], but the picture has [${pixels.join(", ")}]`,
    );
  const count = frame.length / frame.shape[0];
  for (let at = 0; at < known.length; at += count)
    if (!known.subarray(at, at + count).includes(1)) throw new InputError("missing: leaves no pixel to go by");
  asGiven.set(frame.scatter(Float32Array.from(known), 1).data);
  const data = measuredIn(frame, values, "image", asGiven);
  return { frame, data, known, weight, resembles: true, size: largestOf(data), notes: channelNotes(frame) };
}

/** Minimises ½‖u − image‖² + weight·Σ|∇u|, or what the other keys make of that. */
export async function denoise(problem: DenoiseProblem, options: ImagingOptions = {}): Promise<ImagingResult> {
  return restore(problem, denoiseScene, options);
}

/** The same with the misfit kernel ∗ u − image. */
export async function deblur(problem: DeblurProblem, options: ImagingOptions = {}): Promise<ImagingResult> {
  return restore(problem, deblurScene, options);
}

/** Fills in the missing pixels. */
export async function inpaint(problem: InpaintProblem, options: ImagingOptions = {}): Promise<ImagingResult> {
  return restore(problem, inpaintScene, options);
}
