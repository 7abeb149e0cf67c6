import type { Workspace } from "../../../host/backend.ts";
import { withEngine } from "../../base/engine.ts";
import { record, validate } from "../../base/validation.ts";
import { type Attempt, solveInRisingPrecision } from "../../solvers/hand-over.ts";
import { Run } from "../../solvers/run.ts";
import { solveOptionKeys } from "../../solvers/settings.ts";
import { compositeAttempt } from "../../solvers/solve.ts";
import type { Field } from "../pde/description.ts";
import type { Samples } from "../pde/fields.ts";
import { withBuffersRead } from "../pde/load.ts";
import { bilinearAttempt } from "./bilinear.ts";
import {
  type ControlOptions,
  type ControlProblem,
  type ControlResult,
  controlSchema,
  startSchema,
} from "./description.ts";
import { elementAttempts } from "./elements.ts";
import { type ControlSolution, formulateControl, sampleStart } from "./formulation.ts";
import { type ControlModel, controlModel } from "./model.ts";
import { stateBoundedAttempt } from "./state-bounds.ts";
import { byDiscrepancy, countUndecided } from "./values.ts";

const optionsSchema = record({ ...solveOptionKeys, start: startSchema });

type Preparer = (
  space: Workspace,
  model: ControlModel,
  start: Samples | undefined,
) => Promise<Attempt<ControlSolution>>;

function preparerFor(given: ControlProblem, { equation, stateBounds }: ControlModel, run: Run): Preparer {
  if ((given.discretization ?? "differences") !== "differences") return elementAttempts(given, equation, run);
  if (given.bilinear) return (space, model, start) => bilinearAttempt(space, model, start, run);
  if (stateBounds) return (space, model, start) => stateBoundedAttempt(space, model, start, given.boundPenalty, run);
  return async (space, model, start) => compositeAttempt(await formulateControl(space, model, start), run);
}

/** Solves an optimal control problem. Bad input throws an InputError; a solve that falls short is a result with a status. */
export async function solveControl(problem: ControlProblem, options: ControlOptions = {}): Promise<ControlResult> {
  const given = validate(controlSchema, problem);
  const { start } = validate(optionsSchema, options, "options");
  const run = new Run(given.solver ?? {}, options);
  return withEngine(options.engine, async (engine) => {
    const read = await withBuffersRead(given, engine);
    const model = controlModel(read);
    for (const note of model.equation.notes) run.notes.add(note);
    const preparer = preparerFor(read, model, run);
    const solveFrom = (
      asked: ControlModel,
      control: Field | undefined,
      own = run,
      prepare = preparer,
    ): Promise<ControlResult> => {
      const samples = control === undefined ? undefined : sampleStart(control, asked);
      return solveInRisingPrecision(engine, own, (space) => prepare(space, asked, samples));
    };
    const first = start && (await withBuffersRead(start, engine)).control;
    const { values, surrogate } = model;
    if (surrogate) {
      const { solveWithSurrogate } = await import("./surrogate.ts");
      return solveWithSurrogate({ ...model, surrogate }, run, options, first, (asked, control, own) =>
        solveFrom(asked, control, own, preparerFor(read, asked, own)),
      );
    }
    if (!values) return solveFrom(model, first);

    const solveAt = async (weight: number, control = first): Promise<ControlResult> => {
      const result = await solveFrom({ ...model, values: { ...values, weight } }, control);
      return { ...result, valueWeight: weight, undecided: countUndecided(result.control.data, model, values) };
    };
    return given.noiseLevel ? byDiscrepancy(model, values, given.noiseLevel, solveAt) : solveAt(values.weight);
  });
}
