// A whole solve: run it in f32, and carry the iterate over to f64 if f32 is not enough.
import { download, type FloatArray, type Vector, type Workspace } from "../../host/backend.ts";
import { type EngineCore, HandOver } from "../base/engine.ts";
import { type Outcome, reportOn } from "./driver.ts";
import type { SolveReport } from "./result.ts";
import type { Run } from "./run.ts";

/** A problem in one workspace. */
export interface Attempt<Solution> {
  /** The vectors that make up its iterate, each with what it must be multiplied by to be in the user's units. */
  readonly carried: readonly { readonly vector: Vector; readonly unit: number }[];
  /** If `resumed`, they hold the iterate of the attempt before, and `stage` is where its continuation had got to. */
  solve(resumed?: { readonly stage?: number }): Promise<Outcome>;
  /** Turns the last iterate into what the user gets, and may overwrite it. */
  finish(): Promise<Solution>;
}

/** `prepare` is called once per workspace. `canHandOver` is false for a problem that has no form in f64. */
export function solveInRisingPrecision<Solution>(
  engine: EngineCore,
  run: Run,
  prepare: (space: Workspace) => Attempt<Solution> | Promise<Attempt<Solution>>,
  canHandOver = true,
): Promise<SolveReport & Solution> {
  const saved: { values: FloatArray; unit: number }[] = [];
  const historyBefore = run.history.length;
  return engine.inRisingPrecision<SolveReport & Solution>(
    run.settings.precision,
    run.notes,
    async (space, mayHandOver) => {
      const attempt = await prepare(space);
      saved.forEach(({ values, unit }, index) => {
        const { vector, unit: ownUnit } = attempt.carried[index];
        space.write(vector, (into) => {
          for (let at = 0; at < into.length; at++) into[at] = values[at] * (unit / ownUnit);
        });
      });
      const stage = run.history.slice(historyBefore).findLast((progress) => progress.stage !== undefined)?.stage;
      const outcome = await attempt.solve(saved.length > 0 ? { stage } : undefined);
      if (outcome.status !== "stalled" || !mayHandOver || !canHandOver) {
        const solution = await attempt.finish();
        return { ...reportOn(outcome, run), ...solution, seconds: run.seconds };
      }
      for (const { vector, unit } of attempt.carried) saved.push({ values: await download(space, vector), unit });
      return new HandOver(outcome.progress.error);
    },
  );
}
