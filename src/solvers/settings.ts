// What a user may say about how to solve: the `solver` part of a problem, and the options of a call.
import * as z from "zod/mini";
import type { Precision } from "../../host/backend.ts";
import { InputError } from "../../host/errors.ts";
import { type Engine, engineSchema } from "../base/engine.ts";
import { flag, oneOf, positive, record, satisfying, wholeNumber } from "../base/validation.ts";
import type { Method, Progress } from "./result.ts";

/** What every problem's `solver` takes. */
export interface CommonSettings {
  /** The `error` at which to stop. The default is 1e-4. */
  tolerance?: number;
  /** The default is 10000. */
  maxIterations?: number;
  /** In seconds. */
  timeLimit?: number;
  /** The default, "auto", starts in f32 and finishes in f64 on the CPU if f32 cannot reach the tolerance. */
  precision?: "auto" | Precision;
}

/** Solve first with alpha, or the penalty on the bounds, at `from`, and then multiply it by `factor` stage by stage. */
export interface Continuation {
  from: number;
  factor: number;
}

export interface SolverSettings extends CommonSettings {
  /** The default, "auto", picks the method and its steps. */
  method?: "auto" | "primalDual" | "proximalGradient" | "fista" | "admm" | "newton" | "activeSet" | "bregman";
  /** "change" and "residual" are rules from papers. They depend on the data's units and certify nothing. */
  stopping?: "auto" | "change" | "residual";

  /** primalDual: the rule for the steps. */
  stepRule?: "classical" | "enlarged" | "accelerated";
  /** primalDual, admm: the step of the penalty's prox. */
  primalStep?: number;
  /** primalDual: the step of the dual update. */
  dualStep?: number;
  /** primalDual with accelerated steps: iterations between two changes of the steps. The default is 1. */
  accelerateEvery?: number;

  /** proximalGradient, fista: the inverse step, counting the penalty's squared norm as smooth. With backtracking, its start. */
  lipschitz?: number;
  /** proximalGradient, fista: raise `lipschitz` by half whenever a step proves too long. */
  backtracking?: boolean;
  /** fista: drop the momentum when it points uphill. The default is true. */
  restart?: boolean;

  /** bregman: the weight of the Bregman distance in each step. */
  bregmanWeight?: number;
}

export interface SolveOptions {
  /** The default is an engine that lasts for this call. */
  engine?: Engine;
  /** Called whenever the iterate has been measured. */
  onProgress?: (progress: Progress) => void;
  /** Aborting ends the solve with the status "aborted" and the current iterate. */
  signal?: AbortSignal;
}

/**
 * The settings of all problems together.
 * @internal
 */
export type Settings = Omit<SolverSettings, "method"> & {
  method?: "auto" | Method;
  inexact?: number;
  continuation?: Continuation;
  feasible?: boolean;
  shift?: number;
  convexity?: number;
  exactStep?: boolean;
  annealing?: object;
  refine?: boolean;
};

export const DEFAULT_TOLERANCE = 1e-4;
export const DEFAULT_MAX_ITERATIONS = 10_000;

/** @internal */
export const COMPOSITE_METHODS = [
  "primalDual",
  "proximalGradient",
  "fista",
  "admm",
  "newton",
  "activeSet",
  "bregman",
] as const;

/** @internal */
export const continuationSchema = z.optional(record({ from: positive, factor: positive }));

/** @internal */
export const commonKeys = {
  tolerance: z.optional(positive),
  maxIterations: z.optional(wholeNumber(0)),
  timeLimit: z.optional(positive),
  precision: z.optional(oneOf(["auto", "f32", "f64"])),
};

/** @internal */
export const settingKeys = {
  ...commonKeys,
  method: z.optional(oneOf(["auto", ...COMPOSITE_METHODS])),
  stopping: z.optional(oneOf(["auto", "change", "residual"])),
  stepRule: z.optional(oneOf(["classical", "enlarged", "accelerated"])),
  primalStep: z.optional(positive),
  dualStep: z.optional(positive),
  accelerateEvery: z.optional(wholeNumber(1)),
  lipschitz: z.optional(positive),
  backtracking: z.optional(flag),
  restart: z.optional(flag),
  bregmanWeight: z.optional(positive),
};

/** @internal */
export const solveOptionKeys = {
  engine: z.optional(engineSchema),
  onProgress: z.optional(
    satisfying<(progress: Progress) => void>("a function", (value) => typeof value === "function"),
  ),
  signal: z.optional(
    satisfying<AbortSignal>("an AbortSignal", (value) => typeof (value as AbortSignal)?.aborted === "boolean"),
  ),
};

const METHODS_OF_SETTING: Partial<Record<keyof Settings, readonly Settings["method"][]>> = {
  stepRule: ["primalDual"],
  primalStep: ["primalDual", "admm", "epigraphAdmm"],
  dualStep: ["primalDual"],
  accelerateEvery: ["primalDual"],
  lipschitz: ["proximalGradient", "fista"],
  backtracking: ["proximalGradient", "fista"],
  inexact: ["proximalGradient", "fista", "bregman"],
  bregmanWeight: ["bregman"],
  continuation: ["auto", "newton", "activeSet", "augmentedLagrangian", "multiplierNewton", "smoothing"],
  restart: ["fista"],
};

const listed = (names: readonly unknown[]): string => names.map((name) => `"${name}"`).join(" or ");

/**
 * The method asked for, which must be one of those that the `subject` allows. The first is the default.
 * @internal
 */
export function chooseMethod<M extends Method>(
  { method = "auto" }: Settings,
  allowed: readonly M[],
  subject: string,
): M {
  if (method === "auto") return allowed[0];
  if (allowed.includes(method as M)) return method as M;
  throw new InputError(`solver.method: ${subject} needs ${listed(allowed)}, not "${method}"`);
}

/**
 * Refuses a setting that the method would ignore.
 * @internal
 */
export function checkSettingsApply(settings: Settings): void {
  for (const [key, methods] of Object.entries(METHODS_OF_SETTING)) {
    if (settings[key as keyof Settings] === undefined || methods.includes(settings.method ?? "auto")) continue;
    throw new InputError(`solver.${key}: needs the method ${listed(methods)}`);
  }
  if (settings.accelerateEvery !== undefined && settings.stepRule !== "accelerated") {
    throw new InputError('solver.accelerateEvery: needs the stepRule "accelerated"');
  }
}
