// Solving a composite problem: the choice of method, and its start.
import { type Program, UNIT_ROUNDOFF, type Vector } from "../../host/backend.ts";
import { InputError } from "../../host/errors.ts";
import responseSource from "../../shaders/solvers/response.wgsl";
import startSource from "../../shaders/solvers/start.wgsl";
import { assign } from "../base/vectors.ts";
import { admm } from "./admm.ts";
import { bregman } from "./bregman.ts";
import { Certificate } from "./certificate.ts";
import type { BoundProblem, StartKind } from "./composite.ts";
import { drive, type Outcome, type Stage } from "./driver.ts";
import { solveDual } from "./dual-newton.ts";
import type { Attempt } from "./hand-over.ts";
import type { Iteration, MethodContext } from "./iteration.ts";
import { checkDualForm, newton } from "./newton.ts";
import { PAPER_RULES } from "./paper-rules.ts";
import { primalDual } from "./primal-dual.ts";
import { proximalGradient } from "./proximal-gradient.ts";
import { separableRegulariser } from "./response.ts";
import type { Run } from "./run.ts";
import { type COMPOSITE_METHODS, chooseMethod, DEFAULT_TOLERANCE, type Settings } from "./settings.ts";

/** Solves a coarser problem within the same run. It leaves the solution in the problem's x and y. */
export type CoarseSolver = (problem: BoundProblem, start: StartKind) => Promise<void>;

/** A problem family's problem on one back end. */
export interface Formulation<Solution> {
  readonly problem: BoundProblem;
  /** Writes the starting values. It is not called when the iterate is carried over. */
  start(solveCoarse: CoarseSolver): Promise<StartKind>;
  /** Turns the last iterate into what the user gets, and may overwrite it. */
  finish(subgradient?: Vector): Promise<Solution>;
}

const METHODS: Record<
  Exclude<(typeof COMPOSITE_METHODS)[number], "activeSet">,
  (context: MethodContext) => Iteration
> = {
  primalDual,
  proximalGradient: (context) => proximalGradient(context, false),
  fista: (context) => proximalGradient(context, true),
  admm,
  newton,
  bregman,
};

const NAMES = Object.keys(METHODS) as (keyof typeof METHODS)[];

/** A coarse start should leave most of the tolerance to the difference between the grids. */
const COARSE_SHARE = 0.3;

function automaticMethod({ f, g, lossLipschitz }: BoundProblem): keyof typeof METHODS {
  if (!Number.isFinite(lossLipschitz)) return "primalDual";
  if (!f.convex || !g.convex) return "proximalGradient";
  return g.quadratic ? "newton" : "fista";
}

/** Binds a method and its measurement to a problem. */
export function bindStage(
  problem: BoundProblem,
  start: StartKind,
  settings: Settings,
  {
    coarse = false,
    reusable = false,
    ...more
  }: { coarse?: boolean } & Partial<Pick<MethodContext, "reusable" | "subgradient" | "interrupted">> = {},
): Stage {
  const { method: asked = "auto", stopping = "auto" } = settings;
  const method = asked === "auto" ? automaticMethod(problem) : chooseMethod(settings, NAMES, "this problem");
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
    ...more,
    note: (sentence) => notes.push(sentence),
  });
  const rule = stopping === "auto" ? undefined : PAPER_RULES[stopping](problem);
  return {
    problem,
    method,
    iteration,
    meter: new Certificate(problem, tolerance),
    rule,
    notes,
    tolerance,
    stopping,
    coarse,
  };
}

/** Iterations from x that need no measurement between them. Newton's do, so FISTA stands in for the methods that use them. */
export function unattendedSteps(
  problem: BoundProblem,
  settings: Settings,
): { start: Program; steps(count: number): Program } {
  const { method = "auto" } = settings;
  const context = { problem, settings, start: "primal", accuracy: 0, reusable: true, note: () => undefined } as const;
  const iteration =
    METHODS[method === "primalDual" || method === "proximalGradient" || method === "admm" ? method : "fista"](context);
  return {
    start: iteration.start,
    steps: (count) => iteration.advance(count, { primalNorm: 0, dualNorm: 0, floor: 0 }),
  };
}

/** The proximal step that finds the first active sets is stiffer than the loss by this factor. */
const FIRST_MODEL_STIFFNESS = 1000;

/** By the active set method, or by Newton's along a path in the curvature. */
async function solveAlongPath(problem: BoundProblem, start: StartKind, run: Run, resumeAt?: number): Promise<Outcome> {
  const { space, f, g, x, y, image, pullback } = problem;
  const method = run.settings.method === "activeSet" ? "activeSet" : "newton";
  checkDualForm(problem, method);
  if (f.curvature === 0 && !(f.hasGap && !f.needsGauge))
    throw new InputError(
      `solver.${method === "newton" ? "continuation" : 'method: "activeSet"'}: needs a squared norm (alpha above 0) or two bounds`,
    );
  let firstModel: Program;
  if (start === "primal" || start === "cold") {
    await space.run([problem.updateImage, problem.dualFromImage(image, y)]);
    if (method === "activeSet" && f.curvature > 0 && !run.settings.continuation) {
      const given = problem.primalVector();
      await space.run(assign(space, given, x));
      const stiffness = FIRST_MODEL_STIFFNESS * (problem.lossLipschitz + f.curvature);
      firstModel = problem.maps(responseSource)("firstModel", { x: given, pullback, stiffness }, { x, pullback });
    }
  }
  const response = separableRegulariser(space, f, method === "activeSet");
  const dual = { pair: problem, response, goal: g.center, weight: g.curvature, offset: await offsetOf(problem) };
  return solveDual(dual, method, run, { resumeAt, firstModel });
}

/** What a quadratic loss has beyond its square. */
async function offsetOf(problem: BoundProblem): Promise<number> {
  const { space, g, y } = problem;
  const sum = space.scalar();
  await space.run(problem.maps(startSource)("leastLoss", { y, center: g.center }, { result: { sum } }));
  await space.sync();
  return sum.get();
}

/** The attempt at a composite problem in one workspace. */
export function compositeAttempt<Solution>(formulation: Formulation<Solution>, run: Run): Attempt<Solution> {
  const { settings, interrupted } = run;
  const { problem } = formulation;
  const { x, y, units } = problem;
  const subgradient = settings.method === "bregman" ? problem.primalVector() : undefined;
  const solveCoarse: CoarseSolver = async (coarse, start) =>
    void (await drive(bindStage(coarse, start, settings, { coarse: true }), run));
  return {
    carried: [
      { vector: x, unit: units.primal },
      { vector: y, unit: units.image },
      ...(subgradient ? [{ vector: subgradient, unit: units.primal }] : []),
    ],
    async solve(resumed) {
      // An iterative operator must be at least as accurate as f32 left the pair.
      if (resumed) problem.innerTolerance?.set(UNIT_ROUNDOFF.f32);
      const start = resumed ? "both" : await formulation.start(solveCoarse);
      if (settings.method === "activeSet" || settings.continuation)
        return solveAlongPath(problem, start, run, resumed?.stage);
      return drive(bindStage(problem, start, settings, { subgradient, interrupted }), run);
    },
    finish: () => formulation.finish(subgradient),
  };
}
