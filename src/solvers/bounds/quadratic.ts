// The active set step for min ½⟨x, Qx⟩ − ⟨linear, x⟩ within bounds: (Q + the penalty's weights)·Δx = residual.
import { constant, type Program, UNIT_ROUNDOFF, type Vector, type Workspace } from "../../../host/backend.ts";
import { InputError } from "../../../host/errors.ts";
import setsSource from "../../../shaders/solvers/active_sets.wgsl";
import source from "../../../shaders/solvers/quadratic.wgsl";
import { assign, combine, mapsOf } from "../../base/vectors.ts";
import { HUGE } from "../../functionals/bind.ts";
import type { Application } from "../../operators/operator.ts";
import { conjugateGradients } from "../conjugate-gradients.ts";
import type { Site } from "../driver.ts";
import { ratio } from "../gap-bounds.ts";
import { type Measurement, type Meter, Sums } from "../measurement.ts";
import { ActiveSets, type PlacedBounds } from "./active-sets.ts";
import type { BoundedSystem, Effort } from "./penalty-path.ts";

export interface Quadratic extends PlacedBounds {
  readonly apply: Application;
  readonly linear: Vector;
  /** The largest entry of Q's diagonal. */
  readonly stiffness: number;
  /** A lower bound on Q's eigenvalues, if one is known. */
  readonly leastEigenvalue?: number;
  /** A preconditioner for Q plus a diagonal. `prepare` runs whenever that has changed. */
  precondition(weight: Vector): { readonly prepare: Program; readonly apply: Application };
  /** The bounds that are finite at every node, which is what a feasible shift needs. */
  readonly finiteSides: readonly ("lower" | "upper")[];
  readonly ownPenalty: number;
  readonly penaltyUnit: number;
  readonly objectiveUnit: number;
}

/** A weight of this times Q's diagonal holds a node as well as an infinite one. */
const RIGID = { f32: 1e6, f64: 1e10 };
const REDUCTION = { loose: 0.1, f32: 1e-5, f64: 1e-10 };
const MAX_INNER_ITERATIONS = 20_000;
const FIRST_PENALTY = 100;
const FACTOR = 10;

type Totals = Sums<"energy" | "square" | "load" | "residual" | "penalty">;

export class QuadraticSystem implements BoundedSystem {
  readonly site: Site;
  readonly sets: ActiveSets;
  readonly unit: number;
  readonly ownPenalty: number;
  readonly first: number;
  readonly factor = FACTOR;
  readonly stiffest: number;
  readonly holdsExactly = true;
  readonly moveShift: Program;
  readonly feasibleShift: Program;
  readonly x: Vector;
  /** What the last verdict was about: a point within the bounds, its multiplier times the share, and its sets. */
  readonly judged: Readonly<Record<"x" | "multiplier" | "sets", Vector>>;
  private readonly problem: Quadratic;
  private readonly tolerance: number;
  private readonly totals: Readonly<Record<"solved" | "stage" | "verdict", Totals>>;
  private readonly knobs: Sums<"reduction" | "rigid">["scalars"];
  private readonly inner: ReturnType<typeof conjugateGradients>;
  private readonly programs: Readonly<Record<"open" | "step" | "judge" | "solveFreely", Program>>;

  constructor(space: Workspace, problem: Quadratic, tolerance: number, feasible: boolean) {
    const { apply, linear, stiffness, lower, upper, share, ownPenalty } = problem;
    const vector = (): Vector => space.vector(linear.length);
    const [x, force, multiplier, weight, residual, solution, direction, applied] = Array.from({ length: 8 }, vector);
    const map = mapsOf(space, source);
    const sets = new ActiveSets(space, { lower, upper, share });
    const newTotals = (): Totals => new Sums(space, ["energy", "square", "load", "residual", "penalty"]);
    this.problem = problem;
    this.tolerance = tolerance;
    this.site = { space, entries: x.length, objectiveUnit: problem.objectiveUnit };
    this.sets = sets;
    this.x = x;
    this.judged = { x: vector(), multiplier: vector(), sets: vector() };
    this.unit = problem.penaltyUnit;
    this.ownPenalty = ownPenalty;
    this.first = problem.leastEigenvalue ? FIRST_PENALTY * problem.leastEigenvalue : stiffness;
    this.stiffest = RIGID[space.precision] * stiffness;
    this.totals = { solved: newTotals(), stage: newTotals(), verdict: newTotals() };
    this.knobs = new Sums(space, ["reduction", "rigid"]).scalars;
    this.moveShift = sets.moveShift(force);

    const preconditioner = problem.precondition(weight);
    this.inner = conjugateGradients(space, {
      ...{ residual, solution, direction, applied, reduction: this.knobs.reduction },
      apply: apply(direction, applied),
      precondition: preconditioner.apply(residual, applied),
      shift: weight,
      enough: constant(0),
    });
    const solve = [preconditioner.prepare, this.inner.program(MAX_INNER_ITERATIONS, true)];
    const forceAt = (at: Vector, into: Vector | undefined, totals?: Totals): Program => [
      apply(at, applied),
      map("force", { x: at, applied, linear }, { force: into, ...totals?.outputs("energy", "square", "load") }),
    ];
    const residualOf = (taken: Vector, totals: Totals): Program =>
      map("residual", { applied, linear, multiplier: taken }, { residual, square: { sum: totals.scalars.residual } });

    // The next step starts from a prediction, kept in `start`, so that x stays the solution of the last one.
    const [start, bound] = [vector(), direction];
    const open = [
      sets.choose(x, force, stiffness),
      sets.held(sets.next, bound, weight),
      map("predict", { x, force, bound, weight, stiffness, rigid: this.knobs.rigid }, { x: start, multiplier }),
      forceAt(start, undefined, this.totals.stage),
      residualOf(multiplier, this.totals.stage),
    ];
    const afterSolve = [forceAt(x, force, this.totals.solved), sets.measurePath(x, force), open];
    const step = [sets.adopt, solve, combine(space, x, constant(1), start, constant(1), solution), afterSolve];

    const { judged } = this;
    const rigid = !Number.isFinite(ownPenalty);
    const softness = 1 / ownPenalty;
    const own = feasible && !rigid ? { lower: vector(), upper: vector() } : { lower, upper };
    const setsMap = mapsOf(space, setsSource);
    const penalty = Math.min(ownPenalty, this.stiffest);
    const judge = [
      own.lower === lower ? undefined : setsMap("shifted", { lower, upper, shift: sets.shift, softness }, own),
      sets.chooseUnshifted(x, force, stiffness, own, judged.sets),
      setsMap("held", { sets: judged.sets, ...own, share, penalty }, { bound, weight }),
      map(
        "predict",
        { x, force, bound, weight, stiffness, rigid: Number(ownPenalty >= this.stiffest) },
        { x: judged.x, multiplier: judged.multiplier },
      ),
      map("clamped", { x: judged.x, sets: judged.sets, ...own }, { result: judged.x }),
      forceAt(judged.x, solution, this.totals.verdict),
      map(
        "exerted",
        { force: solution, multiplier: judged.multiplier, sets: judged.sets, ...own, share, softness, rigid },
        { multiplier: judged.multiplier, ...this.totals.verdict.outputs("penalty") },
      ),
      residualOf(judged.multiplier, this.totals.verdict),
    ];
    this.programs = { open: afterSolve, step, judge, solveFreely: [assign(space, weight, 0), solve] };
    this.feasibleShift = [
      assign(space, sets.shift, 0),
      problem.finiteSides.map((side) => [
        map("present", { bound: problem[side], huge: constant(HUGE[space.precision]) }, { result: direction }),
        forceAt(direction, solution),
        map(
          "feasibleShift",
          { shift: sets.shift, force: solution, share, side: side === "upper" ? 1 : -1 },
          { result: sets.shift },
        ),
      ]),
    ];
  }

  energy(): number {
    return this.totals.solved.scalars.energy.get();
  }

  stage(penalty: number, effort: Effort): ReturnType<BoundedSystem["stage"]> {
    const { sets, knobs, inner, programs, problem } = this;
    const { precision } = this.site.space;
    sets.setPenalty(penalty, this.stiffest);
    knobs.rigid.set(Number(penalty === Number.POSITIVE_INFINITY));
    const advance = (): Program => {
      sets.guard();
      const loosely = effort !== "exact" && !sets.cycled && problem.leastEigenvalue !== undefined;
      const finishing = penalty === this.ownPenalty && sets.wrong <= 0.01 * sets.active;
      knobs.reduction.set(loosely ? REDUCTION.loose ** (finishing ? 2 : 1) : REDUCTION[precision]);
      return programs.step;
    };
    const read = (): Measurement => {
      const measured = this.measurement(this.totals.stage);
      if (inner.count.get() > 0 && measured.aboveFloor > 2 && !((inner.energy?.get() ?? 1) > 0)) {
        // Rounding to f32 can be what made it so.
        if (precision === "f32") return { ...measured, floor: 1, aboveFloor: 0 };
        throw new InputError("matrix: is not positive definite");
      }
      // The residual grows and shrinks as the contact set moves, so it is the wrong nodes that show progress.
      return { ...measured, merit: sets.wrong || measured.merit, counts: { active: sets.active } };
    };
    return {
      iteration: {
        start: programs.open,
        advance,
        heavy: true,
        watched: true,
        details: () => ({ innerIterations: inner.count.get() }),
      },
      meter: { program: undefined, read },
      linearSolved: () => (inner.energy?.get() ?? 1) >= 0,
      atRounding: ({ aboveFloor }) => aboveFloor <= 2,
    };
  }

  verdict(): Meter {
    const { leastEigenvalue, stiffness } = this.problem;
    const { space } = this.site;
    const totals = this.totals.verdict;
    const read = async (): Promise<Measurement> => {
      const crude = this.measurement(totals);
      if (!leastEigenvalue) return crude;
      // The crude bound takes the residual to be smooth. It is worth sharpening if a rough one would meet the tolerance.
      const condition = (2 * stiffness) / leastEigenvalue;
      const roughest = Math.sqrt(totals.scalars.residual.get() / condition) / leastEigenvalue;
      if (crude.error <= this.tolerance || (roughest > this.tolerance * crude.primalNorm && crude.aboveFloor > 2))
        return crude;
      this.knobs.reduction.set(0.2 / Math.sqrt(condition));
      await space.run(this.programs.solveFreely);
      await space.sync();
      const { descent, square } = this.inner;
      return this.measurement(totals, Math.sqrt(descent?.get() ?? 0) + Math.sqrt(square.get() / leastEigenvalue));
    };
    return { program: this.programs.judge, read };
  }

  /**
   * For a point whose multiplier fits it, with the residual r: the gap is ½⟨r, Q⁻¹r⟩, and the root of that product bounds
   * the error in Q's norm. `dualNorm` is a bound on that root.
   */
  private measurement(totals: Totals, dualNorm?: number): Measurement {
    const { leastEigenvalue, stiffness } = this.problem;
    const { energy, square, load, residual, penalty } = totals.read();
    const roundoff = UNIT_ROUNDOFF[this.site.space.precision];
    const [primalNorm, residualNorm] = [Math.sqrt(square), Math.sqrt(residual)];
    // Rounding x alone leaves a residual of about this size.
    const noise = roundoff * (stiffness * primalNorm + Math.sqrt(load));
    const stationarity = ratio(residualNorm, Math.sqrt(load)) + roundoff;
    const common = {
      ...{ stationarity, primalNorm, objective: energy + penalty, merit: residualNorm },
      ...{ infeasible: false, dualNorm: 0, harmlessTolerance: 1, aboveFloor: ratio(residualNorm, noise) },
    };
    if (!leastEigenvalue)
      return { ...common, criterion: "stationarity", error: stationarity, floor: ratio(noise, Math.sqrt(load)) };
    const root = dualNorm ?? residualNorm / Math.sqrt(leastEigenvalue);
    const distance = root / Math.sqrt(leastEigenvalue) + 8 * roundoff * primalNorm;
    const errorBound = ratio(distance, Math.max(primalNorm - distance, 0));
    const floor = roundoff * (8 + 0.5 * Math.sqrt(stiffness / leastEigenvalue));
    return { ...common, criterion: "errorBound", error: errorBound, errorBound, gap: root ** 2 / 2, floor };
  }
}
