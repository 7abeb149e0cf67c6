// What the designs for linear systems share: their keys, their checks of a plant, and the frame of a run.
import * as z from "zod/mini";
import { type Workspace, withWorkspace } from "../../../host/backend.ts";
import { InputError } from "../../../host/errors.ts";
import type { Complex } from "../../base/dense/complex.ts";
import { sizeOf } from "../../base/dense/matrices.ts";
import { type EngineCore, withEngine } from "../../base/engine.ts";
import { described, oneOf, positive, record, validate } from "../../base/validation.ts";
import { GainGrid } from "../../operators/systems/gain-grid.ts";
import { unreachablePoles } from "../../operators/systems/realisation.ts";
import { Response } from "../../operators/systems/response.ts";
import { growthOf, partitioned, type System, transposed } from "../../operators/systems/state-space.ts";
import { type Outcome, reportOn } from "../../solvers/driver.ts";
import type { Method, SolveReport } from "../../solvers/result.ts";
import { Run } from "../../solvers/run.ts";
import { type CommonSettings, commonKeys, type SolveOptions, solveOptionKeys } from "../../solvers/settings.ts";
import { driveSteps, type Steps } from "../../solvers/steps.ts";

export interface DesignHeader {
  /** Of the file format. */
  version?: 1;
  title?: string;
}

/** For plots. */
export interface GainCurve {
  /** In radians per unit of time. */
  readonly frequencies: Float64Array;
  /** The largest singular value at each. */
  readonly gains: Float64Array;
}

/**
 * Whoever reads it checks it, and can name the entry at fault.
 * @internal
 */
export const loose = (description: string) => described(z.unknown(), description);
/** @internal */
export const systemKey = loose(
  "A linear system, such as {A, B, C, D}, {numerator, denominator} or a .mat or .npz file",
);
/** @internal */
export const sampleTimeKey = described(z.optional(positive), "Makes all systems discrete");

/** @internal */
export const solverKey = <const Names extends readonly Method[], More extends z.core.$ZodLooseShape>(
  methods: Names,
  more: More,
) => z.optional(record({ ...commonKeys, method: z.optional(oneOf(["auto", ...methods])), ...more }));

/** @internal */
export const schemaOf = <const Name extends string, Keys extends z.core.$ZodLooseShape>(name: Name, keys: Keys) =>
  record({ problem: z.optional(oneOf([name])), ...keys });

/** @internal */
export const describePole = ([re, im]: Complex): string =>
  `${Number(re.toPrecision(4))}${im ? ` ± ${Number(Math.abs(im).toPrecision(4))}i` : ""}`;

/**
 * Throws unless a controller on the plant's last inputs and outputs can make it stable.
 * @internal
 */
export function checkStabilisable(
  plant: System,
  controls: number,
  measurements: number,
  discrete: boolean,
  name = "plant",
): void {
  const { A, B2, C2, D22 } = partitioned(plant, controls, measurements);
  const loop = { A, B: B2, C: C2, D: D22 };
  const edge = -1e-13 * (discrete ? 1 : Math.max(0, ...A.diag().map(Math.abs)));
  for (const [system, fault] of [
    [loop, "no control reaches it"],
    [transposed(loop), "no measurement sees it"],
  ] as const) {
    const pole = unreachablePoles(system).find((value) => growthOf(value, discrete) >= edge);
    if (pole)
      throw new InputError(`${name}: cannot be stabilised: its pole ${describePole(pole)} is not stable, and ${fault}`);
  }
}

/**
 * Throws unless the plant has inputs and outputs besides those of the controller.
 * @internal
 */
export function checkChannels({ D }: System, controls: number, measurements: number, name = "plant"): void {
  if (D.columns <= controls)
    throw new InputError(
      `${name}: has ${D.columns} input${D.columns > 1 ? "s" : ""}, but needs a disturbance before its ${controls} for control`,
    );
  if (D.rows <= measurements)
    throw new InputError(
      `${name}: has ${D.rows} output${D.rows > 1 ? "s" : ""}, but needs one to keep small before its ${measurements} for measurement`,
    );
}

/** @internal */
export function checkNoFeedthrough(plant: System, controls: number, measurements: number): void {
  if (sizeOf(partitioned(plant, controls, measurements).D22) > 0)
    throw new InputError("plant: a control acts directly on a measurement; for this method that block of D must be 0");
}

/** @internal */
export const logSpaced = (from: number, to: number, count: number): Float64Array =>
  new Float64Array(count).map((_, at) => from * (to / from) ** (at / (count - 1)));

/** @internal */
export class Design {
  readonly engine: EngineCore;
  readonly run: Run;
  outcome!: Outcome;
  private readonly host: Workspace;

  constructor(engine: EngineCore, run: Run, host: Workspace) {
    [this.engine, this.run, this.host] = [engine, run, host];
  }

  /** Whether the steps came to their own end, and not to a limit. */
  async drive(method: Method, steps: Steps, space = this.host): Promise<boolean> {
    this.outcome = await driveSteps(space, method, steps, this.run);
    return ["converged", "stalled"].includes(this.outcome.status);
  }

  /** There is no valid design. A limit that ended the run stays its status. */
  fail(note: string): void {
    this.run.notes.add(note);
    if (this.outcome.status === "converged") this.outcome = { ...this.outcome, status: "stalled" };
  }

  /** On the engine, at frequencies around the system's poles. */
  curve(system: System, sampleTime = 0): Promise<GainCurve> {
    const response = new Response(system, sampleTime);
    const sizes = response.rates.map((rate) => Math.hypot(...rate)).filter((size) => size > 0);
    const high = Math.min(10 * (Math.max(0, ...sizes) || 1), response.highest);
    const low = Math.max(Math.min(high / 100, ...sizes) / 10, high / 1e10);
    const resonances = response.rates.flatMap(([re, im]) =>
      im > 5 * Math.abs(re) ? [-3, -1, 0, 1, 3].map((widths) => im + widths * re) : [],
    );
    const frequencies = Float64Array.from([
      ...logSpaced(low, high, 400),
      ...resonances.filter((value) => value < high),
    ]).sort();
    const precision = this.engine.backend === "cpu" ? "f64" : "f32";
    return withWorkspace(this.engine.backendFor(precision), precision, async (space) => ({
      frequencies,
      gains: await new GainGrid(space, response, frequencies).gains(response),
    }));
  }
}

/**
 * `found` overrides the report. `onEngine` says that the method has a form in f32.
 * @internal
 */
export async function designed<Found>(
  solver: CommonSettings | undefined,
  { onEngine, began, ...defaults }: CommonSettings & { onEngine?: boolean; began?: number },
  options: SolveOptions,
  work: (design: Design) => Promise<Found>,
  moreOptions: z.core.$ZodLooseShape = {},
): Promise<SolveReport & Found> {
  validate(record({ ...solveOptionKeys, ...moreOptions }), options, "options");
  const { tolerance = defaults.tolerance, maxIterations = defaults.maxIterations, timeLimit, precision } = solver ?? {};
  if (precision === "f32" && !onEngine) throw new InputError("solver.precision: this method needs f64");
  const run = new Run({ tolerance, maxIterations, timeLimit, precision }, options, began);
  return withEngine(options.engine, (engine) =>
    withWorkspace(engine.backendFor("f64"), "f64", async (host) => {
      if (engine.backend !== "cpu" && !onEngine)
        run.notes.add("This method works on small matrices in f64, so it ran on the CPU.");
      const design = new Design(engine, run, host);
      const found = await work(design);
      return { ...reportOn(design.outcome, run), ...found, seconds: run.seconds };
    }),
  );
}
