// The predictor of a continuation in the curvature.
//
// Once the curvature has dropped, the response to the old pullback has jumped off its ramps. A first, full step along the
// tangent of the path keeps every entry on the piece where it was, which is right for nearly all of them.
import { constant, type Program, type Vector, type Workspace } from "../../host/backend.ts";
import { assign, combine, multiply } from "../base/vectors.ts";
import type { Derivative, Regulariser } from "./response.ts";

export interface Tangent {
  /** Run it while x is still the solution of the stage before. */
  readonly remember: Program;
  /** Moves the pullback to where the response is that x, linearises there, and sets `model` to the linear response. */
  readonly model: Program;
}

/** Gives a function to call with the fall of the curvature from one stage to the next. */
export function tangentModel(
  space: Workspace,
  regulariser: Regulariser,
  derivative: Derivative,
  { x, pullback, model }: Record<"x" | "pullback" | "model", Vector>,
): (fall: number) => Tangent {
  const [one, drop] = [constant(1), space.scalar()];
  const bind = (): Tangent => {
    const [before, change] = [space.vector(x.length), space.vector(x.length)];
    const pointwise = (): Program => [
      combine(space, change, one, before, constant(-1), regulariser.center),
      multiply(space, change, change, drop),
    ];
    return {
      remember: assign(space, before, x),
      model: [
        regulariser.keepResponse?.(pullback, drop, change) ?? pointwise(),
        combine(space, pullback, one, pullback, one, change),
        [derivative.prepare, derivative.apply(change)],
        combine(space, model, one, before, one, change),
      ],
    };
  };
  let tangent: Tangent | undefined;
  return (fall) => {
    drop.set(fall);
    tangent ??= bind();
    return tangent;
  };
}
