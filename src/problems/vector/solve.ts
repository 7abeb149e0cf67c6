import * as z from "zod/mini";
import { constant, download, upload, type Workspace } from "../../../host/backend.ts";
import { InputError } from "../../../host/errors.ts";
import { product } from "../../../host/shape.ts";
import { withEngine } from "../../base/engine.ts";
import { checkVector, oneOf, quote, record, validate } from "../../base/validation.ts";
import { chain, diagonal } from "../../operators/algebra.ts";
import type { Operator } from "../../operators/operator.ts";
import { sparseOperator, timesVector } from "../../operators/sparse-matrix.ts";
import { type Attempt, solveInRisingPrecision } from "../../solvers/hand-over.ts";
import type { SolveReport } from "../../solvers/result.ts";
import { Run } from "../../solvers/run.ts";
import { solveOptionKeys } from "../../solvers/settings.ts";
import { consistentCoupling } from "../elements/coupling.ts";
import { fieldSchema, type ShapedArray } from "../pde/description.ts";
import { nearestPowerOfTwo } from "../pde/equation.ts";
import { withBuffersRead } from "../pde/load.ts";
import {
  COMPONENT_KEYS,
  type VectorControlOptions,
  type VectorControlProblem,
  type VectorControlResult,
  vectorControlKeys,
} from "./description.ts";
import { linearVectorAttempt } from "./linear-attempt.ts";
import { type VectorEquation, type VectorModel, vectorModel } from "./model.ts";

const schema = record({ problem: z.optional(oneOf(["vectorControl"])), ...vectorControlKeys(fieldSchema) });
const optionsSchema = record({
  ...solveOptionKeys,
  start: z.optional(z.object({ control: z.unknown() }, { error: "must be an object with a control" })),
});

/** Applies an operator to an array of any size, and gives the result times `factor`. */
async function applied(
  space: Workspace,
  operator: Operator,
  values: Float64Array,
  factor: number,
): Promise<Float64Array> {
  const unit = nearestPowerOfTwo(values.reduce((most, value) => Math.max(most, Math.abs(value)), 0) || 1);
  const output = space.vector(values.length);
  await space.run(
    operator.bind(space).forward(
      upload(
        space,
        values.map((value) => value / unit),
      ),
      output,
    ),
  );
  return Float64Array.from(await download(space, output), (value) => value * unit * factor);
}

/**
 * From a user's array to the solver's nodes.
 * @internal
 */
export function startOf(
  { nodes, set }: VectorModel,
  control: ShapedArray,
  name = "options.start.control",
): Float64Array {
  const shape = [set.components, ...nodes.spaceShape];
  if (`${control?.shape}` !== `${shape}`)
    throw new InputError(`${name}: has the shape ${quote(control?.shape)}, but [${shape.join(", ")}] is needed`);
  checkVector(control.data, product(shape), name);
  const { length } = nodes.xs;
  return new Float64Array(set.components * nodes.length).map((_, at) => {
    const node = at % nodes.length;
    return control.data[
      Math.floor(at / nodes.length) * product(nodes.spaceShape) +
        nodes.offset(Math.floor(node / length)) +
        (node % length)
    ];
  });
}

async function vectorAttempt(
  space: Workspace,
  model: VectorModel,
  equation: VectorEquation,
  start: Float64Array | undefined,
  run: Run,
): Promise<Attempt<Omit<VectorControlResult, keyof SolveReport>>> {
  const { given, nodes, set, target, source, controlled, observed, volume } = model;
  const { weights, mass, rateUnit } = equation;
  const inverse = await equation.inverse(space);
  const perEntry = (ofNode: (node: number) => number): Float64Array => target.map((_, at) => ofNode(at % nodes.length));
  const weighted = (values: Float64Array): Float64Array =>
    mass ? timesVector(mass, values) : values.map((value, at) => value * weights[at % nodes.length]);
  const stateOf = (force: Float64Array): Promise<Float64Array> =>
    applied(space, inverse, weighted(force), 1 / rateUnit);
  const free = source && (await stateOf(source));
  const [root, seen] = [controlled, observed].map((mask) => perEntry((node) => Math.sqrt(mask[node] * weights[node])));
  const [plainRoot, plainSeen] = [root, seen].map((factors) => factors.every((value) => value === 1));

  const scales = mass && {
    scale: upload(space, root),
    inverseScale: upload(
      space,
      root.map((value) => (value > 0 ? 1 / value : 0)),
    ),
  };
  const scaling = (factors: Float64Array, plain: boolean): Operator[] =>
    plain ? [] : [diagonal(factors.length, upload(space, factors), 1)];
  const { operator, metric } = mass
    ? consistentCoupling(space, inverse, sparseOperator(mass, true), scales)
    : { operator: chain([...scaling(root, plainRoot), inverse, ...scaling(seen, plainSeen)]), metric: undefined };
  const problem = {
    ...{ cost: given, set, operator, metric, volume, gain: 1 / rateUnit },
    goal: target.map((value, at) => (value - (free?.[at] ?? 0)) * (mass ? 1 : seen[at])),
    root: plainRoot ? constant(1) : upload(space, root.subarray(0, nodes.length)),
    start: start?.map((value, at) => value * root[at]),
  };

  const onAllNodes = (values: Float64Array, front: number[]): ShapedArray<Float64Array> => {
    const size = product(nodes.spaceShape);
    const data = new Float64Array(product(front) * size);
    for (let k = 0; k < product(front); k++)
      nodes.embed(
        values.subarray(k * nodes.length, (k + 1) * nodes.length),
        data.subarray(k * size),
        1,
        0,
        nodes.lines,
      );
    return { shape: [...front, ...nodes.spaceShape], data };
  };
  return linearVectorAttempt(space, problem, run, async ({ control, multiplier }) => {
    const state = (await stateOf(control)).map((value, at) => value + (free?.[at] ?? 0));
    const miss = state.map((value, at) => (value - target[at]) * observed[at % nodes.length]);
    const [front, bounded] = [[set.components], given.ball ?? given.ellipsoid];
    return {
      control: onAllNodes(control, front),
      state: onAllNodes(state, front),
      adjoint: onAllNodes(await stateOf(miss), front),
      ...(bounded && { multiplier: onAllNodes(multiplier, []) }),
      misfit: Math.sqrt(volume * weighted(miss).reduce((sum, value, at) => sum + value * miss[at], 0)),
    };
  });
}

/** Solves a control problem for a system. Bad input throws an InputError; a solve that falls short is a result with a status. */
export async function solveVectorControl(
  problem: VectorControlProblem,
  options: VectorControlOptions = {},
): Promise<VectorControlResult> {
  const given = validate(schema, problem);
  validate(optionsSchema, options, "options");
  const run = new Run(given.solver ?? {}, options);
  return withEngine(options.engine, async (engine) => {
    const model = vectorModel(await withBuffersRead(given, engine, [], COMPONENT_KEYS));
    const start = options.start && startOf(model, options.start.control);
    const equation = model.equation();
    return solveInRisingPrecision(engine, run, (space) => vectorAttempt(space, model, equation, start, run));
  });
}
