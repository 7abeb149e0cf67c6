// Trains a network to stand in for the solution operator of Poisson's equation, or for one time step of the heat equation.
import * as z from "zod/mini";
import { withWorkspace } from "../../../host/backend.ts";
import { InputError } from "../../../host/errors.ts";
import { withEngine } from "../../base/engine.ts";
import type { Grid, TimeGrid } from "../../base/grid.ts";
import { normalDraws } from "../../base/random.ts";
import { described, nonNegative, oneOf, positive, record, validate, wholeNumber } from "../../base/validation.ts";
import { reportOn } from "../../solvers/driver.ts";
import { repeated } from "../../solvers/iteration.ts";
import { drawPairs } from "../../solvers/learning/samples.ts";
import { firstWeights, Training } from "../../solvers/learning/training.ts";
import type { SolveReport } from "../../solvers/result.ts";
import { Run } from "../../solvers/run.ts";
import { commonKeys, type SolveOptions, solveOptionKeys } from "../../solvers/settings.ts";
import { driveSteps, type Standing } from "../../solvers/steps.ts";
import { equationKeys, fieldSchema, headerKeys } from "../pde/description.ts";
import { type Equation, equationOf, type PlainBox } from "../pde/equation.ts";
import { encodeModel, interiorShape, type Learned, learnedOf } from "./model.ts";

/** The keys of the equation are those of a control problem, on a box of one or two dimensions with y = 0 on its sides. */
export interface TrainingProblem {
  problem?: "training";
  /** Of the file format. */
  version?: 1;
  title?: string;
  equation: "poisson" | "heat";
  grid: Grid;
  /** Only the length of a step counts. */
  time?: TimeGrid;
  diffusion?: number;
  reaction?: number;
  /** How many random fields to learn from. The default is 1000, and a fifth as many are held out. */
  samples?: number;
  /** Theirs is (shift − Δ)^−exponent on the unit box. The defaults are 49 and 2.5. */
  covariance?: { shift?: number; exponent?: number };
  /** The units of a layer, and the hidden layers. The defaults are 20, or 48 in two dimensions, and 2. */
  width?: number;
  depth?: number;
  solver?: {
    /** Of Adam, each over all samples. The default is 20000. */
    iterations?: number;
    /** The default is 0.003. */
    learningRate?: number;
    /** By default the rate falls to 0. */
    schedule?: "falling" | "constant";
    seed?: number;
    timeLimit?: number;
    /** The default is f32. A model is stored in f32. */
    precision?: "auto" | "f32" | "f64";
  };
}

/** The objective is the mean squared error on the samples. "converged" means that all iterations were done. */
export interface TrainingResult extends SolveReport {
  /** The bytes of a safetensors file, for the `surrogate` of a control problem. Missing if the training has diverged. */
  readonly surrogate?: Uint8Array;
  /** The relative error on fields that it has not seen. */
  readonly heldOutError: number;
}

const { equation, grid, time } = equationKeys(fieldSchema);
const atMost = (most: number) => z.optional(wholeNumber(1).check(z.lte(most, { error: `must be at most ${most}` })));

/** @internal */
export const trainingKeys = {
  ...headerKeys,
  ...{ equation, grid, time },
  diffusion: z.optional(positive),
  reaction: z.optional(nonNegative),
  samples: described(z.optional(wholeNumber(10)), "How many random fields to learn from"),
  covariance: z.optional(record({ shift: z.optional(nonNegative), exponent: z.optional(nonNegative) })),
  width: described(atMost(512), "The units of a layer"),
  depth: described(atMost(8), "The hidden layers"),
  solver: z.optional(
    record({
      iterations: atMost(1e7),
      learningRate: z.optional(positive),
      schedule: z.optional(oneOf(["falling", "constant"])),
      seed: z.optional(wholeNumber(0)),
      timeLimit: commonKeys.timeLimit,
      precision: commonKeys.precision,
    }),
  ),
};

const MOST_VALUES = 2 ** 25;
/** Multiplications between two looks at the progress. */
const BATCH_WORK = 3e8;

/** @internal */
export function trainedEquation(problem: TrainingProblem): Equation & { box: PlainBox } {
  const { samples = 1000, grid } = validate(
    record({ problem: z.optional(oneOf(["training"])), ...trainingKeys }),
    problem,
  );
  if (!grid?.cells || grid.cells.length > 2) throw new InputError("grid.cells: must list one or two numbers of cells");
  const found = equationOf(problem, {});
  if (samples * found.nodes.levelLength > MOST_VALUES)
    throw new InputError(`samples: together they may have at most ${MOST_VALUES} nodes`);
  return { ...found, box: found.box as PlainBox };
}

export async function trainSurrogate(problem: TrainingProblem, options: SolveOptions = {}): Promise<TrainingResult> {
  const trained = trainedEquation(problem);
  validate(record(solveOptionKeys), options, "options");
  const shape = interiorShape(trained.grid.cells);
  const {
    samples = 1000,
    width = shape.length > 1 ? 48 : 20,
    depth = 2,
    covariance: { shift = 49, exponent = 2.5 } = {},
  } = problem;
  const { iterations = 20_000, learningRate = 3e-3, schedule, seed = 1, timeLimit, precision } = problem.solver ?? {};
  const run = new Run({ maxIterations: iterations, timeLimit }, options);
  for (const note of trained.notes) run.notes.add(note);
  return withEngine(options.engine, async (engine) => {
    const [pairs, heldOut] = await withWorkspace(engine.backendFor("f64"), "f64", async (space) => {
      const draw = normalDraws(~seed);
      const drawn = (count: number) => drawPairs(space, trained.box.system, { shift, exponent }, count, draw);
      return [await drawn(samples), await drawn(Math.ceil(samples / 5))];
    });
    return engine.inRisingPrecision(precision, run.notes, async (space) => {
      const training = new Training(space, shape, firstWeights(shape, width, depth, seed), pairs);
      const [step, judge] = [
        training.adam(learningRate, schedule === "constant" ? Number.POSITIVE_INFINITY : iterations),
        training.judge(heldOut),
      ];
      const batch = Math.min(Math.ceil(BATCH_WORK / (5 * width * (pairs.inputs.data.length + width * samples))), 100);
      async function* steps(): AsyncGenerator<Standing> {
        for (let [work, done] = [training.differentiate, 0]; ; ) {
          await space.run(work);
          const [heldOutError, objective] = [await judge(), training.meanSquare];
          const ended = !Number.isFinite(objective + heldOutError)
            ? "diverged"
            : done === iterations
              ? "converged"
              : undefined;
          const error = 1 - done / iterations;
          yield { objective, error, stationarity: error, heldOutError, criterion: "remaining", ended };
          const count = Math.min(batch, iterations - done);
          [work, done] = [repeated(step, count), done + count];
          run.iterations = done - 1;
        }
      }
      run.iterations = 0;
      const outcome = await driveSteps(space, "adam", steps(), run);
      const [heldOutError, weights] = [await judge(), await training.read()];
      const model =
        outcome.status === "diverged"
          ? undefined
          : encodeModel({ ...(learnedOf(trained) as Learned), width, depth, heldOutError, weights });
      if (!(heldOutError < 0.1))
        run.notes.add("The model is far off; train for longer, with more width or at a lower learningRate.");
      return { ...reportOn(outcome, run), surrogate: model, heldOutError, seconds: run.seconds };
    });
  });
}
