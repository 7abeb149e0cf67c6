import * as z from "zod/mini";
import { record, validate } from "../../base/validation.ts";
import { solveOptionKeys } from "../../solvers/settings.ts";
import { solve } from "../../solvers/solve.ts";
import { type ControlOptions, type ControlProblem, type ControlResult, fieldSchema } from "./description.ts";
import { sampleField } from "./fields.ts";
import { formulateControl } from "./formulation.ts";
import { controlModel } from "./model.ts";

const optionsSchema = record({
  ...solveOptionKeys,
  start: z.optional(z.object({ control: fieldSchema }, { error: "must be an object with a control" })),
});

/** Solves an optimal control problem. Bad input throws an InputError; a solve that falls short is a result with a status. */
export async function solveControl(problem: ControlProblem, options: ControlOptions = {}): Promise<ControlResult> {
  const began = performance.now();
  const model = controlModel(problem);
  const { start } = validate(optionsSchema, options, "options");
  const startSamples = start && sampleField(start.control, "options.start.control", model.nodes);
  const result = await solve((space) => formulateControl(space, model, startSamples), model.settings, options, began);
  return { ...result, notes: [...model.notes, ...result.notes] };
}
