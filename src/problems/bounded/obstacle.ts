// The obstacle problem: the state of least energy within bounds.
import * as z from "zod/mini";
import type { Workspace } from "../../../host/backend.ts";
import { InputError } from "../../../host/errors.ts";
import { withEngine } from "../../base/engine.ts";
import { described, oneOf, record, validate } from "../../base/validation.ts";
import { multiply } from "../../base/vectors.ts";
import { pinnedCycle } from "../../operators/multigrid.ts";
import { identity } from "../../operators/operator.ts";
import type { BoundMethod } from "../../solvers/bounds/penalty-path.ts";
import type { Quadratic } from "../../solvers/bounds/quadratic.ts";
import { type Attempt, solveInRisingPrecision } from "../../solvers/hand-over.ts";
import type { Contact, SolveReport } from "../../solvers/result.ts";
import { Run } from "../../solvers/run.ts";
import { type SolveOptions, solveOptionKeys } from "../../solvers/settings.ts";
import { type Bounds, placeStateBounds, sampleBounds } from "../pde/bounds.ts";
import {
  boundsSchema,
  type EquationDescription,
  equationKeys,
  type FieldBounds,
  fieldSchema,
  type ShapedArray,
} from "../pde/description.ts";
import { type Equation, equationOf, nearestPowerOfTwo } from "../pde/equation.ts";
import { forEachValue, type Samples } from "../pde/fields.ts";
import type { FiniteVolumes } from "../pde/finite-volumes.ts";
import { fillRightSide, writeFixedValues } from "../pde/free-state.ts";
import { load, WORKING_SIZE, withBuffersRead } from "../pde/load.ts";
import { readField } from "../pde/read.ts";
import { inverseNormBound, leastShareOf, multigridMatrix } from "../pde/state-solver.ts";
import { type BoundSettings, boundKeys, checkedBoundMethod, quadraticAttempt } from "./attempt.ts";

/** Minimise ½∫ diffusion·|∇y|² + reaction·y² − ∫ source·y over the states y within the bounds. */
export interface ObstacleProblem extends Omit<EquationDescription, "equation" | "time" | "initial"> {
  problem?: "obstacle";
  bounds: FieldBounds;
  /** Makes the bounds soft: the objective gains (boundPenalty/2)·‖excess‖². */
  boundPenalty?: number;
  solver?: BoundSettings;
}

export interface ObstacleResult extends SolveReport, Contact<ShapedArray<Float32Array | Float64Array>> {
  readonly state: ShapedArray<Float32Array | Float64Array>;
}

/** @internal */
export function obstacleKeys<F>(field: z.ZodMiniType<F>) {
  const { equation: _, time: _time, initial: _initial, ...steady } = equationKeys(field);
  return {
    ...steady,
    bounds: described(boundsSchema(field), "The lower and the upper obstacle; null for none"),
    ...boundKeys,
  };
}

const schema = record({ problem: z.optional(oneOf(["obstacle"])), ...obstacleKeys(fieldSchema) });

/** @internal */
export interface ObstacleModel {
  readonly equation: Equation;
  readonly bounds: Bounds;
  readonly boundPenalty?: number;
  readonly method: BoundMethod;
  /** The sides that have an obstacle. */
  readonly sides: readonly ("lower" | "upper")[];
}

/** @internal */
export function obstacleModel(given: Partial<ObstacleProblem>): ObstacleModel {
  if (!given.bounds?.some((bound) => bound !== null))
    throw new InputError('bounds: is missing; without an obstacle the problem is "simulate"');
  const controlled = Object.entries(given.boundary ?? {}).find(([, side]) => typeof side === "object" && side.control);
  if (controlled) throw new InputError(`boundary.${controlled[0]}.control: an obstacle problem has no control`);
  const templates = {
    source: given.source,
    "bounds[0]": given.bounds[0] ?? undefined,
    "bounds[1]": given.bounds[1] ?? undefined,
    domain: given.domain,
  };
  // The obstacle changes the matrix, so the sine transform is of no use even on a plain box.
  const equation = equationOf({ ...given, equation: "poisson", domain: given.domain ?? 1 }, templates);
  const { nodes, shares } = equation;
  const bounds = sampleBounds(given.bounds, "bounds", nodes, shares);
  const sides = (["lower", "upper"] as const).filter((side, index) => given.bounds?.[index] !== null && bounds[side]);
  const finiteEverywhere = (samples: Samples): boolean => {
    let finite = true;
    forEachValue(samples, nodes, (value) => {
      finite &&= Number.isFinite(value);
      return true;
    });
    return finite;
  };
  const finite = given.solver?.feasible ? sides.map((side) => finiteEverywhere(bounds[side] as Samples)) : [];
  return { equation, bounds, sides, boundPenalty: given.boundPenalty, method: checkedBoundMethod(given, finite) };
}

async function obstacleAttempt(
  space: Workspace,
  model: ObstacleModel,
  run: Run,
): Promise<Attempt<Omit<ObstacleResult, keyof SolveReport>>> {
  const { equation, bounds, sides, boundPenalty, method } = model;
  const { nodes, rateUnit, volume } = equation;
  const volumes = equation.volumes as FiniteVolumes;
  const matrix = multigridMatrix(space, volumes, rateUnit, 0);
  const inverseNorm = await inverseNormBound(space, matrix, volumes.shares);
  const given = load(space, nodes.length, (into, factor) =>
    fillRightSide(equation, { operator: identity(1), memory: 1 }, into, factor),
  );
  const unit = nearestPowerOfTwo(Math.max(given.size * inverseNorm, bounds.forced) || 1) / WORKING_SIZE;
  await space.run(multiply(space, given.vector, given.vector, given.size > 0 ? given.unit / unit : 0));

  const { links, ground, bulk } = volumes.network;
  const largest = (values: Float64Array): number => values.reduce((most, value) => Math.max(most, value), 0);
  const problem = {
    ...placeStateBounds(space, bounds, equation, unit),
    apply: (input, output) => matrix.apply(space, input, output),
    linear: given.vector,
    stiffness:
      (2 * links.reduce((sum, along) => sum + largest(along), 0) + largest(bulk) + largest(ground) / 2) / rateUnit,
    leastEigenvalue: leastShareOf(volumes.shares) / inverseNorm,
    precondition: (weight) => pinnedCycle(space, matrix.hierarchy, weight),
    finiteSides: sides,
    ownPenalty: (boundPenalty ?? Number.POSITIVE_INFINITY) / rateUnit,
    penaltyUnit: rateUnit,
    objectiveUnit: unit ** 2 * rateUnit * volume,
  } satisfies Quadratic;
  return quadraticAttempt(space, problem, unit, method, run, async ({ x, multiplier, contact, violation }) => {
    const state = await readField(space, x, nodes, unit);
    writeFixedValues(equation, state.data);
    return {
      state,
      multiplier: await readField(space, multiplier, nodes, unit * rateUnit),
      contact: await readField(space, contact, nodes, 1),
      violation: violation * unit,
    };
  });
}

/** Solves an obstacle problem. Bad input throws an InputError; a solve that falls short is a result with a status. */
export async function solveObstacle(problem: ObstacleProblem, options: SolveOptions = {}): Promise<ObstacleResult> {
  const given = validate(schema, problem);
  validate(record(solveOptionKeys), options, "options");
  const run = new Run(given.solver ?? {}, options);
  return withEngine(options.engine, async (engine) => {
    const model = obstacleModel(await withBuffersRead(given, engine));
    return solveInRisingPrecision(engine, run, (space) => obstacleAttempt(space, model, run));
  });
}
