// What one solve keeps across its stages: the clock, the counts, the limits and the log.
import type { Progress, Status } from "./result.ts";
import { DEFAULT_MAX_ITERATIONS, type Settings, type SolveOptions } from "./settings.ts";

export class Run {
  iterations = 0;
  innerIterations = 0;
  readonly history: Progress[] = [];
  readonly notes = new Set<string>();
  private readonly began: number;
  private readonly settings: Settings;
  private readonly options: SolveOptions;

  constructor(settings: Settings, options: SolveOptions, began: number) {
    this.began = began;
    this.settings = settings;
    this.options = options;
  }

  get seconds(): number {
    return (performance.now() - this.began) / 1000;
  }

  get iterationsLeft(): number {
    return (this.settings.maxIterations ?? DEFAULT_MAX_ITERATIONS) - this.iterations;
  }

  /** A reason to stop that can arise in the middle of an iteration. */
  interruption(): Status | undefined {
    if (this.options.signal?.aborted) return "aborted";
    return this.seconds >= (this.settings.timeLimit ?? Number.POSITIVE_INFINITY) ? "timeLimit" : undefined;
  }

  record(progress: Progress): void {
    this.history.push(progress);
    this.options.onProgress?.(progress);
  }
}
