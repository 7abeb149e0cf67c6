// The quadratic part of a restoration with the loss "l2": ½‖Kx − data‖² + (alpha/2)·‖x‖², where K may be a mask or 1.
import { constant, type Operand, type Program, upload, weightedSum } from "../../../host/backend.ts";
import { seededNoise } from "../../base/random.ts";
import { assign, combine, dot, multiply } from "../../base/vectors.ts";
import type { Prepared } from "./blocks.ts";
import type { Restoration } from "./restoration.ts";
import type { SmoothPart } from "./tensor-system.ts";

export interface Squares extends SmoothPart {
  /** At x. Behind an operator, preparing it also sets the loss's dual. */
  readonly gradient: Prepared<Operand>;
  /** After the gradient is prepared: sums what `value` reads. */
  readonly measure: Program;
  value(): number;
  /** A bound on the Hessian's norm. */
  readonly norm: number;
}

export async function squaresOf(problem: Restoration): Promise<Squares> {
  const { space, x, observation: seen } = problem;
  const { data, mask = constant(1), alpha: weight } = problem.terms;
  const alpha = weight || constant(0);
  const [misfitSquare, square] = [space.scalar(), space.scalar()];
  const [misfit, pull] = seen ? [seen.dual, seen.pullback] : [0, 1].map(() => space.vector(x.length));
  const fit = seen
    ? [
        seen.forward(x, seen.image),
        assign(space, misfit, weightedSum([1, seen.image], [-1, data])),
        seen.adjoint(misfit, pull),
      ]
    : multiply(space, misfit, mask, weightedSum([1, x], [-1, data]));
  const squares = {
    gradient: { prepare: [fit, combine(space, pull, constant(1), seen ? pull : misfit, alpha, x)], value: pull },
    measure: [dot(space, misfitSquare, misfit, misfit), dot(space, square, x, x)],
    value: () => (misfitSquare.get() + weight * square.get()) / 2,
    norm: (seen?.operator.normBound ?? 1) ** 2 + weight,
    shift: seen ? alpha : weightedSum([1, mask], [1, alpha]),
  };
  if (!seen) return squares;
  // Hutchinson's estimate of the mean of KᵀK's diagonal.
  await space.run([
    seen.forward(upload(space, seededNoise(x.length).map(Math.sign)), seen.image),
    dot(space, square, seen.image, seen.image),
  ]);
  await space.sync();
  return {
    ...squares,
    normal: {
      times: (direction) => ({
        prepare: [seen.forward(direction, seen.image), seen.adjoint(seen.image, pull)],
        value: pull,
      }),
      meanDiagonal: square.get() / x.length,
    },
  };
}
