// A user's own linear operator, as WGSL, as functions on the host, or both.
import * as z from "zod/mini";
import { download, type FloatArray, upload, type Workspace } from "../../host/backend.ts";
import { InputError } from "../../host/errors.ts";
import {
  checkVector,
  isArrayOfNumbers,
  oneOf,
  positive,
  record,
  satisfying,
  text,
  validate,
  wholeNumber,
} from "../base/validation.ts";
import { type Application, Operator } from "./operator.ts";

/** It gets a copy of the input, in the precision of the solve. */
export type HostFunction = (input: Float32Array | Float64Array) => ArrayLike<number> | Promise<ArrayLike<number>>;

export interface CustomOperatorOptions {
  inputLength: number;
  outputLength: number;
  /** No input may grow by more than this factor. Steps and bounds rely on it; `estimateNorm` helps to find it. */
  normBound: number;
  /** For WebGPU: `fn forward(i: u32) -> f32` and `fn adjoint(i: u32) -> f32`, which read `input[…]` and the `arrays`. */
  wgsl?: string;
  arrays?: Record<string, ArrayLike<number>>;
  /** For any back end: K·input and Kᵀ·input. */
  forward?: HostFunction;
  adjoint?: HostFunction;
  /** The precision that the functions compute in. The default is that of their input. */
  precision?: "f32";
}

const hostFunction = z.optional(satisfying<HostFunction>("a function", (value) => typeof value === "function"));
const schema = record({
  inputLength: wholeNumber(1),
  outputLength: wholeNumber(1),
  normBound: positive,
  wgsl: z.optional(text),
  arrays: z.optional(
    z.record(z.string(), satisfying<ArrayLike<number>>("an array of numbers", isArrayOfNumbers), {
      error: "must be an object",
    }),
  ),
  forward: hostFunction,
  adjoint: hostFunction,
  precision: z.optional(oneOf(["f32"])),
});

/** The names that the frame around a user's WGSL takes. */
const RESERVED = ["input", "output", "params", "Params", "halted", "item", "main", "WORKGROUP", "forward", "adjoint"];

function onHost(space: Workspace, name: string, apply: HostFunction): Application {
  return (input, output) => ({
    kind: "host",
    async run(): Promise<void> {
      const result = await apply(await download(space, input));
      checkVector(result, output.length, `the result of the operator's ${name}`);
      space.write(output, (values: FloatArray) => values.set(result));
    },
  });
}

export function customOperator(options: CustomOperatorOptions): Operator {
  const { wgsl: source, arrays = {}, forward, adjoint, precision, ...sizes } = validate(schema, options, "options");
  if (!forward !== !adjoint || (!forward && source === undefined))
    throw new InputError("options: needs wgsl, or both forward and adjoint");
  for (const [name, values] of Object.entries(arrays)) {
    if (!/^[A-Za-z]\w*$/.test(name) || RESERVED.includes(name))
      throw new InputError(`options.arrays: ${JSON.stringify(name)} cannot name an array in WGSL`);
    checkVector(values, values.length, `options.arrays.${name}`);
  }
  return new Operator({
    ...sizes,
    // Nothing is known of how it sums, so allow for a sum over the whole input, whose errors add like noise.
    roundoffs: 4 + Math.min(60, Math.sqrt(Math.max(sizes.inputLength, sizes.outputLength)) / 2),
    onlyF32: !forward || precision === "f32",
    bind(space) {
      if (space.precision === "f64" && precision === "f32")
        throw new InputError('precision: the operator computes in f32, so "f64" would claim too much');
      if (forward && adjoint && (source === undefined || space.backend === "cpu")) {
        return { forward: onHost(space, "forward", forward), adjoint: onHost(space, "adjoint", adjoint) };
      }
      const placed = Object.fromEntries(Object.entries(arrays).map(([name, values]) => [name, upload(space, values)]));
      const inShader =
        (entry: string): Application =>
        (input, output) =>
          space.shader({ source: source as string, entry, input, output, arrays: placed });
      return { forward: inShader("forward"), adjoint: inShader("adjoint") };
    },
  });
}
