// The solve that all imaging problems share.
import * as z from "zod/mini";
import type { Vector, Workspace } from "../../../host/backend.ts";
import { InputError } from "../../../host/errors.ts";
import { type ArrayInput, arraySchema, shapedOf } from "../../base/arrays.ts";
import { withEngine } from "../../base/engine.ts";
import { record, validate } from "../../base/validation.ts";
import { assign, combine, dot, multiply } from "../../base/vectors.ts";
import { type Attempt, solveInRisingPrecision } from "../../solvers/hand-over.ts";
import type { Restoration } from "../../solvers/images/restoration.ts";
import { solveRestoration } from "../../solvers/images/solve.ts";
import { splitBregmanAttempt } from "../../solvers/images/split-bregman.ts";
import { Run } from "../../solvers/run.ts";
import { solveOptionKeys } from "../../solvers/settings.ts";
import type { ImagingModel, ImagingOptions, ImagingResult } from "./description.ts";
import { formulate, type Plan, planOf } from "./formulation.ts";
import type { Frame } from "./frame.ts";
import { type Measured, measuredIn, type Scene } from "./scene.ts";

const optionsSchema = record({
  ...solveOptionKeys,
  start: z.optional(z.object({ image: arraySchema }, { error: "must be an object with an image" })),
});

export function startOf(frame: Frame, image: ArrayInput, name = "options.start.image"): Measured {
  const { shape, data } = shapedOf(image, name);
  if (`${shape}` !== `${frame.given}`)
    throw new InputError(`${name}: has the shape [${shape.join(", ")}], but [${frame.given.join(", ")}] is needed`);
  return measuredIn(frame, data, name);
}

/** The data, with their mean where they are lost. If they do not look like the picture, the best multiple of Kᵀ·data. */
async function writeDefaultStart({ space, x, terms, observation: seen }: Restoration, scene: Scene): Promise<void> {
  const { known, resembles } = scene;
  if (!seen || resembles) {
    if (!known) return space.run(assign(space, x, terms.data));
    const values = await space.read(terms.data, (data) => data.slice());
    const mean =
      Float64Array.from(values).reduce((sum, value) => sum + value) / known.reduce((sum, flag) => sum + flag, 0);
    return space.write(x, (into) => into.set(values.map((value, at) => (known[at] ? value : mean))));
  }
  const [square, imageSquare] = [space.scalar(), space.scalar()];
  const shrink = 1 / seen.operator.normBound ** 2;
  await space.run([
    [seen.adjoint(terms.data, x), multiply(space, x, x, shrink), seen.forward(x, seen.image)],
    [dot(space, square, seen.image, terms.data), dot(space, imageSquare, seen.image, seen.image)],
  ]);
  await space.sync();
  await space.run(combine(space, x, square.get() / imageSquare.get() || 0, x, 0, 0));
}

function bySplitBregman(space: Workspace, { scene, unit }: Plan, run: Run): Attempt<Pick<ImagingResult, "image">> {
  const { frame, weight } = scene;
  const { values, mask } = scene.spectrum as NonNullable<Scene["spectrum"]>;
  const [channels, ...shape] = frame.shape;
  const units = { weight: weight && weight / unit, objectiveUnit: weight ? unit ** 2 : unit };
  const inner = splitBregmanAttempt(
    space,
    { shape, mask, values: values.map((value) => value / unit), real: channels === 1, ...units },
    run,
  );
  return { ...inner, finish: async () => ({ image: frame.scatter((await inner.finish()).picture, unit) }) };
}

async function attempt(
  space: Workspace,
  plan: Plan,
  start: Measured | undefined,
  run: Run,
): Promise<Attempt<Pick<ImagingResult, "image">>> {
  const { scene, unit, method, exponent } = plan;
  if (method === "splitBregman") return bySplitBregman(space, plan, run);
  const problem = await formulate(space, plan);
  const { x, blocks, bending, observation } = problem;
  const fields = [...blocks.flatMap(({ dual }) => dual), ...(bending?.slope ?? [])];
  const wholes = new Set(fields.map((vector): Vector => ("whole" in vector ? (vector.whole as Vector) : vector)));
  return {
    carried: [x, ...wholes, ...(observation ? [observation.dual] : [])].map((vector) => ({ vector, unit: 1 })),
    async solve(resumed) {
      if (!resumed && start) space.write(x, (values) => start.write(values, unit));
      else if (!resumed) await writeDefaultStart(problem, scene);
      return solveRestoration(problem, { method, exponent, unit, resumed }, run);
    },
    finish: () => space.read(x, (values) => ({ image: scene.frame.scatter(values, unit) })),
  };
}

export function restore<Problem extends ImagingModel>(
  problem: Problem,
  sceneOf: (problem: Problem) => Scene,
  options: ImagingOptions,
): Promise<ImagingResult> {
  const began = performance.now();
  const scene = sceneOf(problem);
  validate(optionsSchema, options, "options");
  const plan = planOf(problem, scene);
  const start = options.start && startOf(scene.frame, options.start.image);
  const maxIterations = problem.solver?.maxIterations ?? (plan.method === "splitBregman" ? 30_000 : undefined);
  const run = new Run({ ...problem.solver, method: plan.method, maxIterations }, options, began);
  if (start && plan.method === "splitBregman") run.notes.add('The regularizer "l1MinusL2" makes no use of a start.');
  for (const note of scene.notes ?? []) run.notes.add(note);
  return withEngine(options.engine, async (engine) => ({
    ...(await solveInRisingPrecision(engine, run, (space) => attempt(space, plan, start, run))),
    weight: scene.weight ?? 1,
    ...(scene.noiseLevel !== undefined && { noiseLevel: scene.noiseLevel }),
  }));
}
