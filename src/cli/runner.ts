// An engine for the length of a command, with Ctrl-C turned into an abort.
import { createEngine, type Engine, type EngineOptions } from "../base/engine.ts";
import { shortNumber } from "../report/field-view.ts";
import { type CommonSettings, DEFAULT_TOLERANCE, type SolverSettings } from "../solvers/settings.ts";
import type { Job } from "./job.ts";
import type { Finished, RunOptions } from "./kinds/kind.ts";
import { progressDisplay } from "./progress.ts";
import type { FormatFlags } from "./result-folder.ts";

export interface EngineFlags extends Pick<EngineOptions, "backend" | "threads">, Pick<SolverSettings, "precision"> {}

export interface RunFlags extends EngineFlags, FormatFlags {
  readonly out: string;
}

export class Runner {
  private readonly flags: EngineFlags;
  private readonly interrupt = new AbortController();
  private engine: Engine | undefined;

  constructor(flags: EngineFlags) {
    this.flags = flags;
    // A job scheduler sends SIGTERM before it kills. A second signal means that the user will not wait.
    for (const signal of ["SIGINT", "SIGTERM"])
      process.on(signal, () => (this.interrupted ? process.exit(130) : this.interrupt.abort()));
  }

  get interrupted(): boolean {
    return this.interrupt.signal.aborted;
  }

  get device(): string | undefined {
    return this.engine?.description;
  }

  /** The seconds include the making of the engine, if that falls to this job. */
  async run(job: Job, start?: RunOptions["start"]): Promise<Finished> {
    const { tolerance = DEFAULT_TOLERANCE, precision }: CommonSettings = job.problem.solver ?? {};
    const display = progressDisplay(tolerance);
    const began = performance.now();
    // With f64 asked for, "auto" has no use for a GPU.
    const backend = this.flags.backend === "auto" && precision === "f64" ? "cpu" : this.flags.backend;
    this.engine ??= await createEngine({ backend, threads: this.flags.threads });
    const finished = await job
      .run({ engine: this.engine, signal: this.interrupt.signal, onProgress: display.show, start })
      .finally(display.clear);
    return { ...finished, summary: { ...finished.summary, seconds: (performance.now() - began) / 1000 } };
  }

  async dispose(): Promise<void> {
    await this.engine?.dispose();
  }
}

/** "converged after 4 iterations (newton, cpu, f32) in 0.1 s" */
export function headline({ summary: { status, iterations, method, backend, precision, seconds } }: Finished): string {
  return `${status} after ${iterations} iteration${iterations === 1 ? "" : "s"} (${method}, ${backend}, ${precision}) in ${shortNumber(seconds)} s`;
}
