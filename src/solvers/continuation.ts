// The one continuation driver: it solves a row of problems, each from the solution of the one before.
import { InputError } from "../../host/errors.ts";
import { drive, type Outcome, type Stage } from "./driver.ts";
import type { Progress } from "./result.ts";
import type { Run } from "./run.ts";
import type { Continuation } from "./settings.ts";

export interface Path {
  readonly first: number;
  /** Sets the parameter, and gives the stage that goes on from the current iterate. */
  enter(value: number): Stage;
  /** The value after a solved stage, or undefined if there is none. It is told the verdict if there was one. */
  next(value: number, verdict?: Progress): number | undefined;
  /** After a stage that has lost its way: a nearer value to try from the last solution, if there is one. */
  retreat?(value: number): number | undefined;
  /** The value at which a stage measures against the problem itself, if there is one. */
  readonly own?: number;
  /** Whether the problem itself may be solved at any stage, so that each needs a verdict. */
  readonly mayEndEarly: boolean;
  /** Measures the current iterate against the problem itself. If `mayEndEarly`, it leaves the path as it is. */
  verdict(): Omit<Stage, "idle">;
}

/** In f64, a stage that rounding stops this near its solution is start enough for the next. */
const NEAR_ENOUGH = 0.1;

/** A stage that stalls with a larger error than this has lost its way. */
export const LOST = 1e-2;

export async function followPath(path: Path, run: Run): Promise<Outcome> {
  for (let value = path.first; ; ) {
    const stage = path.enter(value);
    const outcome = await drive(stage, run);
    const { status, progress } = outcome;
    const nearer = status === "stalled" && progress.error > LOST ? path.retreat?.(value) : undefined;
    if (nearer !== undefined) {
      value = nearer;
      continue;
    }
    if (value === path.own) return outcome;
    const near = status === "stalled" && progress.precision === "f64" && progress.error < NEAR_ENOUGH;
    const solved = status === "converged" || near;
    if (!solved || path.mayEndEarly) {
      const verdict = await drive({ ...path.verdict(), idle: true }, run);
      if (verdict.status !== "iterationLimit") return verdict;
      if (!solved) return { ...verdict, status };
      const next = path.next(value, verdict.progress);
      if (next === undefined) return { ...verdict, status: "stalled" };
      value = next;
    } else value = path.next(value) as number;
  }
}

/** The value after this one on the way to `last`, which it reaches exactly. */
export function stepTowards(value: number, factor: number, last: number): number {
  const next = value * factor;
  return (factor < 1 ? next <= last * 1.000001 : next >= last * 0.999999) ? last : next;
}

export function checkDirection(
  continuation: Continuation | undefined,
  direction: "falls" | "rises",
  parameter: string,
): void {
  if (!continuation || (direction === "falls" ? continuation.factor < 1 : continuation.factor > 1)) return;
  throw new InputError(
    `solver.continuation.factor: must be ${direction === "falls" ? "below" : "above"} 1, because ${parameter} ${direction}, not ${continuation.factor}`,
  );
}
