// Which nodes are held by their bounds. Everything that the problems with penalised bounds have in common is here.
import { type Operand, type Program, type Scalar, upload, type Vector, type Workspace } from "../../../host/backend.ts";
import source from "../../../shaders/solvers/active_sets.wgsl";
import { seededNoise } from "../../base/random.ts";
import { assign, type MapBinder, mapsOf } from "../../base/vectors.ts";
import { CycleWatch } from "../cycle-watch.ts";
import { Sums } from "../measurement.ts";

/** Where there is no bound they hold HUGE. `share` weights the penalty, and is never 0. */
export interface PlacedBounds {
  readonly lower: Vector;
  readonly upper: Vector;
  readonly share: Operand;
}

/** Steps without a new least number of wrong nodes that count as a cycle: at first, and once it has happened. */
const PATIENCE = { fresh: 25, cycled: 6 };

const FIGURES = ["multiplierSquare", "overlap", "excessSquare", "excess", "complementarity"] as const;
export type PathFigures = Record<(typeof FIGURES)[number], number>;

export class ActiveSets {
  readonly given: PlacedBounds;
  /** The multiplier by which the penalty is shifted. */
  readonly shift: Vector;
  /** Those of the last linear solve, and those that `choose` has found for the next. */
  readonly sets: Vector;
  readonly next: Vector;
  readonly adopt: Program;
  /** Call after `setPenalty` or a change of the shift. */
  readonly shiftBounds: Program;
  /** Whether the sets have cycled. */
  cycled = false;
  private readonly map: MapBinder;
  private readonly shifted: Pick<PlacedBounds, "lower" | "upper">;
  private readonly noise: Vector;
  private readonly knobs: Readonly<Record<"penalty" | "softness" | "pace" | "phase", Scalar>>;
  private readonly counts: Sums<"wrong" | "active" | "signature">;
  private readonly figures: Sums<(typeof FIGURES)[number]>;
  private watch = new CycleWatch(PATIENCE.fresh);
  private leastWrong = Number.POSITIVE_INFINITY;

  constructor(space: Workspace, given: PlacedBounds) {
    const [shift, sets, next, lower, upper] = [0, 1, 2, 3, 4].map(() => space.vector(given.lower.length));
    this.given = given;
    [this.shift, this.sets, this.next] = [shift, sets, next];
    this.shifted = { lower, upper };
    this.map = mapsOf(space, source);
    this.noise = upload(space, seededNoise(sets.length));
    this.knobs = new Sums(space, ["penalty", "softness", "pace", "phase"]).scalars;
    this.counts = new Sums(space, ["wrong", "active", "signature"]);
    this.figures = new Sums(space, FIGURES);
    this.adopt = assign(space, sets, next);
    this.shiftBounds = this.map("shifted", { ...given, shift, softness: this.knobs.softness }, this.shifted);
  }

  /** As of the last `choose`: the nodes in `sets`, and those that are on the wrong side of them. */
  get active(): number {
    return this.counts.scalars.active.get();
  }

  get wrong(): number {
    return this.counts.scalars.wrong.get();
  }

  /** Whether `next` holds back some of the changes. */
  get hesitant(): boolean {
    return this.knobs.pace.get() < 1;
  }

  /** With a penalty of 0 no node is held. The weights of `held` are capped at `stiffest`. */
  setPenalty(penalty: number, stiffest: number): void {
    this.knobs.penalty.set(Math.min(penalty, stiffest));
    this.knobs.softness.set(penalty > 0 ? 1 / penalty : 0);
    this.knobs.pace.set(penalty > 0 ? 1 : 0);
    this.watch = new CycleWatch(this.cycled ? PATIENCE.cycled : PATIENCE.fresh);
    this.leastWrong = Number.POSITIVE_INFINITY;
  }

  /** `stiffness` weighs a distance from the bound against a force. */
  choose(value: Vector, force: Vector, stiffness: number): Program {
    const { sets, next, noise, knobs } = this;
    const parameters = { value, force, ...this.shifted, sets, noise, stiffness, pace: knobs.pace, phase: knobs.phase };
    return this.map("choose", parameters, { next, ...this.counts.outputs() });
  }

  /** The same for the bounds as given, without touching anything of ours. */
  chooseUnshifted(
    value: Vector,
    force: Vector,
    stiffness: number,
    bounds: Pick<PlacedBounds, "lower" | "upper">,
    into: Vector,
  ): Program {
    return this.map("wanted", { value, force, ...bounds, sets: this.sets, stiffness }, { result: into });
  }

  /** Sets `bound` and `weight` to the centre and the curvature of the penalty on `sets`. */
  held(sets: Vector, bound: Vector, weight: Vector): Program {
    return this.map(
      "held",
      { sets, ...this.shifted, share: this.given.share, penalty: this.knobs.penalty },
      { bound, weight },
    );
  }

  /** The step of the augmented Lagrangian method. */
  moveShift(force: Vector): Program {
    return this.map("nextShift", { force, sets: this.sets, ...this.given }, { result: this.shift });
  }

  measurePath(value: Vector, force: Vector): Program {
    return this.map(
      "figures",
      { value, force, ...this.given, sets: this.sets, shift: this.shift },
      this.figures.outputs(),
    );
  }

  pathFigures(): PathFigures {
    return this.figures.read();
  }

  /**
   * Call once per step. After a cycle only a random part of the wrong nodes changes sets, and a smaller one after each
   * further cycle. That ends with certainty, because Murty's rule (1974), which does, is among the ways that it can go.
   */
  guard(): void {
    const { pace, phase } = this.knobs;
    const { wrong } = this;
    if (wrong === 0 || pace.get() === 0) return;
    const signature = this.counts.scalars.signature.get() + this.active;
    if (this.watch.cycles(this.hesitant ? Number.NaN : signature, 0, wrong)) {
      this.cycled = true;
      this.watch = new CycleWatch(PATIENCE.cycled);
      pace.set(Math.max(pace.get() / 2, Math.min(0.5, 1 / wrong)));
    } else if (wrong < this.leastWrong && this.hesitant) pace.set(Math.min(0.75, 1.5 * pace.get()));
    this.leastWrong = Math.min(this.leastWrong, wrong);
    if (this.hesitant) phase.set(100 + ((phase.get() + 61.8034) % 400));
  }
}
