// How good an iterate is for a problem with bounds on the state.
//
// The state of an iterate is not quite within the bounds, and so there is no duality gap. But the bounds can be moved
// until they fit the state and the multiplier, and that problem has one. The error is the larger of its error bound and
// of the largest move, relative to the largest state. With a penalty in place of the bounds, the moves are part of a gap.
import { constant, type Program, type Scalar, UNIT_ROUNDOFF, type Vector } from "../../../host/backend.ts";
import setsSource from "../../../shaders/solvers/active_sets.wgsl";
import source from "../../../shaders/solvers/state_bounds.wgsl";
import { dot, mapsOf } from "../../base/vectors.ts";
import { HUGE } from "../../functionals/bind.ts";
import { GapBounds, ratio } from "../gap-bounds.ts";
import { type Measurement, type Meter, Sums } from "../measurement.ts";
import type { Regulariser } from "../response.ts";
import type { StateProblem } from "./state.ts";

/** What every step brings up to date. */
interface Measured {
  readonly sets: Vector;
  readonly force: Vector;
  readonly spare: Vector;
  readonly sums: Sums<"misfit" | "square" | "goal">;
  readonly figures: ReturnType<Regulariser["figures"]>;
}

/** The bounds count as out of reach if a control that meets them would be this many times larger than the data suggest. */
const OUT_OF_REACH = 1e5;

export class StateVerdict implements Meter {
  readonly program: Program;
  /** The multiplier times the share, as of the last verdict. */
  readonly multiplier: Vector;
  /** The largest move of a bound over the largest state, as of the last verdict. With soft bounds it stays infinite. */
  move = Number.POSITIVE_INFINITY;
  private readonly problem: StateProblem;
  private readonly measured: Measured;
  private readonly tolerance: number;
  private readonly sums: Sums<"mismatch" | "square" | "penalty" | "support" | "pullback" | "multiplier">;
  private readonly peaks: Readonly<Record<"largest" | "violation" | "size", Scalar>>;
  private readonly reach: Sums<"support" | "open" | "square">;

  constructor(problem: StateProblem, measured: Measured, tolerance: number) {
    const { pair, f, seen, goal, lower, upper, share, free, ownPenalty } = problem;
    const { space, y, image: state, pullback } = pair;
    const { sets, force } = measured;
    const map = mapsOf(space, source, { f: f.link });
    const [multiplier, pulled] = [pair.dualVector(), pair.primalVector()];
    this.problem = problem;
    this.measured = measured;
    this.tolerance = tolerance;
    this.multiplier = multiplier;
    this.sums = new Sums(space, ["mismatch", "square", "penalty", "support", "pullback", "multiplier"]);
    this.peaks = new Sums(space, ["largest", "violation", "size"]).scalars;
    this.reach = new Sums(space, ["support", "open", "square"]);
    const { scalars } = this.sums;
    const peaks = Object.fromEntries(Object.entries(this.peaks).map(([name, max]) => [name, { max }]));
    const leastCurvature = f.curvature / pair.operator.normBound ** 2;
    this.program = [
      mapsOf(space, setsSource)("pushing", { force, sets, lower, upper }, { result: multiplier }),
      map(
        "mismatch",
        { state, y, seen, goal, multiplier, leastCurvature: Math.min(leastCurvature, 0.1) },
        { result: { sum: scalars.mismatch } },
      ),
      map(
        "moves",
        { state, multiplier, lower, upper, share, free, softness: 1 / ownPenalty },
        { ...peaks, ...this.sums.outputs("square", "penalty", "support") },
      ),
      dot(space, scalars.pullback, pullback, pullback),
      dot(space, scalars.multiplier, multiplier, multiplier),
      Number.isFinite(ownPenalty)
        ? undefined
        : [
            pair.K.adjoint(multiplier, pulled),
            map("reach", { pullback: pulled, huge: constant(HUGE[space.precision]) }, this.reach.outputs()),
          ],
    ];
  }

  /** The largest excess of the state over a bound. */
  get violation(): number {
    return this.peaks.violation.get();
  }

  norms(): { x: number; y: number } {
    const { figures, sums } = this.measured;
    return {
      x: Math.sqrt(figures.read().square) + this.problem.pair.primalScale,
      y: Math.sqrt(sums.scalars.square.get()),
    };
  }

  energy(): number {
    const { figures, sums } = this.measured;
    return figures.read().value + sums.scalars.misfit.get() / 2 + this.problem.offset;
  }

  read(): Measurement {
    const { pair, f, ownPenalty, mostSeen } = this.problem;
    const { curvature } = f;
    const { sqrt } = Math;
    const sums = this.sums.read();
    const { x, y } = this.norms();
    const soft = Number.isFinite(ownPenalty);
    const pull = curvature * (x + sqrt(this.measured.figures.read().centerSquare ?? 0));
    const goal = sqrt(this.measured.sums.scalars.goal.get()) / mostSeen;
    const noise = pair.rounding({ x, y, goal, pull, pullback: sqrt(sums.pullback) });
    const solverSlack = pair.solverSlack();
    const slack = { pullback: noise.pullback + solverSlack.pullback, image: noise.image + solverSlack.image };
    const bounds = new GapBounds(f, { curvature: 1, smoothness: mostSeen ** 2 + (soft ? ownPenalty : 0) }, x, y);
    const computed = (sums.mismatch + (soft ? ownPenalty * sums.square : 0)) / 2;
    // No relative bound follows from a gap at x = 0. It is taken as exact if rounding explains the gap.
    const errorBound = x === 0 && computed <= 100 * bounds.gap(0, slack) ? 0 : bounds.relativeDistance(computed, slack);
    const floor = x === 0 ? 0 : bounds.relativeDistance(0, noise);
    const aboveFloor = sqrt(ratio(bounds.gap(computed, solverSlack), bounds.gap(0, noise)));
    const common = {
      primalNorm: x,
      dualNorm: y,
      merit: computed,
      harmlessTolerance: 1,
      stationarity: errorBound,
      floor,
    };
    if (soft) {
      const objective = this.energy() + (ownPenalty * sums.penalty) / 2;
      const gap = bounds.gap(computed, slack);
      return {
        ...common,
        objective,
        gap,
        errorBound,
        aboveFloor,
        criterion: "errorBound",
        error: errorBound,
        infeasible: false,
      };
    }

    // An error in the state moves no bound by more than its norm, and rounding spreads it over the nodes.
    const ofState = pair.rounding({ x, y, goal: 0, pull, pullback: 0 }).image;
    const stateError = solverSlack.image + (4 * ofState) / sqrt(pair.y.length);
    const move = ratio(this.peaks.largest.get() + stateError, this.peaks.size.get());
    const error = Math.max(errorBound, move);
    this.move = move;
    return {
      ...common,
      ...{ error, objective: this.energy(), criterion: "backwardError", stationarity: error },
      aboveFloor: move > Math.max(floor, this.tolerance) ? Number.POSITIVE_INFINITY : aboveFloor,
      infeasible: move > this.tolerance && this.outOfReach(x),
    };
  }

  /**
   * Farkas: every control that meets the bounds has ⟨Sᵀλ, x⟩ ≤ ⟨λ, bound⟩. Within its own bounds it cannot do so by
   * `margin`, and has to make that up in the directions in which it has none.
   */
  private outOfReach(controlNorm: number): boolean {
    const { operator, space } = this.problem.pair;
    const { support: ofBounds, penalty: excessSquare, multiplier } = this.sums.read();
    const { support, open } = this.reach.read();
    const size = Math.max(controlNorm, Math.sqrt(excessSquare) / operator.normBound);
    const rounding =
      UNIT_ROUNDOFF[space.precision] * (operator.roundoffs + 2) * operator.normBound * Math.sqrt(multiplier);
    const margin = -(support + ofBounds);
    return (
      margin > size * (OUT_OF_REACH * Math.sqrt(open) + 100 * rounding) + 1e-3 * this.tolerance * Math.abs(support)
    );
  }
}
