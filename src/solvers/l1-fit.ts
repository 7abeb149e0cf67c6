// min ‖Kx − data‖₁ + (alpha/2)·‖x‖² by way of its dual, as in Clason, Jin and Kunisch (2010): x = Kᵀp/alpha for the p in
// [−1, 1] that minimises ‖Kᵀp‖²/(2·alpha) + (β/2)·‖∇p‖² − ⟨p, data⟩, while β falls. Each stage is solved by active sets.
// Entries are pinned exactly, where the paper has a penalty that f32 cannot hold.
import { constant, type Program, type Scalar, UNIT_ROUNDOFF, type Vector, type Workspace } from "../../host/backend.ts";
import source from "../../shaders/solvers/l1_fit.wgsl";
import { assign, combine, dot, mapsOf, multiply } from "../base/vectors.ts";
import type { Operator } from "../operators/operator.ts";
import { conjugateGradients } from "./conjugate-gradients.ts";
import { followPath } from "./continuation.ts";
import { drive, type Outcome, type Stage } from "./driver.ts";
import { ratio } from "./gap-bounds.ts";
import type { LinearSolve } from "./linear-system.ts";
import { type Measurement, Sums } from "./measurement.ts";
import type { Run } from "./run.ts";

export interface L1Fit {
  readonly operator: Operator;
  /** Of about the size 1, on a grid of one to three axes. */
  readonly data: Vector;
  readonly shape: readonly number[];
  readonly alpha: number;
  /** The user's objective and β are these times ours. */
  readonly objectiveUnit: number;
  readonly betaUnit: number;
}

/** At the default start no entry reaches a bound. */
const DEFAULT_PATH = { from: 0.2, factor: 0.2 };
const LEAST_BETA = 1e-22;
const STAGE_STEPS = 10;
/** A step by this factor is not shortened any further. */
const SHORTEST_STAGE = 0.9;
/** Stages without a better gap, after which rounding is to blame. */
const PATIENCE = { f32: 3, f64: 12 };
const REDUCTION = { f32: 1e-4, f64: 1e-9 };
const MAX_INNER_ITERATIONS = { f32: 500, f64: 5000 };

export class L1FitSolver {
  /** The iterate; and what was measured last, which is its clamp and the x of that. */
  readonly p: Vector;
  readonly dual: Vector;
  readonly x: Vector;
  readonly sums: Sums<"misfit" | "gap" | "square" | "changed" | "held" | "dataSize">;
  private readonly space: Workspace;
  private readonly problem: L1Fit;
  private readonly beta: Scalar;
  private readonly inner: LinearSolve;
  private readonly programs: Readonly<Record<"open" | "step" | "measure", Program>>;

  constructor(space: Workspace, problem: L1Fit) {
    const { operator, data, shape, alpha } = problem;
    const K = operator.bind(space);
    const [p, dual, sets, next, rough, residual, solution, direction, applied] = Array.from({ length: 9 }, () =>
      space.vector(data.length),
    );
    const [x, pullback] = [0, 1].map(() => space.vector(operator.inputLength));
    const map = mapsOf(space, source);
    const sums = new Sums(space, ["misfit", "gap", "square", "changed", "held", "dataSize"]);
    const beta = space.scalar();
    [this.space, this.problem, this.p, this.dual, this.x, this.sums, this.beta] = [
      space,
      problem,
      p,
      dual,
      x,
      sums,
      beta,
    ];

    const timesQ = (input: Vector): Program => [
      [K.adjoint(input, pullback), K.forward(pullback, applied)],
      space.stencil({ input, output: rough, shape, weights: shape.map((length) => length ** 2), diagonal: 0 }),
      combine(space, applied, 1 / alpha, applied, beta, rough),
    ];
    this.inner = conjugateGradients(space, {
      ...{
        residual,
        solution,
        direction,
        applied,
        shift: constant(0),
        enough: constant(0),
        reduction: REDUCTION[space.precision],
      },
      apply: [timesQ(direction), map("free", { product: applied, sets }, { result: applied })],
    });
    this.programs = {
      open: [
        map("firstSets", { p }, { result: next }),
        map("figures", { p, data, image: 0 }, { misfit: { sum: sums.scalars.dataSize } }),
      ],
      step: [
        [assign(space, sets, next), map("pinned", { p, sets }, { result: p })],
        [timesQ(p), map("freeResidual", { product: applied, data, sets }, { result: residual })],
        this.inner.program(MAX_INNER_ITERATIONS[space.precision], true),
        [combine(space, p, constant(1), p, constant(1), solution), timesQ(p)],
        map("choose", { p, sets, product: applied, data }, { next, ...sums.outputs("changed", "held") }),
      ],
      measure: [
        [map("clamped", { p }, { result: dual }), K.adjoint(dual, x), multiply(space, x, x, 1 / alpha)],
        [K.forward(x, applied), map("figures", { p: dual, image: applied, data }, sums.outputs("misfit", "gap"))],
        dot(space, sums.scalars.square, x, x),
      ],
    };
  }

  private read(tolerance: number): Measurement {
    const { misfit, gap, square, held, dataSize } = this.sums.read();
    const objective = misfit + (this.problem.alpha * square) / 2;
    const noise = 2 * UNIT_ROUNDOFF[this.space.precision] * dataSize;
    const size = Math.max(objective, tolerance * dataSize);
    const [error, primalNorm] = [ratio(gap + noise, size), Math.sqrt(square)];
    const distance = Math.sqrt((2 * (gap + noise)) / this.problem.alpha);
    return {
      ...{
        objective,
        error,
        criterion: "gap",
        gap: gap + noise,
        merit: error,
        stationarity: Math.sqrt(error),
        primalNorm,
      },
      ...{
        floor: ratio(noise, size),
        aboveFloor: ratio(gap, noise),
        infeasible: false,
        dualNorm: 0,
        harmlessTolerance: 1,
      },
      errorBound: ratio(distance, Math.max(primalNorm - distance, 0)),
      counts: { active: held },
    };
  }

  /** From p, which is 0 or solves the stage `resumeAt`. It ends with the best iterate in p, and tells that one's β. */
  async solve(run: Run, resumeAt?: number): Promise<Outcome & { readonly beta: number }> {
    const { space, problem, programs, p, sums, inner } = this;
    const { tolerance, settings } = run;
    const [best, solved] = [space.vector(p.length), space.vector(p.length)];
    const [keepBest, keep, goBack] = [assign(space, best, p), assign(space, solved, p), assign(space, p, solved)];
    const usualFactor = settings.continuation?.factor ?? DEFAULT_PATH.factor;
    const first =
      resumeAt ?? (settings.continuation ? settings.continuation.from / problem.betaUnit : DEFAULT_PATH.from);
    const site = { space, entries: p.length, objectiveUnit: problem.objectiveUnit };
    const common = {
      problem: site,
      method: "newton",
      tolerance,
      meter: { program: programs.measure, read: () => this.read(tolerance) },
    } as const;
    const verdict = (start?: Program): Stage => ({ ...common, iteration: { start, advance: () => undefined } });

    let record = { error: Number.POSITIVE_INFINITY, beta: first, since: 0 };
    let [factor, solvedAt, opening]: [number, number | undefined, Program] = [usualFactor, undefined, undefined];
    const outcome = await followPath(
      {
        first,
        mayEndEarly: true,
        verdict,
        enter: (value) => {
          this.beta.set(value);
          return {
            ...{ ...common, value: value * problem.betaUnit },
            iteration: {
              start: [opening, programs.open],
              advance: () => programs.step,
              heavy: true,
              watched: true,
              details: () => ({ innerIterations: inner.count.get() }),
            },
            solved: ({ error }, done) =>
              error <= tolerance || done >= STAGE_STEPS || (done > 0 && sums.scalars.changed.get() === 0),
          };
        },
        next(value, measured) {
          const error = measured?.error ?? Number.NaN;
          const settled = sums.scalars.changed.get() === 0;
          const better = error < record.error;
          record = better
            ? { error, beta: value, since: 0 }
            : { ...record, since: record.since + Number(!settled || error < 1e-2) };
          if (record.since >= PATIENCE[space.precision] || value < LEAST_BETA) return undefined;
          // Active sets that have not settled were started too far away.
          if (!settled && !better && solvedAt !== undefined && factor < SHORTEST_STAGE) {
            [factor, opening] = [Math.sqrt(factor), goBack];
            return solvedAt * factor;
          }
          [factor, solvedAt, opening] = [
            Math.max(usualFactor, factor ** 1.25),
            value,
            [better ? keepBest : undefined, keep],
          ];
          return value * factor;
        },
      },
      run,
    );
    const { status, progress } = outcome;
    if (status === "converged" || !(record.error < progress.error)) return { ...outcome, beta: this.beta.get() };
    return { ...(await drive({ ...verdict(assign(space, p, best)), idle: true }, run)), status, beta: record.beta };
  }
}
