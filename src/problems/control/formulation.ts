// A control problem for one solve: how it starts, and how its iterate becomes the user's arrays.
import type { Program, Vector, Workspace } from "../../../host/backend.ts";
import { multiply } from "../../base/vectors.ts";
import { BoundProblem, type StartKind } from "../../solvers/composite.ts";
import type { Pair, Units } from "../../solvers/pair.ts";
import type { Formulation } from "../../solvers/solve.ts";
import type { Field } from "../pde/description.ts";
import { type Samples, sampleField } from "../pde/fields.ts";
import { writeFixedValues } from "../pde/free-state.ts";
import { copyField } from "../pde/load.ts";
import { readField } from "../pde/read.ts";
import { clampToBounds } from "./bounds.ts";
import { startFromCoarse } from "./coarse.ts";
import type { ControlExtras, ControlFields, ControlNorms } from "./description.ts";
import type { ControlModel } from "./model.ts";
import { compositeOf, normsMeter, placeGoal } from "./objective.ts";
import { type PlacedPlant, placePlant, type ResultSteps, resultSteps } from "./plant.ts";
import { snapToValues } from "./values.ts";

export type ControlSolution = ControlFields & ControlNorms & ControlExtras;

/** What the three result vectors must be multiplied by. */
export function resultUnits({ equation }: ControlModel, units: Units): Record<keyof ControlFields, number> {
  return { control: units.primal, state: units.image, adjoint: units.image / equation.rateUnit };
}

/** Given the `steps` that fill the vectors, it copies each result out while the next is computed. */
export async function readFields(
  space: Workspace,
  model: ControlModel,
  vectors: Record<keyof ControlFields, Vector>,
  units: Units,
  steps?: ResultSteps,
): Promise<ControlFields> {
  const { equation, actuation, bounds } = model;
  const read = (name: keyof ControlFields, beside?: Program): Promise<ControlFields["state"]> =>
    readField(space, vectors[name], equation.nodes, resultUnits(model, units)[name], beside);
  const [toControl, toAdjoint, toState] = steps ?? [];
  await space.run(toControl);
  const [control, adjoint] = [await read("control", toAdjoint), await read("adjoint", toState)];
  const fields = { control, state: await read("state"), adjoint };
  if (actuation.scale) clampToBounds(fields.control.data, bounds, equation.nodes, actuation.nodes.lines);
  if (model.values) snapToValues(fields.control.data, model.values.levels);
  writeFixedValues(equation, fields.state.data, fields.control.data);
  return fields;
}

/** A steady control starts from the first level of what is given. */
export function sampleStart(start: Field, { equation }: ControlModel): Samples {
  return sampleField(start, "options.start.control", equation.nodes);
}

export async function writeStart(
  { space, x, units }: Pick<Pair, "space" | "x" | "units">,
  start: Samples,
  { actuation }: ControlModel,
  { scale }: Pick<PlacedPlant, "scale">,
): Promise<void> {
  space.write(x, (into) => copyField(start, actuation.nodes, into, 1 / units.primal));
  await space.run(scale && multiply(space, x, x, scale));
}

export async function formulateControl(
  space: Workspace,
  model: ControlModel,
  start: Samples | undefined,
): Promise<Formulation<ControlSolution>> {
  const { settings, equation } = model;
  const plant = await placePlant(space, model);
  const placed = await placeGoal(space, model, plant);
  const problem = new BoundProblem(space, compositeOf(space, model, plant, placed));
  const { x, y, image, pullback, units } = problem;
  return {
    problem,
    async start(solveCoarse): Promise<StartKind> {
      if (start) {
        await writeStart(problem, start, model, plant);
        return "primal";
      }
      const automatic = (settings.method ?? "auto") === "auto" && (settings.stopping ?? "auto") === "auto";
      const system = plant.operator === plant.solver.operator ? equation.box?.system : undefined;
      // These terms have arrays of their own, which a coarser grid lacks.
      const plain = !model.reference && !(model.values && model.actuation.mask) && !settings.continuation;
      return automatic && plain && system && model.alpha > 0
        ? startFromCoarse(model, system, problem, placed, solveCoarse)
        : "cold";
    },
    async finish(subgradient) {
      const norms = await normsMeter(problem, plant, placed)();
      if (subgradient && plant.inverseScale)
        await space.run(multiply(space, subgradient, subgradient, plant.inverseScale));
      const extras = subgradient && { subgradient: await readField(space, subgradient, equation.nodes, units.primal) };
      const into = {
        control: x,
        state: image,
        adjoint: pullback.length === image.length ? pullback : problem.dualVector(),
        scratch: y,
      };
      const steps = resultSteps(plant, problem, placed.goal, into);
      return { ...norms, ...extras, ...(await readFields(space, model, into, units, steps)) };
    },
  };
}
