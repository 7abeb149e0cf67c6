// A controller of fixed structure, tuned for the least H∞ norm under constraints.
import * as z from "zod/mini";
import type { Workspace } from "../../../host/backend.ts";
import { InputError } from "../../../host/errors.ts";
import { HandOver } from "../../base/engine.ts";
import { inner } from "../../base/lists.ts";
import { normalDraws } from "../../base/random.ts";
import { described, finite, nonNegative, positive, quote, record, validate } from "../../base/validation.ts";
import { closedLoop, type System } from "../../operators/systems/state-space.ts";
import { bfgsSteps } from "../../solvers/nonsmooth-bfgs.ts";
import type { SolveReport } from "../../solvers/result.ts";
import type { CommonSettings, SolveOptions } from "../../solvers/settings.ts";
import { staged } from "../../solvers/steps.ts";
import { confirmedPeak } from "../../solvers/systems/confirm.ts";
import { exactPeaks, loopsAt, smoothedPeaks, stabilising, type Tuning } from "../../solvers/systems/tuning.ts";
import { headerKeys } from "../pde/description.ts";
import { type LinearSystem, listed, type StateSpace, systemOf } from "./description.ts";
import {
  checkChannels,
  checkStabilisable,
  type Design,
  type DesignHeader,
  designed,
  type GainCurve,
  loose,
  sampleTimeKey,
  schemaOf,
  solverKey,
  systemKey,
} from "./design.ts";

/** A `LinearSystem` in which the name of a parameter may stand for any number. */
export type ControllerForm =
  LinearSystem | string | readonly ControllerForm[] | { readonly [key: string]: ControllerForm };

/** Minimise the H∞ norm from w to z over the parameters, for a plant from (w, u) to (z, y) and u = controller·y. */
export interface TuningProblem extends DesignHeader {
  problem?: "tuning";
  plant: LinearSystem;
  controller: ControllerForm;
  /** By name: where each starts. That also sets its scale. */
  parameters: Readonly<Record<string, number | { start: number; bounds: readonly [number | null, number | null] }>>;
  /** Count the gain at these frequencies only. */
  band?: readonly [number, number];
  /** Other plants under the same controller, whose gain must stay below a level. */
  constraints?: readonly { plant: LinearSystem; level: number; band?: readonly [number, number] }[];
  /** Σ factor·parameter ≤ atMost */
  inequalities?: readonly { factors: Readonly<Record<string, number>>; atMost: number }[];
  sampleTime?: number;
  solver?: CommonSettings & {
    method?: "auto" | "bfgs" | "smoothing";
    /** smoothing: the p of each stage. The default is 5, 20, 100 and 200. */
    exponents?: readonly number[];
    /** smoothing: the first and the last width over which a bound is rounded. The default is [0.1, 0.001]. */
    widths?: readonly [number, number];
  };
}

/** The objective is the closed loop's norm. There is a controller, and a curve, only if all constraints are confirmed. */
export interface TuningResult extends SolveReport, Partial<GainCurve> {
  readonly parameters: Readonly<Record<string, number>>;
  readonly controller?: StateSpace;
  /** The peak gain of each constraint's loop. */
  readonly constraintNorms: readonly number[];
}

const listOf = <T>(item: z.ZodMiniType<T>) => z.array(item, { error: "must be a list" });
const named = <T>(item: z.ZodMiniType<T>) => z.record(z.string(), item, { error: "must be an object" });
const side = z.nullable(finite);
const band = z.optional(z.tuple([nonNegative, positive], { error: "must be [low, high]" }));

/** @internal */
export const tuningKeys = {
  ...headerKeys,
  plant: systemKey,
  controller: loose("A system in which the names of parameters stand for numbers"),
  parameters: named(
    z.union([finite, record({ start: finite, bounds: z.tuple([side, side], { error: "must be [lower, upper]" }) })], {
      error: "must be a number or { start, bounds }",
    }),
  ),
  band: described(band, "The frequencies at which the gain counts"),
  constraints: z.optional(listOf(record({ plant: systemKey, level: positive, band }))),
  inequalities: z.optional(listOf(record({ factors: named(finite), atMost: finite }))),
  sampleTime: sampleTimeKey,
  solver: solverKey(["bfgs", "smoothing"], {
    exponents: z.optional(listOf(positive).check(z.minLength(1, { error: "must have an entry" }))),
    widths: z.optional(z.tuple([positive, positive], { error: "must be [first, last]" })),
  }),
};

const RESTARTS = 8;

function substituted(form: unknown, lookUp: (name: string, path: string) => number, path: string): unknown {
  if (typeof form === "string") return lookUp(form, path);
  if (typeof form !== "object" || form === null || ArrayBuffer.isView(form) || path.length > 500) return form;
  if (Array.isArray(form)) return form.map((part, at) => substituted(part, lookUp, `${path}[${at}]`));
  return Object.fromEntries(
    Object.entries(form).map(([key, part]) => [key, substituted(part, lookUp, `${path}.${key}`)]),
  );
}

/** @internal */
export function tuningOf(problem: TuningProblem): Tuning & { names: string[]; start: Float64Array } {
  const given = validate(schemaOf("tuning", tuningKeys), problem);
  const { constraints = [], sampleTime = 0, solver = {} } = given;
  const names = Object.keys(given.parameters);
  if (names.length === 0) throw new InputError("parameters: needs at least one");
  const entries = Object.values(given.parameters).map((entry) =>
    typeof entry === "number" ? { start: entry, bounds: [null, null] } : entry,
  );
  const start = Float64Array.from(entries, (entry) => entry.start);
  const bounds = entries.map(({ start, bounds }, at) => {
    const [lower, upper] = [bounds[0] ?? Number.NEGATIVE_INFINITY, bounds[1] ?? Number.POSITIVE_INFINITY];
    if (start < lower || start > upper)
      throw new InputError(`parameters.${names[at]}.start: must be within its bounds`);
    return [lower, upper] as const;
  });
  const unused = new Set(names);
  const placeOf = (name: string, path: string): number => {
    if (!names.includes(name)) throw new InputError(`${path}: ${quote(name)} is none of the parameters`);
    unused.delete(name);
    return names.indexOf(name);
  };
  const build = (x: Float64Array): System =>
    systemOf(
      substituted(given.controller, (name, path) => x[placeOf(name, path)], "controller"),
      "controller",
      true,
    );
  const { rows: controls, columns: measurements } = build(start).D;
  for (const name of unused) throw new InputError(`parameters.${name}: the controller does not use it`);

  const channels = [{ plant: given.plant, band: given.band, level: 1 }, ...constraints].map((channel, at) => {
    const prefix = at === 0 ? "" : `constraints[${at - 1}].`;
    const plant = systemOf(channel.plant, `${prefix}plant`);
    checkChannels(plant, controls, measurements, `${prefix}plant`);
    checkStabilisable(plant, controls, measurements, sampleTime > 0, `${prefix}plant`);
    if (channel.band && !(channel.band[0] < channel.band[1] && channel.band[1] * sampleTime <= Math.PI))
      throw new InputError(
        `${prefix}band: must rise${sampleTime > 0 ? `, up to at most ${Math.PI / sampleTime}` : ""}`,
      );
    if (!channel.band && solver.method === "smoothing")
      throw new InputError(`${prefix}band: is missing; the method "smoothing" integrates over it`);
    return { plant, band: channel.band, bound: channel.level };
  });
  for (const key of ["exponents", "widths"] as const)
    if (solver[key] && solver.method !== "smoothing")
      throw new InputError(`solver.${key}: needs the method "smoothing"`);
  const limits = (given.inequalities ?? []).map(({ factors, atMost }, at) => {
    const all = new Float64Array(names.length);
    for (const [name, factor] of Object.entries(factors)) all[placeOf(name, `inequalities[${at}].factors`)] = factor;
    return { factors: all, atMost };
  });
  const controllerAt = (x: Float64Array): System | undefined => {
    try {
      return build(x);
    } catch (error) {
      if (error instanceof InputError) return undefined;
      throw error;
    }
  };
  const scales = start.map((value, at) => Math.abs(value) || Math.min(bounds[at][1] - bounds[at][0], 1) || 1);
  return { names, start, bounds, scales, channels, limits, sampleTime, controllerAt };
}

/** From the start, and then from random points around it. */
async function stabilise(design: Design, tuning: Tuning, x: Float64Array): Promise<boolean> {
  const [start, draw] = [x.slice(), normalDraws(1)];
  for (let attempt = 0; attempt <= RESTARTS && !loopsAt(tuning, x); attempt++) {
    x.set(start.map((value, at) => value + attempt * tuning.scales[at] * draw()));
    await design.drive("bfgs", staged(bfgsSteps(stabilising(tuning, x), x, 1e-6), 0));
    if (design.run.interrupted() || design.run.iterationsLeft <= 0) break;
  }
  return loopsAt(tuning, x) !== undefined;
}

/** The exponent rises first. Then the allowance is halved until the bounds hold, and the width falls. */
async function smooth(
  design: Design,
  tuning: Tuning,
  x: Float64Array,
  { exponents = [5, 20, 100, 200], widths = [0.1, 1e-3] }: NonNullable<TuningProblem["solver"]>,
): Promise<void> {
  const { run, engine } = design;
  let [stage, width, allowance] = [0, widths[0], widths[0] / 4];
  await engine.inRisingPrecision(run.settings.precision, run.notes, async (space: Workspace, mayHandOver) => {
    const problemAt = smoothedPeaks(tuning, space, x);
    for (;;) {
      const exponent = exponents[stage];
      if (
        !(await design.drive(
          "smoothing",
          staged(bfgsSteps(problemAt({ exponent, width, allowance }), x, run.tolerance), exponent),
          space,
        ))
      )
        return;
      const peaks = (await exactPeaks(tuning).evaluate(x))?.slice(1, tuning.channels.length) ?? [];
      if (stage + 1 < exponents.length) stage++;
      else if (peaks.some(({ value }) => value > 0) && allowance > 1e-6 * width) allowance /= 2;
      else if (peaks.length > 0 && width > 1.001 * widths[1])
        [width, allowance] = [width, allowance].map((value) => value * Math.max(0.1, widths[1] / width));
      else
        return design.outcome.status === "stalled" && mayHandOver
          ? new HandOver(design.outcome.progress.error)
          : undefined;
    }
  });
}

export async function solveTuning(problem: TuningProblem, options: SolveOptions = {}): Promise<TuningResult> {
  const tuning = tuningOf(problem);
  const { names, channels, sampleTime, start: x } = tuning;
  const onEngine = problem.solver?.method === "smoothing";
  return designed(problem.solver, { onEngine }, options, async (design) => {
    const stable = await stabilise(design, tuning, x);
    if (stable && onEngine) await smooth(design, tuning, x, problem.solver ?? {});
    else if (stable) await design.drive("bfgs", bfgsSteps(exactPeaks(tuning), x, design.run.tolerance));
    const controller = tuning.controllerAt(x);
    const norms = channels.map(
      ({ plant, band }) =>
        (controller && confirmedPeak(plant, controller, sampleTime, band)?.gain) ?? Number.POSITIVE_INFINITY,
    );
    const found = {
      objective: norms[0],
      constraintNorms: norms.slice(1),
      parameters: Object.fromEntries(names.map((name, at) => [name, x[at]])),
    };
    const broken = [
      ...channels.flatMap(({ bound }, at) => (at > 0 && norms[at] > bound ? [`constraints[${at - 1}]`] : [])),
      ...tuning.limits.flatMap(({ factors, atMost }, at) =>
        inner(factors, x) > atMost ? [`inequalities[${at}]`] : [],
      ),
    ];
    if (controller && Number.isFinite(norms[0]) && broken.length === 0)
      return {
        ...found,
        controller: listed(controller),
        ...(await design.curve(closedLoop(channels[0].plant, controller), sampleTime)),
      };
    design.fail(
      `No parameters were found that ${Number.isFinite(Math.max(...norms)) ? `meet ${broken.join(" and ")}` : "make the loop stable"}; try another start or structure.`,
    );
    return found;
  });
}
