// The one loop of all methods: queue a batch of iterations, measure, decide.
import { type Scalar, UNIT_ROUNDOFF, type Workspace } from "../../host/backend.ts";
import type { Iteration } from "./iteration.ts";
import type { Measurement, Meter } from "./measurement.ts";
import type { PaperRule } from "./paper-rules.ts";
import type { Method, Progress, SolveReport, Status } from "./result.ts";
import type { Run } from "./run.ts";
import type { Settings } from "./settings.ts";
import { StallWatch } from "./stall.ts";

/** What the driver must know of a problem on a back end. */
export interface Site {
  readonly space: Workspace;
  /** The user's objective is this times the measured one. */
  readonly objectiveUnit: number;
  /** The length of its longest vector. */
  readonly entries: number;
  /** The tolerance of an iterative operator, which the driver tightens as the error falls. */
  readonly innerTolerance?: Scalar;
}

export interface Stage {
  readonly problem: Site;
  readonly method: Method;
  readonly iteration: Iteration;
  readonly meter: Meter;
  /** Set unless `stopping` is "auto". */
  readonly rule?: PaperRule;
  readonly notes?: readonly string[];
  readonly tolerance: number;
  readonly stopping?: Settings["stopping"];
  readonly coarse?: boolean;
  /** In a continuation: the value of its parameter, as the user would give it. */
  readonly value?: number;
  /** If set, it decides in place of the tolerance whether the stage has converged, after `done` iterations. */
  solved?(measured: Measurement, done: number): boolean;
  /** It has stalled after so many iterations without a new least error. */
  readonly patience?: number;
  /** Measure only. Where there would be more to do, the status is "iterationLimit". */
  readonly idle?: boolean;
}

export interface Outcome {
  readonly status: Status;
  readonly progress: Progress;
  readonly lipschitz?: number;
}

/** Past this the squares of an iterate are about to overflow. */
const DIVERGED_NORM = { f32: 1e17, f64: 1e150 };
/** A readback stalls a GPU, so it gets at least this many iterations at a time. */
const GPU_LEAST_BATCH = 8;
/** How much of the present error an iterative operator may add. A Newton step shrinks the error by more. */
const INNER_SHARE = { light: 0.1, heavy: 0.03 };
const LONGEST_BATCH = 64;
/** Entries times iterations in a batch, so that progress, aborts and time limits are seen soon. */
const BATCH_WORK = { cpu: 2 ** 23, webgpu: 2 ** 26 };
/** An iterative solve costs about this many fast ones. */
const ITERATIVE_COST = 30;

/** Half of the iterations that the last rate of convergence predicts, within what the back end likes. */
function batchSize(
  { problem, tolerance, iteration }: Stage,
  done: number,
  last: Progress,
  before: Progress | undefined,
): number {
  const { backend } = problem.space;
  const rate = before ? Math.log(before.error / last.error) / (last.iterations - before.iterations) : 0;
  const predicted =
    rate > 0 && Number.isFinite(rate) ? Math.log(last.error / tolerance) / rate : Number.POSITIVE_INFINITY;
  const work = problem.entries * (problem.innerTolerance ? ITERATIVE_COST : 1);
  const size = Math.min(predicted / 2, 1 + done / 2, LONGEST_BATCH, BATCH_WORK[backend] / work);
  return Math.max(Math.floor(size), backend === "webgpu" ? GPU_LEAST_BATCH : 1, iteration.leastBatch ?? 1);
}

/** One iteration, unless the last ones had so few inner iterations that a GPU should get several. */
function heavyBatchSize({ problem }: Stage, lastCount: number, lastInner: number): number {
  if (problem.space.backend === "cpu" || lastCount === 0) return 1;
  return Math.min(3, Math.ceil(GPU_LEAST_BATCH / (1 + lastInner / lastCount)));
}

export async function drive(stage: Stage, run: Run): Promise<Outcome> {
  const { problem, method, iteration, meter, rule, tolerance, stopping = "auto", coarse = false, value } = stage;
  const { space, objectiveUnit, innerTolerance } = problem;
  for (const note of stage.notes ?? []) run.notes.add(note);
  const { interrupted } = run;
  const watch = new StallWatch(space.precision, rule ? undefined : tolerance, iteration.heavy ?? false);

  const innerAtStart = iteration.details?.().innerIterations ?? 0;
  let work = iteration.start;
  let before: Progress | undefined;
  let meritBefore = Number.POSITIVE_INFINITY;
  for (let [done, count, innerBefore] = [0, 0, innerAtStart]; ; ) {
    await space.run([work, meter.program, rule?.program], ({ optional }) => optional && interrupted());
    await space.sync();
    const measured = await meter.read();
    const progress: Progress = {
      iterations: run.iterations,
      seconds: run.seconds,
      objective: measured.objective * objectiveUnit,
      error: rule ? rule.read() : measured.error,
      criterion: stopping === "auto" ? measured.criterion : stopping,
      gap: measured.gap === undefined ? undefined : measured.gap * objectiveUnit,
      errorBound: measured.errorBound,
      stationarity: measured.stationarity,
      method,
      backend: space.backend,
      precision: space.precision,
      coarse,
      ...(value !== undefined && { stage: value }),
      ...measured.counts,
    };
    run.record(progress);

    // Rounding on a coarse grid says nothing about the start that it gives.
    const met = progress.error <= tolerance + (coarse && measured.floor < 1 ? measured.floor : 0);
    let status: Status | undefined;
    if (
      !(measured.primalNorm + measured.dualNorm < DIVERGED_NORM[space.precision]) ||
      Number.isNaN(measured.objective + measured.merit)
    )
      status = "diverged";
    else if (measured.infeasible) status = "infeasible";
    else if (stage.solved ? stage.solved(measured, done) : met) status = "converged";
    else if (interrupted()) status = run.interruption();
    else if (watch.stalled(measured, done) || watch.hopeless(measured, done, stage.patience)) status = "stalled";
    else if (run.iterationsLeft <= 0 || stage.idle) status = "iterationLimit";
    if (status) {
      const { innerIterations = 0, lipschitz } = iteration.details?.() ?? {};
      run.innerIterations += innerIterations - innerAtStart;
      return { status, progress, lipschitz };
    }

    const inner = iteration.details?.().innerIterations ?? 0;
    const wanted = iteration.heavy
      ? heavyBatchSize(stage, count, inner - innerBefore)
      : batchSize(stage, done, progress, before);
    count = Math.min(rule || iteration.watched ? 1 : wanted, run.iterationsLeft);
    innerBefore = inner;
    if (innerTolerance) {
      const harmless = measured.harmlessTolerance * INNER_SHARE[iteration.heavy ? "heavy" : "light"];
      // A Newton step can be smaller than the inner tolerance. The warm-started operator then does not see it.
      const unseen = iteration.heavy && Math.abs(measured.merit - meritBefore) < 0.01 * measured.merit;
      const tighter = Math.max(innerTolerance.get() / 10, UNIT_ROUNDOFF[space.precision]);
      innerTolerance.set(Math.min(innerTolerance.get(), harmless, unseen ? tighter : 1));
    }
    work = iteration.advance(count, measured);
    done += count;
    run.iterations += count;
    before = progress;
    meritBefore = measured.merit;
  }
}

/** The report on a run that has ended so. */
export function reportOn({ status, progress, lipschitz }: Outcome, run: Run): SolveReport {
  const { coarse: _, stage: _stage, active: _active, ...last } = progress;
  const { tolerance, innerIterations, history, notes } = run;
  return { status, ...last, tolerance, innerIterations, lipschitz, notes: [...notes], history };
}
