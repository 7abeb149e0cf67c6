// The solution operators of the Poisson and heat equations, by fast sine transform.
import { meshOf, type TimeGrid, timeSchema } from "../base/grid.ts";
import { record, validate } from "../base/validation.ts";
import { axisRates, type DiffusionOptions, diffusionKeys } from "./diffusion.ts";
import { modalOperator } from "./modal.ts";
import type { Operator } from "./operator.ts";

/** u ↦ y with −diffusion·Δy + reaction·y = u and y = 0 on the boundary: the inverse of `laplacian`. */
export function poissonSolve(options: DiffusionOptions): Operator {
  const { grid, diffusion = 1, reaction = 0 } = validate(record(diffusionKeys), options, "options");
  return modalOperator(
    { rates: axisRates(meshOf(grid), diffusion, reaction), reaction, inertia: 0, levels: 1 },
    "nodes",
  );
}

/**
 * u ↦ y with ∂ₜy − diffusion·Δy + reaction·y = u by backward Euler, and y = 0 at the start and on the boundary.
 * Both arrays hold the interior nodes of the time levels 1…steps, in C order [t][z][y][x].
 */
export function heatSolve(options: DiffusionOptions & { time: TimeGrid }): Operator {
  const schema = record({ ...diffusionKeys, time: timeSchema });
  const { grid, time, diffusion = 1, reaction = 0 } = validate(schema, options, "options");
  const rates = axisRates(meshOf(grid, time), diffusion, reaction);
  return modalOperator({ rates, reaction, inertia: time.steps / time.end, levels: time.steps }, "nodes");
}
