// What the imaging problems have in common, as a user gives it.
import * as z from "zod/mini";
import { InputError } from "../../../host/errors.ts";
import type { ArrayInput, ShapedArray } from "../../base/arrays.ts";
import { described, finite, flag, fraction, nonNegative, oneOf, positive, record } from "../../base/validation.ts";
import { type WaveletOptions, waveletKeys } from "../../operators/images/wavelet.ts";
import { checkDirection } from "../../solvers/continuation.ts";
import type { SolveReport } from "../../solvers/result.ts";
import {
  type CommonSettings,
  type Continuation,
  commonKeys,
  continuationSchema,
  type SolveOptions,
} from "../../solvers/settings.ts";
import { headerKeys } from "../pde/description.ts";

export interface ImagingSettings extends CommonSettings {
  /** The default is "smoothing" for "tvq", and otherwise "primalDual". */
  method?: "auto" | "primalDual" | "newton" | "symmetricNewton" | "levenbergMarquardt" | "smoothing";
  /** "residual" bounds the norm of the equations that the three Newton methods solve. It certifies nothing. */
  stopping?: "auto" | "residual";
  /** newton, symmetricNewton: what is added to the diagonal. The default falls with the residual. */
  shift?: number;
  /** smoothing: the path of the threshold. */
  continuation?: Continuation;
}

/** Minimise loss(K·u − data) + weight·regularizer(u) + the further terms, over the pictures u within the bounds. */
export interface ImagingModel {
  /** Of the file format. */
  version?: 1;
  title?: string;
  /** The default is "tv", which is Σ|∇u|. "l1MinusL2" is for MRI with one coil. */
  regularizer?: "tv" | "anisotropicTv" | "huberTv" | "tgv" | "tvq" | "l1MinusL2";
  /** For "huberTv" and "tvq": gradients below this count squared. */
  smoothing?: number;
  /** For "tvq": between 0 and 1. The default is 0.75. */
  exponent?: number;
  /** For "tgv": the weight of the second derivatives. The default is twice `weight`. */
  secondWeight?: number;
  /** Whether the channels share their edges. The default is true. */
  coupleChannels?: boolean;
  /** The default is "l2", which is half the squared norm. */
  loss?: "l2" | "l1" | "huber" | "poisson";
  /** For "huber": misfits below this count squared. */
  lossThreshold?: number;
  /** Adds (gradientWeight/2)·‖∇u‖². */
  gradientWeight?: number;
  /** Adds (alpha/2)·‖u‖². */
  alpha?: number;
  /** Adds weight·Σ|W·u|, with the exponent of "tvq" if that is the regularizer. */
  wavelet?: WaveletOptions & { weight: number };
  /** `null` stands for none. */
  bounds?: readonly [number | null, number | null] | null;
  solver?: ImagingSettings;
}

export interface ImagingOptions extends SolveOptions {
  /** The picture to start from; an earlier result will do. */
  start?: { readonly image: ArrayInput };
}

export interface ImagingResult extends SolveReport {
  /** With its axes as they were given. */
  readonly image: ShapedArray<Float32Array | Float64Array>;
  /** The weight that was used. */
  readonly weight: number;
  /** If the weight was chosen: the estimate of the noise's standard deviation. */
  readonly noiseLevel?: number;
}

/** @internal */
export const REGULARIZERS = ["tv", "anisotropicTv", "huberTv", "tgv", "tvq"] as const;
/** @internal */
export const LOSSES = ["l2", "l1", "huber", "poisson"] as const;

const NEWTON_METHODS = ["newton", "symmetricNewton", "levenbergMarquardt"] as const;
const bound = z.nullable(finite);

/** @internal */
export const weightSchema = described(
  z.nonoptional(nonNegative, { error: "must be a finite number" }),
  "The weight of the regularizer",
);

/** @internal */
export const modelKeys = {
  ...headerKeys,
  regularizer: z.optional(oneOf([...REGULARIZERS, "l1MinusL2"])),
  smoothing: described(z.optional(positive), "For huberTv and tvq: gradients below this count squared"),
  exponent: described(z.optional(fraction), "For tvq; the default is 0.75"),
  secondWeight: described(z.optional(positive), "For tgv: the weight of the second derivatives"),
  coupleChannels: described(z.optional(flag), "Whether the channels share their edges; the default is true"),
  loss: z.optional(oneOf(LOSSES)),
  lossThreshold: described(z.optional(positive), "For the loss huber: misfits below this count squared"),
  gradientWeight: described(z.optional(nonNegative), "The weight of the gradient's squared norm"),
  alpha: described(z.optional(nonNegative), "The weight of the picture's squared norm"),
  wavelet: described(z.optional(record({ weight: positive, ...waveletKeys })), "A penalty on the wavelet coefficients"),
  bounds: described(
    z.optional(z.nullable(z.tuple([bound, bound], { error: "must be [lower, upper] or null" }))),
    "The least and the greatest value of a pixel; null for none",
  ),
  solver: z.optional(
    record({
      ...commonKeys,
      method: z.optional(oneOf(["auto", "primalDual", ...NEWTON_METHODS, "smoothing"])),
      stopping: z.optional(oneOf(["auto", "residual"])),
      shift: z.optional(positive),
      continuation: continuationSchema,
    }),
  ),
};

/** @internal */
export type ImagingMethod = Exclude<NonNullable<ImagingSettings["method"]>, "auto"> | "splitBregman";

/**
 * Refuses what does not go together, and gives the method. `plain` is true for a picture that is seen whole, as it is.
 * @internal
 */
export function checkModel(given: ImagingModel, plain: boolean, keepsKnown: boolean): ImagingMethod {
  const { regularizer = "tv", loss = "l2", solver = {} } = given;
  const [lower, upper] = [given.bounds?.[0] ?? Number.NEGATIVE_INFINITY, given.bounds?.[1] ?? Number.POSITIVE_INFINITY];
  const refuseIf = (condition: unknown, message: string): void => {
    if (condition) throw new InputError(message);
  };
  const needs = { smoothing: ["huberTv", "tvq"], exponent: ["tvq"], secondWeight: ["tgv"] };
  for (const [key, names] of Object.entries(needs))
    refuseIf(
      given[key as keyof typeof needs] && !names.includes(regularizer),
      `${key}: needs the regularizer "${names.join('" or "')}"`,
    );
  if (regularizer === "l1MinusL2") {
    const { method = "auto", stopping = "auto", shift, continuation } = solver;
    for (const key of ["gradientWeight", "alpha", "wavelet", "bounds"] as const)
      refuseIf(given[key], `${key}: does not go with the regularizer "l1MinusL2"`);
    refuseIf(
      method !== "auto" || stopping !== "auto" || shift || continuation,
      'solver: "l1MinusL2" has one method, with no settings of its own',
    );
    return "splitBregman";
  }
  refuseIf(given.lossThreshold && loss !== "huber", 'lossThreshold: needs the loss "huber"');
  refuseIf(
    regularizer === "tgv" && given.gradientWeight,
    'gradientWeight: cannot go with "tgv", which takes the slope out of the gradient',
  );
  refuseIf(
    regularizer === "anisotropicTv" && given.coupleChannels,
    'coupleChannels: "anisotropicTv" takes each difference by itself',
  );
  refuseIf(lower > upper, `bounds: the lower bound ${lower} is above the upper bound ${upper}`);
  refuseIf(
    loss === "poisson" && (upper <= 0 || (given.bounds?.[0] ?? 0) < 0),
    'bounds: the loss "poisson" needs a picture above 0',
  );
  refuseIf(keepsKnown && given.loss, "loss: without a weight the known pixels stay as they are, so there is no loss");

  const method =
    (solver.method ?? "auto") === "auto"
      ? regularizer === "tvq"
        ? "smoothing"
        : "primalDual"
      : (solver.method as ImagingMethod);
  const isNewton = (NEWTON_METHODS as readonly string[]).includes(method);
  refuseIf(
    regularizer === "tvq" && method !== "smoothing",
    `solver.method: "tvq" is not convex and needs "smoothing", not "${method}"`,
  );
  if (method !== "primalDual") {
    const subject = regularizer === "tvq" ? 'the regularizer "tvq"' : `the method "${method}"`;
    refuseIf(loss !== "l2", `loss: ${subject} needs "l2"`);
    refuseIf(Number.isFinite(lower) || Number.isFinite(upper), `bounds: ${subject} takes none`);
    refuseIf(regularizer === "tgv", `regularizer: "tgv" needs the method "primalDual"`);
    refuseIf(keepsKnown, `weight: is missing; ${subject} cannot hold pixels fixed`);
    refuseIf(
      isNewton && (!plain || given.wavelet),
      `solver.method: "${method}" is for denoising without a wavelet term`,
    );
  }
  refuseIf(solver.stopping === "residual" && !isNewton, `solver.stopping: "residual" needs one of the Newton methods`);
  refuseIf(
    solver.shift && method !== "newton" && method !== "symmetricNewton",
    'solver.shift: needs the method "newton" or "symmetricNewton"',
  );
  refuseIf(solver.continuation && method !== "smoothing", 'solver.continuation: needs the method "smoothing"');
  checkDirection(solver.continuation, "falls", "the threshold");
  return method;
}
