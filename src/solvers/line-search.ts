// Searches for a step length: two that run on the device, and one for methods that decide on the host.
import { constant, type Operand, type Program, type Scalar, SHORT_LOOP, type Workspace } from "../../host/backend.ts";
import source from "../../shaders/solvers/line_search.wgsl";
import { assign, mapsOf } from "../base/vectors.ts";
import { Sums } from "./measurement.ts";

const MAX_SECANT_TRIES = 12;

/** A convex function along a line. Its slope at `length` is length·square/weight + gain − descent. */
export interface Slope {
  readonly length: Scalar;
  readonly descent: Scalar;
  readonly square: Scalar;
  readonly weight: Operand;
  /** Binds the sum of the part of the slope's rise that is not linear in `length`. */
  gain(into: Scalar): Program;
}

/** Sets `length` to where the slope has nearly vanished, or to 1 if it is not yet positive there. */
export function slopeSearch(space: Workspace, { length, descent, square, weight, gain: bindGain }: Slope): Program {
  const map = mapsOf(space, source);
  const bracket = { length, ...new Sums(space, ["low", "lowSlope", "high", "highSlope", "tries"]).scalars };
  const [gain, done] = [space.scalar(), space.scalar()];
  const known = { descent, square, gain, weight, maxTries: constant(MAX_SECANT_TRIES) };
  return [
    map("beginSearch", { descent }, { ...bracket, done }),
    space.loop([bindGain(gain), map("search", { ...bracket, ...known }, { ...bracket, done })], done, MAX_SECANT_TRIES),
  ];
}

/**
 * Halves a step until `merit` is lower than before it, or the step is down to `shortest`. `move` goes on by `change`
 * times the whole step, and brings the merit up to date.
 */
export function halvingSearch(
  space: Workspace,
  merit: Scalar,
  shortest: number,
  move: (change: Scalar) => Program,
): Program {
  const map = mapsOf(space, source);
  const state = new Sums(space, ["length", "change", "done"]).scalars;
  const before = space.scalar();
  const trial = [move(state.change), map("halve", { length: state.length, merit, before, shortest }, state)];
  // A GPU queues a short loop in full, and most first tries succeed.
  return [
    assign(space, before, merit),
    map("beginHalving", {}, state),
    trial,
    space.loop(trial, state.done, 2 * SHORT_LOOP),
  ];
}

/** The first of so many halving lengths for which `attempt` has a result. */
export async function backtrack<T>(
  longest: number,
  tries: number,
  attempt: (length: number) => Promise<T | false>,
): Promise<T | undefined> {
  for (let count = 0; count < tries; count++) {
    const found = await attempt(longest / 2 ** count);
    if (found) return found;
  }
  return undefined;
}
