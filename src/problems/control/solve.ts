import { withEngine } from "../../base/engine.ts";
import { record, validate } from "../../base/validation.ts";
import { Run } from "../../solvers/run.ts";
import { solveOptionKeys } from "../../solvers/settings.ts";
import { solve } from "../../solvers/solve.ts";
import { withBuffersRead } from "../pde/load.ts";
import {
  type ControlOptions,
  type ControlProblem,
  type ControlResult,
  controlSchema,
  startSchema,
} from "./description.ts";
import { formulateControl, sampleStart } from "./formulation.ts";
import { controlModel } from "./model.ts";

const optionsSchema = record({ ...solveOptionKeys, start: startSchema });

/** Solves an optimal control problem. Bad input throws an InputError; a solve that falls short is a result with a status. */
export async function solveControl(problem: ControlProblem, options: ControlOptions = {}): Promise<ControlResult> {
  const given = validate(controlSchema, problem);
  const { start } = validate(optionsSchema, options, "options");
  const run = new Run(given.solver ?? {}, options);
  return withEngine(options.engine, async (engine) => {
    const model = controlModel(await withBuffersRead(given, engine));
    const startSamples = start && sampleStart((await withBuffersRead(start, engine)).control, model);
    for (const note of model.equation.notes) run.notes.add(note);
    return solve(engine, (space) => formulateControl(space, model, startSamples), run);
  });
}
