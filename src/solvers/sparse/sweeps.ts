// Methods that keep a few columns on the host need the back end for one thing: the correlations Aᵀr of all columns with
// a residual. Each right side is a task that asks for these, and the tasks take turns so that one product serves many.
import { download, type FloatArray, partsOf, UNIT_ROUNDOFF, upload, type Workspace } from "../../../host/backend.ts";
import source from "../../../shaders/sparse/scores.wgsl";
import { HandOver } from "../../base/engine.ts";
import { norm } from "../../base/lists.ts";
import { argmax, mapsOf } from "../../base/vectors.ts";
import type { Outcome } from "../driver.ts";
import type { Method } from "../result.ts";
import { driveSteps, type Standing, together } from "../steps.ts";
import type { Setting } from "./setting.ts";

export interface Question {
  readonly residual: Float64Array;
  /** The last answer was too coarse to go on with. */
  readonly doubtful?: boolean;
}

export interface Sweep {
  /** Aᵀr over `unit`; or, if the tasks pick by scores, nothing but the index of the best column. */
  readonly values: FloatArray | readonly number[];
  readonly unit: number;
  /** A correlation is off by at most this times the column's length. */
  readonly slack: number;
  /** Whether a doubt would bring a higher precision. */
  readonly improvable: boolean;
}

export type Asking<Result = void> = AsyncGenerator<Question, Result, Sweep>;

export interface Task {
  readonly work: Asking;
  standing(): Standing;
}

/** A column's score is its correlation, or the positive part of that, times its factor. */
export interface Scoring {
  readonly factors: Float64Array;
  readonly oneSided: boolean;
}

/** The tasks that run at a time, and the entries of their answers. */
export const MOST_TASKS = 64;
const MOST_ENTRIES = 2 ** 22;

function bindSweeps({ dictionary, rows, width }: Setting, space: Workspace, improvable: boolean, scoring?: Scoring) {
  const { adjoint } = dictionary.operator.bind(space);
  const share = (dictionary.operator.roundoffs + 2) * UNIT_ROUNDOFF[space.precision];
  const picking = scoring && {
    ...{ factor: upload(space, scoring.factors), scores: space.vector(width), oneSided: scoring.oneSided },
    indices: upload(
      space,
      scoring.factors.map((_, at) => at),
    ),
  };
  const bind = (count: number) => {
    const [input, output] = [space.vector(count * rows), space.vector(count * width)];
    const places = picking ? Array.from({ length: count }, () => space.scalar()) : [];
    const picks =
      picking &&
      partsOf(output, count).map((pull, at) => [
        mapsOf(space, source)(
          "score",
          { pull, factor: picking.factor, oneSided: picking.oneSided },
          { result: picking.scores },
        ),
        argmax(space, picking.scores, picking.indices, space.scalar(), places[at]),
      ]);
    return { input, output, places, program: [adjoint(input, output), picks] };
  };
  const bound = new Map<number, ReturnType<typeof bind>>();
  const most = dictionary.batches ? Math.max(1, Math.floor(MOST_ENTRIES / width)) : 1;

  return async (residuals: readonly Float64Array[]): Promise<Sweep[]> => {
    const sweeps: Sweep[] = [];
    while (sweeps.length < residuals.length) {
      const count = Math.min(most, 2 ** Math.ceil(Math.log2(residuals.length - sweeps.length)));
      const some = residuals.slice(sweeps.length, sweeps.length + count);
      const { input, output, places, program } = bound.get(count) ?? bind(count);
      bound.set(count, { input, output, places, program });
      const units = some.map(norm);
      space.write(input, (into) => {
        into.fill(0);
        for (const [at, residual] of some.entries())
          into.set(
            residual.map((value) => value / (units[at] || 1)),
            at * rows,
          );
      });
      await space.run(program);
      const all = picking ? await space.sync() : await download(space, output);
      for (const [at, unit] of units.entries()) {
        const values = all ? all.subarray(at * width, (at + 1) * width) : [places[at].get()];
        sweeps.push({ values, unit, slack: share * unit, improvable });
      }
    }
    return sweeps;
  };
}

/** Runs `count` tasks to their ends. An iteration is one round of sweeps. */
export function runTasks(
  setting: Setting,
  method: Method,
  count: number,
  taskOf: (index: number) => Task,
  scoring?: Scoring,
): Promise<Outcome> {
  const { engine, run, dictionary } = setting;
  let live: { task: Task; question: Question }[] = [];
  let [begun, finished]: [number, Standing?] = [0];
  const resume = async (task: Task, sweep?: Sweep): Promise<void> => {
    const { done, value } = await task.work.next(sweep as Sweep);
    if (!done) live.push({ task, question: value });
    else finished = finished ? together(finished, task.standing()) : task.standing();
  };

  return engine.inRisingPrecision(run.settings.precision, run.notes, async (space, mayHandOver) => {
    const improvable = mayHandOver && !dictionary.operator.onlyF32;
    const sweep = bindSweeps(setting, space, improvable, scoring);
    const inDoubt = (): boolean => improvable && live.some(({ question }) => question.doubtful);
    async function* rounds(): AsyncGenerator<Standing> {
      for (;;) {
        while (live.length < MOST_TASKS && begun < count) await resume(taskOf(begun++));
        const running = live.map(({ task }): Standing => ({ ...task.standing(), ended: undefined }));
        const standing = [...running, ...(finished ? [finished] : [])].reduce(together);
        yield inDoubt() ? { ...standing, ended: "stalled" } : standing;
        const sweeps = await sweep(live.map(({ question }) => question.residual));
        const asking = live;
        live = [];
        for (const [at, { task }] of asking.entries()) await resume(task, sweeps[at]);
      }
    }
    const outcome = await driveSteps(space, method, rounds(), run);
    return inDoubt() ? new HandOver(outcome.progress.error) : outcome;
  });
}
