// The active set step for min f(x) + ½‖seen·Sx − goal‖² with bounds on Sx. On given sets that is a weighted problem
// without state bounds, which Newton steps on its dual solve.
import { type Operand, type Program, UNIT_ROUNDOFF, type Vector } from "../../../host/backend.ts";
import source from "../../../shaders/solvers/state_bounds.wgsl";
import { mapsOf, multiply } from "../../base/vectors.ts";
import type { BoundFunctional } from "../../functionals/bind.ts";
import type { Application } from "../../operators/operator.ts";
import { DualStep, type DualSystem } from "../dual-step.ts";
import { type Measurement, type Meter, Sums } from "../measurement.ts";
import type { Pair } from "../pair.ts";
import { separableRegulariser } from "../response.ts";
import { ActiveSets, type PlacedBounds } from "./active-sets.ts";
import type { BoundedSystem, Effort } from "./penalty-path.ts";
import { StateVerdict } from "./state-verdict.ts";

export interface StateProblem extends PlacedBounds {
  /** Its operator is S, and so its image is the state. */
  readonly pair: Pair;
  /** It has a curvature. */
  readonly f: BoundFunctional;
  readonly seen: Operand;
  readonly mostSeen: number;
  readonly goal: Vector;
  readonly offset: number;
  /** What is added to Sx to make the whole state, against whose size the bounds' moves count. */
  readonly free: Operand;
  readonly ownPenalty: number;
  /** For a large penalty. It is given the root of the loss's weights. */
  stiffSolver?(root: Vector): DualSystem["specialSolver"];
}

/** The default path, as condition numbers of the linear systems. */
const FIRST_CONDITION = 100;
const LAST_CONDITION = { f32: 1e9, f64: 1e16 };
const FACTOR = 10;
/** The share of the multiplier that its rounding may reach. */
const BLUR = 0.003;
/** Of a linear solve's residual: what rounding allows, and what is enough while the control may still cross its kinks. */
const LEAST_REDUCTION = { f32: 1e-5, f64: 1e-15 };
const KINKED_REDUCTION = 1e-2;
/** From this condition number on, the special solver is the faster. */
const STIFF_CONDITION = 1000;

export class StateSystem implements BoundedSystem {
  readonly site: Pair;
  readonly sets: ActiveSets;
  readonly unit = 1;
  readonly ownPenalty: number;
  readonly first: number;
  readonly factor = FACTOR;
  readonly stiffest: number;
  readonly holdsExactly = false;
  readonly moveShift: Program;
  readonly judge: StateVerdict;
  private readonly problem: StateProblem;
  /** The penalty at which the bounds weigh as much as the curvature of f. */
  private readonly balance: number;
  private readonly step: DualStep;
  private readonly programs: Readonly<Record<"remodel" | "refresh" | "choose", Program>>;
  private readonly exactAccuracy: number;
  private opened = false;

  constructor(problem: StateProblem, tolerance: number, interrupted: () => boolean) {
    const { pair, f, seen, goal, lower, upper, share } = problem;
    const { space, K, x, y, image: state, pullback, operator } = pair;
    const [root, center, scaled, image, force, spare] = Array.from({ length: 6 }, () => pair.dualVector());
    const map = mapsOf(space, source);
    const sets = new ActiveSets(space, { lower, upper, share });
    this.problem = problem;
    this.site = pair;
    this.sets = sets;
    this.ownPenalty = problem.ownPenalty;
    this.balance = f.curvature / operator.normBound ** 2;
    this.first = Math.max(FIRST_CONDITION * this.balance, problem.mostSeen ** 2);
    this.stiffest = Math.max(LAST_CONDITION[space.precision] * this.balance, 10 * this.first);
    this.exactAccuracy = Math.min(tolerance, 1e-4) / 100;
    this.moveShift = sets.moveShift(force);

    const forward: Application = (input, output, accuracy) => [
      K.forward(input, output, accuracy),
      multiply(space, output, output, root),
    ];
    const adjoint: Application = (input, output, accuracy) => [
      multiply(space, spare, input, root),
      K.adjoint(spare, output, accuracy),
    ];
    const updateImage = [pair.updateImage, multiply(space, image, state, root)];
    const response = separableRegulariser(space, f);
    this.step = new DualStep({
      pair: {
        space,
        K: { forward, adjoint },
        x,
        y: scaled,
        image,
        pullback,
        updateImage,
        pullbackAccuracy: pair.pullbackAccuracy,
      },
      ...{ response, interrupted, goal: center, weight: 1 },
      specialSolver: problem.stiffSolver?.(root),
    });

    const sums = new Sums(space, ["misfit", "square", "goal"]);
    const figures = response.figures(x, pullback);
    const updateY = multiply(space, y, scaled, root);
    const measure = [
      map("force", { state, y, seen, goal, sets: sets.sets }, { force, ...sums.outputs() }),
      figures.program,
    ];
    const refresh = [updateY, pair.updatePullback, this.step.refresh];
    this.programs = {
      refresh,
      remodel: [
        sets.held(sets.sets, center, root),
        map("model", { bound: center, weight: root, seen, goal, y }, { root, center, scaled }),
        refresh,
      ],
      choose: [updateY, measure, sets.measurePath(state, force), sets.choose(state, force, this.balance)],
    };
    this.judge = new StateVerdict(problem, { sets: sets.sets, force, spare, sums, figures }, tolerance);
  }

  penaltyError(): number {
    return this.judge.move;
  }

  energy(): number {
    return this.judge.energy();
  }

  stage(penalty: number, effort: Effort): ReturnType<BoundedSystem["stage"]> {
    const { sets, step, programs, problem, judge } = this;
    const { space, innerTolerance, operator } = problem.pair;
    const { f } = problem;
    const { curvature } = f;
    const roundoff = UNIT_ROUNDOFF[space.precision];
    const condition = 1 + (problem.mostSeen ** 2 + penalty) / this.balance;
    sets.setPenalty(penalty, Number.POSITIVE_INFINITY);
    // The first stage may take over the sets and y of an attempt in f32.
    const opening = this.opened ? programs.choose : [programs.remodel, programs.choose];
    this.opened = true;

    // The residual at which the error bound of the weighted problem meets the effort, and what rounding leaves of it.
    const sizes = (): { wanted: number; noise: number } => {
      const { x, y } = judge.norms();
      const noise =
        roundoff * (operator.roundoffs + 2) * (Math.sqrt(problem.mostSeen ** 2 + penalty) * operator.normBound * x + y);
      const accuracy = effort === "exact" || sets.cycled ? this.exactAccuracy : effort;
      return { wanted: Math.max(0.3 * accuracy * Math.sqrt(curvature) * x, noise), noise };
    };
    // The two residuals drift apart as the penalty grows, and an exact step should not need a second solve.
    const margin = Math.max(30, effort === "exact" ? condition / 1e6 : 0);
    let [fresh, futile, tries, before] = [true, 0, 0, Number.POSITIVE_INFINITY];
    // The penalty magnifies the rounding of the state, until the signs of the multipliers are lost in it.
    const blurred = (): boolean => {
      const { x, y } = judge.norms();
      return penalty * roundoff * operator.normBound * x > BLUR * y;
    };
    const linearSolved = (): boolean => {
      if (blurred()) return false;
      const residual = Math.sqrt(step.residualSquare.get());
      const { wanted, noise } = sizes();
      return (
        residual <= Math.max((effort === "exact" ? 10 : 1) * wanted, 10 * noise) ||
        (tries > 1 && residual > 0.5 * before && residual <= 300 * noise)
      );
    };
    const advance = (): Program => {
      const renew = fresh || linearSolved();
      if (renew) sets.guard();
      const residual = Math.sqrt(step.residualSquare.get());
      // The special solver's residual is not quite ours, so it may have to be asked for more, or be left out.
      futile = renew ? 0 : futile + Number(Math.abs(residual - before) < 0.05 * before);
      [fresh, tries, before] = [false, renew ? 1 : tries + 1, residual];
      const aim = {
        reduction: Math.max(LEAST_REDUCTION[space.precision], f.quadratic ? 0 : KINKED_REDUCTION / 100 ** futile),
        enough: sizes().wanted ** 2 / (margin * 1000 ** Math.min(futile, 3)),
        condition,
        exact: true,
        special: condition > STIFF_CONDITION && futile < 4,
      };
      return [
        renew ? [sets.adopt, programs.remodel] : innerTolerance && programs.refresh,
        step.steps(1, aim),
        programs.choose,
      ];
    };
    const read = (): Measurement => {
      const { x, y } = judge.norms();
      const residual = Math.sqrt(step.residualSquare.get());
      const { wanted, noise } = sizes();
      const error = residual / (Math.sqrt(curvature) * x) || 0;
      const gain = operator.residualGain * (Math.sqrt(problem.mostSeen ** 2 + penalty) * x + y / Math.sqrt(curvature));
      return {
        ...{ error, stationarity: 1, criterion: "stationarity", objective: judge.energy(), primalNorm: x, dualNorm: y },
        ...{
          infeasible: false,
          floor: blurred() ? 1 : 0,
          aboveFloor: blurred() ? 0 : Number.POSITIVE_INFINITY,
          merit: sets.wrong + error,
        },
        harmlessTolerance: Math.max(roundoff, (3 * Math.max(wanted, noise)) / gain || 1e-4),
        counts: { active: sets.active },
      };
    };
    return {
      iteration: {
        start: opening,
        advance,
        heavy: true,
        watched: true,
        details: () => ({ innerIterations: step.innerIterations }),
      },
      meter: { program: undefined, read },
      linearSolved,
      atRounding: () => false,
    };
  }

  verdict(): Meter {
    return this.judge;
  }
}
