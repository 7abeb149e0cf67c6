// Applying and checking an operator by itself.
import * as z from "zod/mini";
import { download, type Precision, UNIT_ROUNDOFF, upload, type Workspace, withWorkspace } from "../../host/backend.ts";
import { type Engine, engineSchema, withEngine } from "../base/engine.ts";
import { inner, norm } from "../base/lists.ts";
import { seededNoise } from "../base/random.ts";
import { checkVector, flag, oneOf, record, validate } from "../base/validation.ts";
import { powerNorm } from "./norm.ts";
import { type BoundOperator, type Operator, operatorSchema } from "./operator.ts";

export interface OperatorOptions {
  engine?: Engine;
  /** The default is the best that the engine's back end has: f64 on the CPU and f32 on WebGPU. */
  precision?: Precision;
}

const optionKeys = { engine: z.optional(engineSchema), precision: z.optional(oneOf(["f32", "f64"])) };

function withOperator<T>(
  operator: Operator,
  { engine: given, precision: asked }: OperatorOptions,
  use: (space: Workspace, bound: BoundOperator) => Promise<T>,
): Promise<T> {
  validate(operatorSchema, operator, "operator");
  return withEngine(given, (engine) => {
    const precision = asked ?? (engine.backend === "cpu" && !operator.onlyF32 ? "f64" : "f32");
    return withWorkspace(engine.requestedBackend(precision), precision, (space) => use(space, operator.bind(space)));
  });
}

/** K·input, or with `adjoint` the transpose of K times input. */
export async function applyOperator(
  operator: Operator,
  input: ArrayLike<number>,
  options: OperatorOptions & { adjoint?: boolean } = {},
): Promise<Float32Array | Float64Array> {
  const { adjoint, ...rest } = validate(record({ ...optionKeys, adjoint: z.optional(flag) }), options, "options");
  return withOperator(operator, rest, async (space, bound) => {
    checkVector(input, adjoint ? operator.outputLength : operator.inputLength, "input");
    const output = space.vector(adjoint ? operator.inputLength : operator.outputLength);
    await space.run((adjoint ? bound.adjoint : bound.forward)(upload(space, input), output));
    return download(space, output);
  });
}

/**
 * Compares ⟨Kx, y⟩ with ⟨x, Kᵀy⟩ for a random x and a y that is Kx plus noise. `mismatch` is their
 * difference over ‖Kx‖·‖y‖ + ‖x‖·‖Kᵀy‖, and the test is passed if rounding explains it.
 */
export async function testAdjoint(
  operator: Operator,
  options: OperatorOptions = {},
): Promise<{ passed: boolean; mismatch: number }> {
  return withOperator(operator, validate(record(optionKeys), options, "options"), async (space, bound) => {
    const x = seededNoise(operator.inputLength);
    const [image, pullback] = [space.vector(operator.outputLength), space.vector(operator.inputLength)];
    await space.run(bound.forward(upload(space, x), image));
    const forward = await download(space, image);
    // With y purely random both products would be near zero, and a wrongly scaled transpose hard to see.
    const noise = seededNoise(operator.outputLength, 0x1b873593);
    const [noiseSize, imageSize] = [2 * norm(noise), norm(forward) || 1];
    const y = noise.map((value, index) => value / noiseSize + forward[index] / imageSize);
    await space.run(bound.adjoint(upload(space, y), pullback));
    const backward = await download(space, pullback);

    const scale = norm(forward) * norm(y) + norm(x) * norm(backward);
    const mismatch = Math.abs(inner(forward, y) - inner(x, backward)) / (scale || 1);
    const hostSums = Math.sqrt(Math.max(x.length, y.length)) * UNIT_ROUNDOFF.f64;
    return { passed: mismatch <= 4 * ((operator.roundoffs + 1) * UNIT_ROUNDOFF[space.precision] + hostSums), mismatch };
  });
}

/** The operator's norm by power iteration, which approaches it from below. */
export async function estimateNorm(operator: Operator, options: OperatorOptions = {}): Promise<number> {
  return withOperator(operator, validate(record(optionKeys), options, "options"), (space, bound) =>
    powerNorm(space, operator, bound, 1e-7),
  );
}
