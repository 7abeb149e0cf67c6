// Keeps a prepared problem in step with the page, and solves it in slices with a picture after each.
import { BackendError, type Progress, type SolveReport } from "proxgpu";
import { type ControlFields, type ControlNorms, type PreparedControl, prepareControl } from "proxgpu/control";
import { type Backend, type BackendChoice, closeBackend, messageOf, openBackend, openCpu } from "./backend.ts";
import { MAX_ITERATIONS, type PaintedProblem } from "./problem.ts";

/** How much must be redone, least first: an update, a new prepared problem, or a new engine as well. */
const CHANGES = ["demands", "structure", "backend"] as const;
export type Change = (typeof CHANGES)[number];

/** A picture costs about an iteration, so slices grow: early pictures come fast, and later ones cost little. */
const FIRST_SLICE_SECONDS = 0.03;
/** Newton's first steps can be far worse than the start, and would flash on the screen while walls are painted. */
const OVERSHOOT_ITERATIONS = 4;

export type Report = SolveReport & ControlNorms;

/** What the solver asks of the page and tells it. Iterations and seconds count from the last change. */
export interface SolverPage {
  problem(): PaintedProblem;
  backendChoice(): BackendChoice;
  onBackend(backend: Backend): void;
  onStart(): void;
  onProgress(history: readonly Progress[]): void;
  onSlice(prepared: PreparedControl, problem: PaintedProblem, report: Report): Promise<void>;
  onEnd(report: Report): void;
  onError(message: string): void;
}

export class LiveSolver {
  private readonly page: SolverPage;
  private backend: Backend | undefined;
  private prepared: PreparedControl | undefined;
  private waiting: Change | undefined;
  /** Why the next back end must be the CPU. */
  private gpuFailure: string | undefined;
  private slice: AbortController | undefined;
  private running = false;

  constructor(page: SolverPage) {
    this.page = page;
  }

  /** Changes that come faster than they can be solved are merged. */
  changed(change: Change): void {
    if (!this.waiting || CHANGES.indexOf(change) > CHANGES.indexOf(this.waiting)) this.waiting = change;
    // Lesser changes wait for a measured iterate, so that a drag still shows progress.
    if (change === "backend") this.slice?.abort();
    if (!this.running) void this.run();
  }

  async read(): Promise<ControlFields> {
    if (!this.prepared) throw new Error("there is no result yet");
    return this.prepared.read();
  }

  private async run(): Promise<void> {
    this.running = true;
    this.page.onStart();
    while (this.waiting) {
      const change = this.waiting;
      this.waiting = undefined;
      try {
        const backend = change === "backend" || !this.backend ? await this.reopen() : this.backend;
        const problem = this.page.problem();
        await this.solve(await this.prepare(backend, problem, change), problem);
      } catch (error) {
        await this.release();
        if (this.backend?.device && error instanceof BackendError) this.leaveGpu(error.message.split(";")[0]);
        else if (!this.waiting) this.page.onError(messageOf(error));
      }
    }
    this.running = false;
  }

  private leaveGpu(reason: string): void {
    this.gpuFailure ??= reason;
    this.changed("backend");
  }

  private async release(): Promise<void> {
    const { prepared } = this;
    this.prepared = undefined;
    await prepared?.dispose();
  }

  private async reopen(): Promise<Backend> {
    const { backend: old, gpuFailure } = this;
    this.backend = undefined;
    this.gpuFailure = undefined;
    await this.release();
    if (old) await closeBackend(old);
    const backend = await (gpuFailure ? openCpu(gpuFailure) : openBackend(this.page.backendChoice()));
    this.backend = backend;
    void backend.device?.lost.then(() => {
      // Closing a back end loses its device too.
      if (this.backend === backend) this.leaveGpu("the WebGPU device was lost");
    });
    this.page.onBackend(backend);
    return backend;
  }

  private async prepare({ engine }: Backend, problem: PaintedProblem, change: Change): Promise<PreparedControl> {
    if (change === "demands" && this.prepared) {
      const { target, alpha, sparsity, bounds } = problem;
      await this.prepared.update({ target, alpha, sparsity, bounds });
      return this.prepared;
    }
    const current = await this.prepared?.read();
    const start = current?.control.shape[0] === problem.grid.cells[1] + 1 ? current : undefined;
    await this.release();
    const precision = engine.backend === "cpu" && this.page.backendChoice() === "cpu64" ? "f64" : "f32";
    this.prepared = await prepareControl({ ...problem, solver: { ...problem.solver, precision } }, { engine, start });
    return this.prepared;
  }

  /** Goes on until the solve ends or another change is waiting. */
  private async solve(prepared: PreparedControl, problem: PaintedProblem): Promise<void> {
    const began = performance.now();
    const history: Progress[] = [];
    for (let [done, seconds] = [0, FIRST_SLICE_SECONDS]; this.waiting !== "backend"; seconds *= 1.5) {
      const slice = new AbortController();
      this.slice = slice;
      const onProgress = (progress: Progress): void => {
        const iterations = done + progress.iterations;
        // A later slice starts by measuring what the one before ended with.
        if (progress.iterations === 0 && done > 0) return;
        history.push({ ...progress, iterations, seconds: (performance.now() - began) / 1000 });
        this.page.onProgress(history);
        const over = progress.seconds >= seconds || this.waiting || iterations >= MAX_ITERATIONS;
        const overshot = progress.objective > history[0].objective && iterations < OVERSHOOT_ITERATIONS;
        if (over && progress.iterations > 0 && !overshot) slice.abort();
      };
      const report = await prepared.solve({ signal: slice.signal, onProgress });
      done += report.iterations;
      await this.page.onSlice(prepared, problem, report);
      if (this.waiting) return;
      if (report.status === "aborted" && done < MAX_ITERATIONS) continue;
      const status = report.status === "aborted" ? "iterationLimit" : report.status;
      this.page.onEnd({ ...report, status, iterations: done });
      return;
    }
  }
}
