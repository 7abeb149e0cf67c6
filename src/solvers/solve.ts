// A whole solve: choose the method, run it in f32, and carry the iterate over to f64 if f32 is not enough.
import { download, type FloatArray, type Precision, type Workspace, withWorkspace } from "../../host/backend.ts";
import { type EngineCore, withEngine } from "../base/engine.ts";
import { admm } from "./admm.ts";
import type { BoundProblem, StartKind } from "./composite.ts";
import { drive, type Outcome } from "./driver.ts";
import type { Iteration, MethodContext } from "./iteration.ts";
import { newton } from "./newton.ts";
import { primalDual } from "./primal-dual.ts";
import { proximalGradient } from "./proximal-gradient.ts";
import type { Method, SolveReport } from "./result.ts";
import { Run } from "./run.ts";
import { checkSettingsApply, DEFAULT_TOLERANCE, type Settings, type SolveOptions } from "./settings.ts";

/** Solves a coarser problem within the same run. It leaves the solution in the problem's x and y. */
export type CoarseSolver = (problem: BoundProblem, start: StartKind) => Promise<void>;

/** A problem family's problem on one back end. */
export interface Formulation<Solution> {
  readonly problem: BoundProblem;
  /** Writes the starting values. It is not called when the iterate is carried over. */
  start(solveCoarse: CoarseSolver): Promise<StartKind>;
  /** Turns the last iterate into what the user gets, and may overwrite it. */
  finish(): Promise<Solution>;
}

const METHODS: Record<Method, (context: MethodContext) => Iteration> = {
  primalDual,
  proximalGradient: (context) => proximalGradient(context, false),
  fista: (context) => proximalGradient(context, true),
  admm,
  newton,
};

/** A coarse start should leave most of the tolerance to the difference between the grids. */
const COARSE_SHARE = 0.3;

function automaticMethod({ f, g, lossLipschitz }: BoundProblem): Method {
  if (!Number.isFinite(lossLipschitz)) return "primalDual";
  if (!f.convex || !g.convex) return "proximalGradient";
  return g.quadratic ? "newton" : "fista";
}

function solveStage(
  problem: BoundProblem,
  start: StartKind,
  settings: Settings,
  run: Run,
  coarse: boolean,
): Promise<Outcome> {
  const { method: asked = "auto", stopping = "auto" } = settings;
  const method = asked === "auto" ? automaticMethod(problem) : asked;
  const tolerance = (settings.tolerance ?? DEFAULT_TOLERANCE) * (coarse ? COARSE_SHARE : 1);
  // The papers' rules are not relative to ‖x‖, so they give a method nothing to aim at.
  const accuracy = stopping === "auto" ? tolerance : 0;
  const iteration = METHODS[method]({
    problem,
    settings,
    start,
    accuracy,
    note: (sentence) => run.notes.add(sentence),
  });
  return drive({ problem, method, iteration, tolerance, stopping, coarse }, run);
}

/** `formulate` is called once per precision. `began` is the `performance.now()` at which set-up started. */
export function solve<Solution>(
  formulate: (space: Workspace) => Formulation<Solution> | Promise<Formulation<Solution>>,
  settings: Settings,
  options: SolveOptions,
  began = performance.now(),
): Promise<SolveReport & Solution> {
  checkSettingsApply(settings);
  const run = new Run(settings, options, began);
  const { precision: asked = "auto", tolerance = DEFAULT_TOLERANCE } = settings;
  let carried: { x: FloatArray; y: FloatArray } | undefined;

  /** Undefined if it hands over. */
  const attempt = (engine: EngineCore, precision: Precision): Promise<(SolveReport & Solution) | undefined> =>
    withWorkspace(
      carried ? engine.backendFor(precision) : engine.requestedBackend(precision),
      precision,
      async (space) => {
        const formulation = await formulate(space);
        const { problem } = formulation;
        let start: StartKind = "both";
        if (carried) {
          const { x, y } = carried;
          space.write(problem.x, (values) => values.set(x));
          space.write(problem.y, (values) => values.set(y));
        } else {
          start = await formulation.start(
            async (coarse, kind) => void (await solveStage(coarse, kind, settings, run, true)),
          );
        }

        const { status, progress, lipschitz } = await solveStage(problem, start, settings, run, false);
        if (status === "stalled" && asked === "auto" && precision === "f32") {
          carried = { x: await download(space, problem.x), y: await download(space, problem.y) };
          run.notes.add(
            `f32 could not get below an error of ${progress.error.toExponential(1)}, so the solve went on in f64 on the CPU.`,
          );
          return undefined;
        }
        const solution = await formulation.finish();
        const { coarse: _, ...last } = progress;
        const { innerIterations, history, notes, seconds } = run;
        return {
          status,
          ...last,
          seconds,
          tolerance,
          innerIterations,
          lipschitz,
          notes: [...notes],
          history,
          ...solution,
        };
      },
    );

  return withEngine(options.engine, async (engine) => {
    const result = await attempt(engine, asked === "f64" ? "f64" : "f32");
    return result ?? ((await attempt(engine, "f64")) as SolveReport & Solution);
  });
}
