// Orthonormal Fourier and cosine transforms, and products with complex arrays.
import { type Program, partsOf, upload, type Vector, type Workspace } from "../../../host/backend.ts";
import { product } from "../../../host/shape.ts";
import source from "../../../shaders/maps/complex.wgsl";
import { record, validate } from "../../base/validation.ts";
import { type Application, Operator } from "../operator.ts";
import { axesOf, type LatticeOptions, latticeKeys } from "./lattice.ts";

const schema = record(latticeKeys);

/**
 * The input may be the output.
 * @internal
 */
export function transformAxes(
  space: Workspace,
  kind: "fourier" | "cosine",
  options: LatticeOptions,
  inverse: boolean,
): Application {
  const { shape } = options;
  return (input, output) =>
    axesOf(options).map((axis, at) =>
      space.transform({ kind, inverse, shape, axis, input: at === 0 ? input : output, output }),
    );
}

function transformOperator(kind: "fourier" | "cosine", given: LatticeOptions): Operator {
  const options = validate(schema, given);
  const length = product(options.shape) * (kind === "fourier" ? 2 : 1);
  return new Operator({
    ...{ inputLength: length, outputLength: length, normBound: 1 },
    roundoffs: axesOf(options).reduce((sum, axis) => sum + 4 + 1.5 * Math.sqrt(Math.log2(options.shape[axis])), 0),
    bind: (space) => ({
      forward: transformAxes(space, kind, options, false),
      adjoint: transformAxes(space, kind, options, true),
    }),
  });
}

/** The unitary discrete Fourier transform. Input and output are an array of real parts, then one of imaginary parts. */
export function fourierTransform(options: LatticeOptions): Operator {
  return transformOperator("fourier", options);
}

/** The orthonormal cosine transform (DCT-II). */
export function cosineTransform(options: LatticeOptions): Operator {
  return transformOperator("cosine", options);
}

/**
 * Multiplies an array of `length` pixels by each of the complex arrays in `factors`, which is [real, imaginary][array][pixel],
 * as is the result.
 * @internal
 */
export function complexProducts(factors: Float64Array, length: number, realInput = false): Operator {
  const count = factors.length / 2 / length;
  const squares = new Float64Array(length);
  for (let at = 0; at < factors.length; at++) squares[at % length] += factors[at] ** 2;
  return new Operator({
    ...{ inputLength: (realInput ? 1 : 2) * length, outputLength: factors.length, roundoffs: 2 + Math.sqrt(count) },
    normBound: Math.sqrt(squares.reduce((most, square) => Math.max(most, square))),
    bind(space) {
      const arraysOf = (vector: Vector): Vector[][] => {
        const parts = partsOf(vector, 2 * count);
        return parts.slice(0, count).map((real, at) => [real, parts[count + at]]);
      };
      const each = arraysOf(upload(space, factors));
      const complexOf = (vector: Vector): Vector[] => partsOf(vector, realInput ? 1 : 2);
      const padded = (parts: readonly Vector[]) => [parts[0] ?? 0, parts[1] ?? 0];
      const times = (value: Vector[], at: number, sign: number, addend: Vector[], result: Vector[]): Program => {
        const parameters = { value: padded(value), factor: each[at], sign, addend: padded(addend) };
        return space.map({ source, entry: "complexProduct", parameters, outputs: { result } });
      };
      return {
        forward: (input, output) => arraysOf(output).map((into, at) => times(complexOf(input), at, 1, [], into)),
        adjoint: (input, output) =>
          arraysOf(input).map((from, at) => times(from, at, -1, at > 0 ? complexOf(output) : [], complexOf(output))),
      };
    },
  });
}
