// The finite-difference operator A = −diffusion·Δ + reaction with zero boundary values, and its eigenvalues.
import * as z from "zod/mini";
import { product } from "../../host/shape.ts";
import { type Grid, gridSchema, type Mesh, meshOf } from "../base/grid.ts";
import { finite, positive, record, validate } from "../base/validation.ts";
import { type Application, Operator } from "./operator.ts";

export interface DiffusionOptions {
  grid: Grid;
  /** Above 0. The default is 1. */
  diffusion?: number;
  /** The default is 0. */
  reaction?: number;
}

/** @internal */
export const diffusionKeys = { grid: gridSchema, diffusion: z.optional(positive), reaction: z.optional(finite) };

/**
 * The eigenvalues of A belong to products of sines, and are sums of one term per axis. These are the terms in rising
 * order, with the reaction counted to the first axis.
 * @internal
 */
export function axisRates({ shape, spacing }: Mesh, diffusion: number, reaction: number): Float64Array[] {
  return shape.map((length, axis) =>
    new Float64Array(length).map((_, mode) => {
      const wave = (2 * Math.sin((Math.PI * (mode + 1)) / (2 * (length + 1)))) / spacing[axis];
      return diffusion * wave * wave + (axis === 0 ? reaction : 0);
    }),
  );
}

/** @internal */
export function stencilOperator({ shape, spacing }: Mesh, diffusion: number, reaction: number): Operator {
  const weights = spacing.map((step) => diffusion / step ** 2);
  return new Operator({
    inputLength: product(shape),
    outputLength: product(shape),
    normBound: 4 * weights.reduce((sum, weight) => sum + weight) + Math.abs(reaction),
    roundoffs: 4,
    bind(space) {
      const apply: Application = (input, output) =>
        space.stencil({ input, output, shape, weights, diagonal: reaction });
      return { forward: apply, adjoint: apply };
    },
  });
}

/** y ↦ −diffusion·Δy + reaction·y by the 3-, 5- or 7-point stencil, on the interior nodes in C order [z][y][x]. */
export function laplacian(options: DiffusionOptions): Operator {
  const { grid, diffusion = 1, reaction = 0 } = validate(record(diffusionKeys), options, "options");
  return stencilOperator(meshOf(grid), diffusion, reaction);
}
