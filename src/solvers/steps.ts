// The driver of methods whose steps are decided on the host. Such a method is a generator that says how it stands.
import type { Workspace } from "../../host/backend.ts";
import type { Outcome } from "./driver.ts";
import type { Method, Progress, Status } from "./result.ts";
import type { Run } from "./run.ts";

export interface Standing
  extends Pick<
    Progress,
    "objective" | "error" | "criterion" | "gap" | "errorBound" | "stationarity" | "stage" | "step" | "heldOutError"
  > {
  /** Set if there is nothing more to do. */
  readonly ended?: Status;
}

export type Steps = AsyncIterable<Standing> | Iterable<Standing>;

/** For a method that knows no more than how far it is from a stationary point. */
export function stationary(objective: number, error: number, ended?: Status): Standing {
  return { objective, error, stationarity: error, criterion: "stationarity", ended };
}

const STATUS_ORDER: readonly (Status | undefined)[] = [
  ...(["converged", "stalled", "diverged", "infeasible", undefined] as const),
  ...(["iterationLimit", "timeLimit", "aborted"] as const),
];

/** Of two independent problems taken as one. */
export function together(a: Standing, b: Standing): Standing {
  return {
    ...(a.error > b.error ? a : b),
    objective: a.objective + b.objective,
    gap: a.gap === undefined || b.gap === undefined ? undefined : a.gap + b.gap,
    stationarity: Math.max(a.stationarity, b.stationarity),
    ended: STATUS_ORDER.indexOf(a.ended) > STATUS_ORDER.indexOf(b.ended) ? a.ended : b.ended,
  };
}

/** The first standing is that of the start, and each further one counts as an iteration. The last must have `ended`. */
export async function driveSteps(space: Workspace, method: Method, steps: Steps, run: Run): Promise<Outcome> {
  const { backend, precision } = space;
  let begun = false;
  for await (const { ended, ...standing } of steps) {
    if (begun) run.iterations++;
    begun = true;
    const progress = {
      iterations: run.iterations,
      seconds: run.seconds,
      ...standing,
      method,
      backend,
      precision,
      coarse: false,
    };
    run.record(progress);
    // Running a program gives timers and signals their turn.
    await space.run({ kind: "host", run: async () => undefined });
    const limit = run.interruption() ?? (run.iterationsLeft <= 0 ? "iterationLimit" : undefined);
    const status = Number.isNaN(standing.objective + standing.error) ? "diverged" : (ended ?? limit);
    if (status) return { status, progress };
  }
  throw new Error(`${method} stopped without a status`);
}

/** The same steps, as one stage of a longer run. */
export async function* staged(steps: Steps, stage: number): AsyncGenerator<Standing> {
  for await (const standing of steps) yield { ...standing, stage };
}
