// A control problem that stays on its back end, to be changed and solved again or advanced frame by frame.
//
// The plant, the iterate and the result buffers live in one lasting workspace. Whatever depends on the demands or on
// the method is bound afresh for each change, in a second workspace that reuses the memory of the one before.
import * as z from "zod/mini";
import type { Program, Vector, Workspace } from "../../../host/backend.ts";
import { InputError } from "../../../host/errors.ts";
import { type Engine, type EngineCore, engineSchema } from "../../base/engine.ts";
import { record, validate, wholeNumber } from "../../base/validation.ts";
import { multiply } from "../../base/vectors.ts";
import { BoundProblem } from "../../solvers/composite.ts";
import { drive, reportOn } from "../../solvers/driver.ts";
import type { SolveReport } from "../../solvers/result.ts";
import { Run } from "../../solvers/run.ts";
import { checkSettingsApply, type SolveOptions, solveOptionKeys } from "../../solvers/settings.ts";
import { bindStage, unattendedSteps } from "../../solvers/solve.ts";
import type { Field } from "../pde/description.ts";
import { withBuffersRead } from "../pde/load.ts";
import { checkPreparable } from "./combinations.ts";
import {
  type ControlFields,
  type ControlNorms,
  type ControlOptions,
  type ControlProblem,
  controlSchema,
  startSchema,
} from "./description.ts";
import { readFields, resultUnits, sampleStart, writeStart } from "./formulation.ts";
import { type ControlModel, controlModel, demandsOf } from "./model.ts";
import { compositeOf, normsMeter, placeGoal } from "./objective.ts";
import { OutputBuffers } from "./output-buffers.ts";
import { type PlacedPlant, placePlant, type ResultVectors, resultSteps } from "./plant.ts";

export type ControlChanges = Partial<Pick<ControlProblem, "target" | "finalTarget" | "alpha" | "sparsity" | "bounds">>;

export interface PreparedControl {
  /** Of the result arrays and buffers. */
  readonly shape: readonly number[];
  /**
   * On WebGPU: the results as f32, laid out like the arrays, with the usages STORAGE, VERTEX and COPY_SRC. They stay the
   * same buffers until `dispose`, and are filled by `solve` and by what `record` encodes.
   */
  readonly buffers?: Readonly<Record<keyof ControlFields, GPUBuffer>>;
  /** Changes the problem and keeps the control as the next start. A target buffer is read again each time. */
  update(changes: ControlChanges): Promise<void>;
  /**
   * Goes on from the current control, or with nothing changed from exactly where the last solve stopped. It stays in one
   * precision, so it ends as "stalled" where f32 is not enough.
   */
  solve(options?: Omit<SolveOptions, "engine">): Promise<SolveReport & ControlNorms>;
  /** Encodes so many iterations and the filling of `buffers`. Submit the encoder before any other call on this problem. */
  record(encoder: GPUCommandEncoder, iterations: number): void;
  /** The current results as arrays. */
  read(): Promise<ControlFields>;
  dispose(): Promise<void>;
}

/** What is bound for one set of demands. */
interface Binding {
  readonly problem: BoundProblem;
  readonly measureNorms: () => Promise<ControlNorms>;
  readonly fillResults: Program;
  readonly stage: ReturnType<typeof bindStage>;
  readonly unattended: ReturnType<typeof unattendedSteps>;
}

const { target, finalTarget, alpha, sparsity, bounds } = controlSchema.shape;
const changesSchema = record({ target, finalTarget, alpha: z.optional(alpha), sparsity, bounds });

/** A lone target can be taken from its buffer on the device. The other fields are needed on the host. */
const keptOnDevice = (given: ControlProblem, space: Workspace): string[] =>
  given.finalTarget === undefined && space.backend === "webgpu" ? ["target"] : [];

class Prepared implements PreparedControl {
  readonly shape: readonly number[];
  readonly buffers: PreparedControl["buffers"];
  private readonly engine: EngineCore;
  private readonly lasting: Workspace;
  private readonly plant: PlacedPlant;
  private readonly x: Vector;
  private readonly results: ResultVectors;
  private readonly outputs: OutputBuffers | undefined;
  private given: ControlProblem;
  private model: ControlModel;
  private working: Workspace;
  private binding: Binding | undefined;
  /** What x must be multiplied by to be in the user's units. */
  private primalUnit = 0;
  /** Whether the binding has been solved or recorded, which uses up the method's own state. */
  private used: "solve" | "record" | undefined;
  private queue: Promise<unknown> = Promise.resolve();
  private pending = 0;
  private disposed = false;

  constructor(engine: EngineCore, lasting: Workspace, given: ControlProblem, model: ControlModel, plant: PlacedPlant) {
    const { nodes } = model.equation;
    this.engine = engine;
    this.lasting = lasting;
    this.given = given;
    this.model = model;
    this.plant = plant;
    this.shape = [...nodes.fullShape];
    this.x = lasting.vector(plant.operator.inputLength);
    const [state, adjoint, scratch] = [0, 1, 2].map(() => lasting.vector(nodes.length));
    this.results = { control: lasting.vector(this.x.length), state, adjoint, scratch };
    if (lasting.backend === "webgpu") {
      this.outputs = new OutputBuffers(lasting, model.equation);
      this.buffers = this.outputs.buffers;
    }
    this.working = engine.backendFor(lasting.precision).workspace(lasting.precision);
  }

  async update(changes: ControlChanges): Promise<void> {
    const checked = validate(changesSchema, changes, "changes");
    return this.inTurn(async () => {
      const defined = Object.fromEntries(Object.entries(checked).filter(([, value]) => value !== undefined));
      const added = (["target", "finalTarget"] as const).find(
        (name) => name in defined && this.given[name] === undefined,
      );
      if (added) throw new InputError(`changes.${added}: the problem was prepared without one`);
      const given = await withBuffersRead(
        { ...this.given, ...defined },
        this.engine,
        keptOnDevice(this.given, this.lasting),
      );
      const before = this.model;
      this.model = { ...before, ...demandsOf(given, before) };
      try {
        await this.bind();
      } catch (error) {
        // A target is checked only as it is loaded. Refusing it leaves the problem as it was.
        this.model = before;
        await this.bind().catch(() => undefined);
        throw error;
      }
      this.given = given;
    });
  }

  async solve(options: Omit<SolveOptions, "engine"> = {}): Promise<SolveReport & ControlNorms> {
    validate(record({ onProgress: solveOptionKeys.onProgress, signal: solveOptionKeys.signal }), options, "options");
    return this.inTurn(async () => {
      const run = new Run(this.model.settings, options);
      // The papers' stopping rules compare two iterates, so they must start anew.
      const resumed = this.used === "solve" && !this.binding?.stage.rule;
      const { problem, measureNorms, fillResults, stage } =
        this.binding && (resumed || !this.used) ? this.binding : await this.bind();
      this.used = "solve";
      const outcome = await drive(
        resumed ? { ...stage, iteration: { ...stage.iteration, start: undefined } } : stage,
        run,
      );
      await problem.space.run(fillResults);
      return { ...reportOn(outcome, run), ...(await measureNorms()), seconds: run.seconds };
    });
  }

  record(encoder: GPUCommandEncoder, iterations: number): void {
    validate(wholeNumber(0), iterations, "iterations");
    if (!this.buffers) throw new InputError("record: needs an engine on WebGPU");
    if (this.disposed || this.pending > 0 || !this.binding)
      throw new InputError("record: the problem is disposed, or an update or solve is under way");
    const { unattended, fillResults } = this.binding;
    this.working.record(
      [this.used === "record" ? undefined : unattended.start, unattended.steps(iterations), fillResults],
      encoder,
    );
    this.used = "record";
  }

  read(): Promise<ControlFields> {
    return this.inTurn(async () => {
      const { problem, fillResults, unattended } = this.binding ?? (await this.bind());
      if (!this.used) await problem.space.run([unattended.start, fillResults]);
      return readFields(this.lasting, this.model, this.results, problem.units);
    });
  }

  async dispose(): Promise<void> {
    this.disposed = true;
    await this.queue;
    this.working.dispose();
    this.lasting.dispose();
  }

  /** Only right after the first update. */
  async startFrom(start: Field): Promise<void> {
    await writeStart((this.binding as Binding).problem, sampleStart(start, this.model), this.model, this.plant);
  }

  private inTurn<T>(work: () => Promise<T>): Promise<T> {
    if (this.disposed) throw new InputError("the prepared problem has been disposed");
    this.pending++;
    const running = this.queue.then(() => this.engine.use(work)).finally(() => this.pending--);
    this.queue = running.catch(() => undefined);
    return running;
  }

  private async bind(): Promise<Binding> {
    const { model, plant, x, results } = this;
    const { nodes } = model.actuation;
    this.binding = undefined;
    this.used = undefined;
    this.working = this.working.recycle();
    const space = this.working;
    const placed = await placeGoal(space, model, plant);
    const problem = new BoundProblem(
      space,
      compositeOf(space, model, plant, placed, [nodes.levels, ...nodes.shape], true),
      x,
    );
    await space.run(multiply(space, x, x, this.primalUnit / placed.units.primal));
    this.primalUnit = placed.units.primal;
    this.binding = {
      problem,
      measureNorms: normsMeter(problem, plant, placed),
      fillResults: [
        resultSteps(plant, problem, placed.goal, results),
        this.outputs?.fill(space, results, resultUnits(model, placed.units)),
      ],
      stage: bindStage(problem, "primal", model.settings, { reusable: true }),
      unattended: unattendedSteps(problem, model.settings),
    };
    return this.binding;
  }
}

/** Sets a problem up once. Its changes and solves then compile nothing and allocate nothing. */
export async function prepareControl(
  problem: ControlProblem,
  options: { engine: Engine } & Pick<ControlOptions, "start">,
): Promise<PreparedControl> {
  const { engine: givenEngine, start } = validate(
    record({ engine: engineSchema, start: startSchema }),
    options,
    "options",
  );
  const engine = givenEngine as EngineCore;
  const checked = validate(controlSchema, problem);
  checkSettingsApply(checked.solver ?? {});
  checkPreparable(checked);
  return engine.use(async () => {
    const precision = checked.solver?.precision === "f64" ? "f64" : "f32";
    const lasting = engine.requestedBackend(precision).workspace(precision);
    let prepared: Prepared | undefined;
    try {
      const given = await withBuffersRead(checked, engine, keptOnDevice(checked, lasting));
      const model = controlModel(given);
      prepared = new Prepared(engine, lasting, given, model, await placePlant(lasting, model));
      await prepared.update({});
      if (start) await prepared.startFrom((await withBuffersRead(start, engine)).control);
      return prepared;
    } catch (error) {
      await prepared?.dispose();
      lasting.dispose();
      throw error;
    }
  });
}
