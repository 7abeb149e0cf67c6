// A whole solve: choose the method, run it in f32, and carry the iterate over to f64 if f32 is not enough.
import {
  download,
  type FloatArray,
  type Program,
  UNIT_ROUNDOFF,
  type Vector,
  type Workspace,
} from "../../host/backend.ts";
import { type EngineCore, HandOver } from "../base/engine.ts";
import { admm } from "./admm.ts";
import { Certificate } from "./certificate.ts";
import type { BoundProblem, StartKind, Units } from "./composite.ts";
import { drive, type Stage } from "./driver.ts";
import type { Iteration, MethodContext } from "./iteration.ts";
import { newton } from "./newton.ts";
import { PAPER_RULES } from "./paper-rules.ts";
import { primalDual } from "./primal-dual.ts";
import { proximalGradient } from "./proximal-gradient.ts";
import type { Method, SolveReport } from "./result.ts";
import type { Run } from "./run.ts";
import { DEFAULT_TOLERANCE, type Settings } from "./settings.ts";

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

/** Binds a method and its measurement to a problem. */
export function bindStage(
  problem: BoundProblem,
  start: StartKind,
  settings: Settings,
  { coarse = false, reusable = false } = {},
): Stage {
  const { method: asked = "auto", stopping = "auto" } = settings;
  const method = asked === "auto" ? automaticMethod(problem) : asked;
  const tolerance = (settings.tolerance ?? DEFAULT_TOLERANCE) * (coarse ? COARSE_SHARE : 1);
  // The papers' rules are not relative to ‖x‖, so they give a method nothing to aim at.
  const accuracy = stopping === "auto" ? tolerance : 0;
  const notes: string[] = [];
  const iteration = METHODS[method]({
    problem,
    settings,
    start,
    accuracy,
    reusable,
    note: (sentence) => notes.push(sentence),
  });
  const rule = stopping === "auto" ? undefined : PAPER_RULES[stopping](problem);
  return {
    problem,
    method,
    iteration,
    certificate: new Certificate(problem, tolerance),
    rule,
    notes,
    tolerance,
    stopping,
    coarse,
  };
}

/** Iterations from x that need no measurement between them. Newton's do, so FISTA stands in for it. */
export function unattendedSteps(
  problem: BoundProblem,
  settings: Settings,
): { start: Program; steps(count: number): Program } {
  const { method = "auto" } = settings;
  const context = { problem, settings, start: "primal", accuracy: 0, reusable: true, note: () => undefined } as const;
  const iteration = METHODS[method === "auto" || method === "newton" ? "fista" : method](context);
  return {
    start: iteration.start,
    steps: (count) => iteration.advance(count, { primalNorm: 0, dualNorm: 0, floor: 0 }),
  };
}

/** Runs a stage to its end, and reports on the whole run. */
export async function finalStage(stage: Stage, run: Run): Promise<SolveReport> {
  const { status, progress, lipschitz } = await drive(stage, run);
  const { coarse: _, ...last } = progress;
  const { innerIterations, history, notes } = run;
  return { status, ...last, tolerance: stage.tolerance, innerIterations, lipschitz, notes: [...notes], history };
}

/** A pair on its way from f32 to f64. */
interface Carried {
  readonly x: FloatArray;
  readonly y: FloatArray;
  readonly units: Units;
}

function resume({ space, x, y, units, imageAccuracy }: BoundProblem, carried: Carried): StartKind {
  const write = (vector: Vector, values: FloatArray, factor: number): void =>
    space.write(vector, (into) => {
      for (let index = 0; index < into.length; index++) into[index] = values[index] * factor;
    });
  write(x, carried.x, carried.units.primal / units.primal);
  write(y, carried.y, carried.units.image / units.image);
  // An iterative operator must be at least as accurate as f32 left the pair.
  imageAccuracy.tolerance.set(UNIT_ROUNDOFF.f32);
  return "both";
}

/** `formulate` is called once per workspace. `canHandOver` is false for a problem that has no form in f64. */
export function solve<Solution>(
  engine: EngineCore,
  formulate: (space: Workspace) => Formulation<Solution> | Promise<Formulation<Solution>>,
  run: Run,
  canHandOver = true,
): Promise<SolveReport & Solution> {
  const { settings } = run;
  let carried: Carried | undefined;
  const solveCoarse: CoarseSolver = async (problem, start) =>
    void (await drive(bindStage(problem, start, settings, { coarse: true }), run));

  return engine.inRisingPrecision<SolveReport & Solution>(settings.precision, run.notes, async (space, mayHandOver) => {
    const formulation = await formulate(space);
    const { problem } = formulation;
    const start = carried ? resume(problem, carried) : await formulation.start(solveCoarse);
    const report = await finalStage(bindStage(problem, start, settings), run);
    if (report.status !== "stalled" || !mayHandOver || !canHandOver)
      return { ...report, ...(await formulation.finish()), seconds: run.seconds };
    carried = { x: await download(space, problem.x), y: await download(space, problem.y), units: problem.units };
    return new HandOver(report.error);
  });
}
