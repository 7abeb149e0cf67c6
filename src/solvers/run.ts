// What one solve keeps across its stages: the clock, the counts, the limits and the log.
import type { Progress, Status } from "./result.ts";
import {
  checkSettingsApply,
  DEFAULT_MAX_ITERATIONS,
  DEFAULT_TOLERANCE,
  type Settings,
  type SolveOptions,
} from "./settings.ts";

export class Run {
  iterations = 0;
  innerIterations = 0;
  readonly history: Progress[] = [];
  readonly notes = new Set<string>();
  private readonly began: number;
  settings: Settings;
  private readonly options: SolveOptions;

  constructor(settings: Settings, options: SolveOptions, began = performance.now()) {
    checkSettingsApply(settings);
    this.began = began;
    this.settings = settings;
    this.options = options;
  }

  get seconds(): number {
    return (performance.now() - this.began) / 1000;
  }

  get tolerance(): number {
    return this.settings.tolerance ?? DEFAULT_TOLERANCE;
  }

  get iterationsLeft(): number {
    return (this.settings.maxIterations ?? DEFAULT_MAX_ITERATIONS) - this.iterations;
  }

  /** A reason to stop that can arise in the middle of an iteration. */
  interruption(): Status | undefined {
    if (this.options.signal?.aborted) return "aborted";
    return this.seconds >= (this.settings.timeLimit ?? Number.POSITIVE_INFINITY) ? "timeLimit" : undefined;
  }

  readonly interrupted = (): boolean => this.interruption() !== undefined;

  /** Runs a part of the solve by another method. The limits and the precision stay. */
  async during<T>(settings: Settings, work: () => Promise<T>): Promise<T> {
    const outer = this.settings;
    const { tolerance, maxIterations, timeLimit, precision } = outer;
    this.settings = { tolerance, maxIterations, timeLimit, precision, ...settings };
    try {
      return await work();
    } finally {
      this.settings = outer;
    }
  }

  record(progress: Progress): void {
    this.history.push(progress);
    this.options.onProgress?.(progress);
  }
}
