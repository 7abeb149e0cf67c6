// A forward solve of the equation alone, for checking a model or a control.
import * as z from "zod/mini";
import { type BackendName, type Precision, UNIT_ROUNDOFF } from "../../host/backend.ts";
import { HandOver, withEngine } from "../base/engine.ts";
import { described, oneOf, record, validate } from "../base/validation.ts";
import type { Status } from "../solvers/result.ts";
import { Run } from "../solvers/run.ts";
import {
  DEFAULT_TOLERANCE,
  type SolveOptions,
  type SolverSettings,
  settingKeys,
  solveOptionKeys,
} from "../solvers/settings.ts";
import {
  type EquationDescription,
  equationKeys,
  type Field,
  fieldSchema,
  type ShapedArray,
} from "./pde/description.ts";
import { type Equation, equationOf } from "./pde/equation.ts";
import { type Samples, sampleField, zipSamples } from "./pde/fields.ts";
import { freeState, writeFixedValues } from "./pde/free-state.ts";
import { withBuffersRead } from "./pde/load.ts";
import { readField } from "./pde/read.ts";
import { stateSolver } from "./pde/state-solver.ts";

export interface SimulationProblem extends EquationDescription {
  problem?: "simulate";
  /** Acts as a control problem's would: inside, or on the sides marked `control`. The default is 0. */
  control?: Field;
  solver?: Pick<SolverSettings, "tolerance" | "precision" | "timeLimit">;
}

export interface SimulationResult {
  readonly status: Status;
  /** Of conjugate gradients, over all time steps. The sine transform needs none. */
  readonly iterations: number;
  readonly seconds: number;
  /** A bound on ‖y − y*‖ / ‖y*‖ for the discrete equation. */
  readonly errorBound: number;
  readonly tolerance: number;
  readonly method: "sineTransform" | "multigrid";
  readonly backend: BackendName;
  readonly precision: Precision;
  readonly notes: readonly string[];
  readonly state: ShapedArray<Float32Array | Float64Array>;
}

/** @internal */
export function simulationKeys<F>(field: z.ZodMiniType<F>) {
  const { tolerance, precision, timeLimit } = settingKeys;
  return {
    ...equationKeys(field),
    control: described(z.optional(field), "A control to apply; the default is 0"),
    solver: z.optional(record({ tolerance, precision, timeLimit })),
  };
}

const schema = record({ problem: z.optional(oneOf(["simulate"])), ...simulationKeys(fieldSchema) });

/**
 * The equation with the control added where it acts.
 * @internal
 */
export function simulatedEquation(given: SimulationProblem): Equation {
  const { source, control, initial, domain, diffusion, reaction } = given;
  const equation = equationOf(given, { source, control, initial, domain, diffusion, reaction });
  if (control === undefined) return equation;
  const { nodes, shares, sides } = equation;
  const added = (to: Samples | undefined, extra: Samples): Samples =>
    to ? zipSamples(to, extra, (a, b) => a + b) : extra;
  if (!sides.some((side) => side.control))
    return { ...equation, source: added(equation.source, sampleField(control, "control", nodes, shares)) };
  return {
    ...equation,
    sides: sides.map((side) =>
      side.control ? { ...side, values: added(side.values, sampleField(control, "control", nodes)) } : side,
    ),
  };
}

/** Solves the equation. Bad input throws an InputError. */
export async function simulate(
  problem: SimulationProblem,
  options: Omit<SolveOptions, "onProgress"> = {},
): Promise<SimulationResult> {
  const given = validate(schema, problem);
  validate(record({ engine: solveOptionKeys.engine, signal: solveOptionKeys.signal }), options, "options");
  const { tolerance = DEFAULT_TOLERANCE, precision: asked } = given.solver ?? {};
  const run = new Run(given.solver ?? {}, options);

  return withEngine(options.engine, async (engine) => {
    const equation = simulatedEquation(await withBuffersRead(given, engine));
    for (const note of equation.notes) run.notes.add(note);
    return engine.inRisingPrecision(
      asked,
      run.notes,
      async (space, mayHandOver): Promise<SimulationResult | HandOver> => {
        // There is no iterate worth carrying over, so an attempt that cannot succeed is not made.
        const leastError = 16 * UNIT_ROUNDOFF[space.precision];
        if (mayHandOver && tolerance < leastError) return new HandOver(leastError);
        const solver = await stateSolver(space, equation, "sines");
        const solved = await freeState(space, equation, solver, tolerance, run.interrupted);
        const {
          vector = space.vector(equation.nodes.length),
          unit = 1,
          size = 0,
          error = 0,
          iterations = 0,
        } = solved ?? {};
        const errorBound = error === 0 ? 0 : error / Math.max(size - error, 0);
        const status = errorBound <= tolerance ? "converged" : (run.interruption() ?? "stalled");
        if (status === "stalled" && mayHandOver) return new HandOver(errorBound);

        await space.run(solver.changeBasis(space, vector));
        const state = await readField(space, vector, equation.nodes, unit);
        writeFixedValues(equation, state.data);
        const { backend, precision } = space;
        const method = equation.box ? "sineTransform" : "multigrid";
        return {
          status,
          iterations,
          seconds: run.seconds,
          errorBound,
          tolerance,
          method,
          backend,
          precision,
          notes: [...run.notes],
          state,
        };
      },
    );
  });
}
