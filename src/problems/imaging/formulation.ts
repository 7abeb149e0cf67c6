// From a scene and a model to the solver's terms, in units in which the picture is of about the size 1.
import type { Vector, Workspace } from "../../../host/backend.ts";
import { InputError } from "../../../host/errors.ts";
import { dot } from "../../base/vectors.ts";
import { Functional, type NormalForm } from "../../functionals/functional.ts";
import { lossTerm } from "../../functionals/losses.ts";
import { withSharpNorm } from "../../operators/algebra.ts";
import { waveletTransform } from "../../operators/images/wavelet.ts";
import { Restoration } from "../../solvers/images/restoration.ts";
import { nearestPowerOfTwo } from "../pde/equation.ts";
import { checkModel, type ImagingMethod, type ImagingModel } from "./description.ts";
import { MOST_COUPLED } from "./frame.ts";
import type { Scene } from "./scene.ts";

export interface Plan {
  readonly model: ImagingModel;
  readonly scene: Scene;
  readonly method: ImagingMethod;
  /** The user's picture is this times the solver's. */
  readonly unit: number;
  /** Of the regularizer: 1 if it is convex. */
  readonly exponent: number;
}

/** As shares of `unit`. */
const DEFAULT_SMOOTHING = { huberTv: 1e-2, tvq: 1e-3 };
const DEFAULT_LOSS_THRESHOLD = 0.05;

/** Checks all that can be checked without a back end. */
export function planOf(model: ImagingModel, scene: Scene): Plan {
  const { frame, data, operator, known, size } = scene;
  if (model.regularizer === "l1MinusL2" && !scene.spectrum)
    throw new InputError('regularizer: "l1MinusL2" needs Fourier data from one coil');
  const method = checkModel(model, !operator && !known, scene.weight === undefined);
  if (model.loss === "poisson" && data.range[0] < 0)
    throw new InputError(
      `${data.name}: has the value ${data.range[0]}, but the loss "poisson" needs counts of 0 or more`,
    );
  if (model.loss === "poisson" && operator && !scene.nonnegative)
    throw new InputError('loss: "poisson" needs a kernel without negative entries');
  if (frame.shape[0] > MOST_COUPLED && model.coupleChannels !== false && model.regularizer !== "anisotropicTv")
    throw new InputError(
      `coupleChannels: must be false for more than ${MOST_COUPLED} channels, and there are ${frame.shape[0]}`,
    );
  const reach = Math.max(size, model.bounds?.[0] ?? 0, -(model.bounds?.[1] ?? 0));
  // The papers' constants are for pictures from 0 to 1, which therefore stay as they are.
  const unit = reach === 0 || (reach >= 0.25 && reach <= 4) ? 1 : nearestPowerOfTwo(reach);
  return { model, scene, method, unit, exponent: model.regularizer === "tvq" ? (model.exponent ?? 0.75) : 1 };
}

/** The bounds on the picture, over the unit. */
function boxOf(
  space: Workspace,
  { model, scene, unit }: Plan,
  needsBox: boolean,
): Pick<NormalForm, "lower" | "upper" | "bounded"> {
  let lower = model.bounds?.[0] ?? (model.loss === "poisson" ? 0 : Number.NEGATIVE_INFINITY);
  let upper = model.bounds?.[1] ?? Number.POSITIVE_INFINITY;
  if (needsBox && !scene.operator && !model.wavelet && model.regularizer !== "tgv") {
    // Cutting a picture off at the range of its data lowers every term, so the solution is within that. A box gives a gap.
    const ends = [...scene.data.range, ...(model.alpha ? [0] : [])].map((end) => Math.min(Math.max(end, lower), upper));
    [lower, upper] = [Math.min(...ends), Math.max(...ends)];
  }
  const bounded = Number.isFinite(upper - lower);
  if (scene.weight !== undefined)
    return {
      bounded,
      ...(Number.isFinite(lower) && { lower: lower / unit }),
      ...(Number.isFinite(upper) && { upper: upper / unit }),
    };
  const held = (open: number): Vector => {
    const vector = space.vector(scene.frame.length);
    space.write(vector, (values) => {
      scene.data.write(values, unit);
      for (let at = 0; at < values.length; at++)
        values[at] = Math.min(Math.max(scene.known?.[at] ? values[at] : open, lower / unit, -1e15), upper / unit, 1e15);
    });
    return vector;
  };
  return { bounded, lower: held(Number.NEGATIVE_INFINITY), upper: held(Number.POSITIVE_INFINITY) };
}

export async function formulate(space: Workspace, plan: Plan): Promise<Restoration> {
  const { model, scene, unit, exponent } = plan;
  const { regularizer = "tv", loss = "l2" } = model;
  const { frame, known, weight = 1 } = scene;
  const keepsKnown = scene.weight === undefined;
  const objectiveUnit = loss === "l2" && !keepsKnown ? unit ** 2 : unit;
  const [perSize, perSquare] = [unit ** exponent / objectiveUnit, unit ** 2 / objectiveUnit];
  const alpha = (model.alpha ?? 0) * perSquare;

  const [data, dataSquare] = [space.vector(scene.data.length), space.scalar()];
  space.write(data, (values) => scene.data.write(values, unit));
  await space.run(dot(space, dataSquare, data, data));
  await space.sync();
  const mask = known && !keepsKnown ? space.vector(known.length) : undefined;
  if (known && mask) space.write(mask, (values) => values.set(known));
  const operator = scene.operator && scene.nonnegative ? await withSharpNorm(space, scene.operator) : scene.operator;

  const threshold = loss === "huber" ? (model.lossThreshold ?? DEFAULT_LOSS_THRESHOLD * unit) / unit : 0;
  const wholeSquare = loss === "l2" && !known;
  const fit: NormalForm = wholeSquare
    ? { curvature: 1, center: data }
    : { curvature: 0, term: lossTerm(loss, data, threshold, mask) };
  const direct = alpha > 0 ? { curvature: alpha, term: lossTerm(loss, data, threshold, mask) } : fit;
  const own = {
    ...(operator || keepsKnown ? { curvature: alpha } : direct),
    ...boxOf(space, plan, !wholeSquare && plan.method === "primalDual"),
  };

  const smoothed = regularizer === "huberTv" || regularizer === "tvq";
  const { weight: waveletWeight = 0, ...waveletOptions } = model.wavelet ?? {};
  return new Restoration(space, {
    ...{ shape: frame.shape, alpha, data, mask, objectiveUnit, dataSquare: dataSquare.get() },
    coupled: model.coupleChannels !== false && regularizer !== "anisotropicTv",
    spread: ((scene.resembles && (scene.data.range[1] - scene.data.range[0]) / unit) || 1) / 4,
    own: new Functional(own),
    modulus: alpha + Number(wholeSquare && !operator),
    behind: operator && { operator, loss: new Functional(fit) },
    potential: {
      weight: weight * perSize,
      smoothing: smoothed ? (model.smoothing ?? DEFAULT_SMOOTHING[regularizer] * unit) / unit : 0,
      curvature: (model.gradientWeight ?? 0) * perSquare,
      separate: regularizer === "anisotropicTv",
    },
    secondWeight: regularizer === "tgv" ? (model.secondWeight ?? 2 * weight) * perSize : undefined,
    wavelet: model.wavelet && {
      operator: waveletTransform({ shape: frame.shape, axes: frame.axes, ...waveletOptions }),
      weight: waveletWeight * perSize,
    },
  });
}
