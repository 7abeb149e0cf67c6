// Matrix-free conjugate gradients (Hestenes and Stiefel, 1952). Its scalars and its stop flag stay on the device.
import { constant, type Workspace } from "../../host/backend.ts";
import source from "../../shaders/solvers/conjugate_gradients.wgsl";
import { combine, dot, mapsOf } from "../base/vectors.ts";
import type { LinearSolve, LinearSystem } from "./linear-system.ts";

export function conjugateGradients(space: Workspace, system: LinearSystem): LinearSolve {
  const { residual, solution, direction, applied, shift, reduction, enough, precondition, metric } = system;
  const map = mapsOf(space, source);
  const [square, overlap, nextOverlap, energy, goal, carry, descent, done, count] = Array.from({ length: 9 }, () =>
    space.scalar(),
  );

  const weighted = metric && space.vector(residual.length);
  const weightedSquare = weighted && [metric(residual, weighted), dot(space, square, residual, weighted)];

  // The preconditioned residual is spent before M·direction is made, so the two share a vector.
  const nextDirection = precondition
    ? [
        precondition,
        dot(space, nextOverlap, residual, applied),
        map("turn", { overlap, nextOverlap }, { overlap, carry }),
        combine(space, direction, constant(1), applied, carry, direction),
      ]
    : combine(space, direction, constant(1), residual, carry, direction);
  const step = [
    nextDirection,
    system.apply,
    weighted && metric(direction, weighted),
    map("energy", { direction, weighted: weighted ?? direction, applied, shift }, { result: { sum: energy } }),
    map(
      "update",
      { solution, residual, direction, applied, shift, overlap, energy },
      { solution, residual, square: { sum: square } },
    ),
    weightedSquare,
    map(
      "advance",
      { overlap, square, energy, goal, descent, count },
      { descent, done, count, ...(!precondition && { overlap, carry }) },
    ),
  ];
  const begin = [
    map("begin", { residual }, { solution, square: { sum: square } }),
    weightedSquare,
    map(
      "aim",
      { square, reduction, enough, count, preconditioned: precondition !== undefined },
      { overlap, goal, carry, descent, done },
    ),
  ];
  return {
    program: (limit, optional) => [begin, space.loop(step, done, limit, optional)],
    descent,
    square,
    count,
    energy,
  };
}
