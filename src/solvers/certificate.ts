// Measures how good a primal-dual pair is. docs/accuracy.md derives the bounds.
import { constant, type Program, type Scalar, UNIT_ROUNDOFF } from "../../host/backend.ts";
import source from "../../shaders/solvers/certificate.wgsl";
import type { BoundProblem } from "./composite.ts";
import { GapBounds, ratio, type Slack } from "./gap-bounds.ts";
import type { Criterion } from "./result.ts";

/** In the units of the bound problem. */
export interface Measurement {
  readonly objective: number;
  readonly gap?: number;
  readonly errorBound?: number;
  readonly stationarity: number;
  readonly criterion: Criterion;
  readonly error: number;
  /** What `error` would be if only rounding were left. */
  readonly floor: number;
  /** The rest of the error over the part due to rounding. */
  readonly aboveFloor: number;
  /** Falls as the iterate improves, also while `error` is infinite. */
  readonly merit: number;
  readonly infeasible: boolean;
  readonly primalNorm: number;
  readonly dualNorm: number;
  /** The tolerance at which an iterative operator's errors would be about as large as the present error. */
  readonly harmlessTolerance: number;
}

const SUMS = ["value", "gap", "square", "residual", "center", "support", "mapped"] as const;
type Sums<T> = Record<(typeof SUMS)[number], T>;

export class Certificate {
  /** Fills the sums that `read` needs. */
  readonly program: Program;
  private readonly problem: BoundProblem;
  private readonly tolerance: number;
  private readonly hasGap: boolean;
  private readonly primal: Sums<Scalar>;
  private readonly dual: Sums<Scalar>;
  private readonly steps: { primal: Scalar; dual: Scalar };
  private readonly zeroTest: { margin: Scalar; escape: Scalar; program?: Program };
  private readonly largest = { primal: 0, dual: 0 };
  private balance = 1;

  constructor(problem: BoundProblem, tolerance: number) {
    const { space, f, g, x, y, image, pullback } = problem;
    const map = problem.maps(source);
    const newSums = (): Sums<Scalar> => Object.fromEntries(SUMS.map((name) => [name, space.scalar()])) as Sums<Scalar>;
    const hasGap = f.hasGap && g.hasGap && g.finite;
    this.problem = problem;
    this.tolerance = tolerance;
    this.hasGap = hasGap;
    [this.primal, this.dual] = [newSums(), newSums()];
    this.steps = { primal: space.scalar(), dual: space.scalar() };
    this.zeroTest = { margin: space.scalar(), escape: space.scalar() };
    this.setBalance();

    const unwanted: Partial<Sums<boolean>> = { gap: !hasGap, support: !g.hasBox };
    const wanted = (sums: Sums<Scalar>): Record<string, { sum: Scalar }> =>
      Object.fromEntries(SUMS.filter((name) => !unwanted[name]).map((name) => [name, { sum: sums[name] }]));
    const gauge = hasGap && f.needsGauge ? space.scalar() : undefined;
    const shared = { gauge: gauge ?? constant(1), hasGap };
    this.program = [
      gauge && map("primalGauge", { x, pullback }, { result: { max: gauge } }),
      map("primalSide", { x, pullback, step: this.steps.primal, ...shared }, wanted(this.primal)),
      map("dualSide", { image, y, step: this.steps.dual, ...shared }, wanted(this.dual)),
    ];
    if (hasGap && f.curvature > 0) {
      const { margin, escape: sum } = this.zeroTest;
      this.zeroTest.program = map("escape", { pullback, margin }, { result: { sum } });
    }
  }

  /** Call after `program` has run and the workspace has been synced. */
  async read(): Promise<Measurement> {
    const { space, f, g, operator, imageAccuracy, pullbackAccuracy } = this.problem;
    const [primal, dual] = [this.primal, this.dual].map(
      (sums) => Object.fromEntries(SUMS.map((name) => [name, sums[name].get()])) as Sums<number>,
    );
    const [primalNorm, dualNorm] = [Math.sqrt(primal.square), Math.sqrt(dual.square)];
    const objective = primal.value + dual.value;
    const noise = this.rounding(primal, dual);
    const solverSlack = { pullback: pullbackAccuracy.error.get(), image: imageAccuracy.error.get() };
    const slack = { pullback: noise.pullback + solverSlack.pullback, image: noise.image + solverSlack.image };

    const roundoff = UNIT_ROUNDOFF[space.precision];
    const weighted = (name: "residual" | "square"): number =>
      Math.sqrt(this.balance * primal[name] + dual[name] / this.balance);
    const residual = ratio(weighted("residual"), weighted("square"));
    const stationarity = residual + (primalNorm + dualNorm > 0 ? roundoff : 0);
    // Farkas: no x in f's box can reach g's box if their support functions at (−Kᵀy, y) sum to less than 0.
    const infeasible =
      g.hasBox && primal.support + dual.support < -10 * (slack.pullback * primalNorm + slack.image * dualNorm);
    this.largest.primal = Math.max(this.largest.primal, primalNorm);
    this.largest.dual = Math.max(this.largest.dual, dualNorm);
    this.setBalance();
    const common = { objective, stationarity, infeasible, primalNorm, dualNorm };
    if (!this.hasGap) {
      const judged = { error: stationarity, floor: roundoff, aboveFloor: residual / roundoff, merit: residual };
      return {
        ...common,
        ...judged,
        criterion: "stationarity",
        harmlessTolerance: (stationarity * operator.normBound) / operator.residualGain,
      };
    }

    const computed = primal.gap + dual.gap;
    const bounds = new GapBounds(f, g, primalNorm, dualNorm);
    const [gap, leastGap] = [bounds.gap(computed, slack), bounds.gap(0, noise)];
    const harmlessTolerance = bounds.toleranceFor(Math.max(computed, leastGap), operator.residualGain);
    const withGap = { ...common, gap, merit: gap, harmlessTolerance };
    const smooth = Number.isFinite(g.smoothness);
    let errorBound = f.curvature > 0 ? bounds.relativeDistance(computed, slack) : undefined;
    if (errorBound !== undefined && smooth) {
      const dualDistance = Math.sqrt(2 * g.smoothness * dual.gap) + g.smoothness * slack.image;
      const margin = slack.pullback + operator.normBound * dualDistance;
      if (primalNorm === 0 && primal.gap === 0 && (await this.staysAtZero(margin))) errorBound = 0;
      const judged = {
        error: errorBound,
        floor: bounds.relativeDistance(0, noise),
        aboveFloor: Math.sqrt(ratio(bounds.gap(computed, solverSlack), leastGap)),
      };
      return { ...withGap, ...judged, errorBound, criterion: "errorBound" };
    }
    // An objective that tends to 0 has no relative accuracy. A misfit within the tolerance of Kx sets the least scale.
    const scale = Math.max(Math.abs(objective), smooth ? (this.tolerance ** 2 * g.smoothness * dual.mapped) / 2 : 0);
    const judged = {
      error: ratio(gap, scale),
      floor: ratio(leastGap, scale),
      aboveFloor: ratio(bounds.gap(computed, solverSlack), leastGap),
    };
    return { ...withGap, ...judged, errorBound, criterion: "gap" };
  }

  /** How far rounding may have moved Kᵀy and Kx, with the rounding of the data counted in. */
  private rounding(primal: Sums<number>, dual: Sums<number>): Slack {
    const { space, f, operator, centerError } = this.problem;
    const { normBound, roundoffs, adjointRoundoffs } = operator;
    const { sqrt } = Math;
    const ofOperator =
      adjointRoundoffs.ofInput * normBound * sqrt(dual.square) + adjointRoundoffs.ofOutput * sqrt(primal.mapped);
    const ofProx = 2 * (sqrt(primal.mapped) + f.curvature * (sqrt(primal.square) + sqrt(primal.center)));
    const roundoff = UNIT_ROUNDOFF[space.precision];
    return {
      pullback: roundoff * (ofOperator + ofProx),
      image: roundoff * (roundoffs + 2) * (normBound * sqrt(primal.square) + sqrt(dual.center)) + centerError,
    };
  }

  /** No relative bound can follow from a gap at x = 0, but the optimality condition can hold with room to spare. */
  private async staysAtZero(margin: number): Promise<boolean> {
    const { space } = this.problem;
    this.zeroTest.margin.set(margin);
    await space.run(this.zeroTest.program);
    await space.sync();
    return this.zeroTest.escape.get() === 0;
  }

  private setBalance(): void {
    const { g, operator } = this.problem;
    const { primal, dual } = this.largest;
    if (g.smoothness > 0 && Number.isFinite(g.smoothness)) this.balance = g.smoothness * operator.normBound;
    else if (primal > 0 && dual > 0) this.balance = dual / primal;
    const step = 1 / (this.balance * operator.normBound);
    if (this.steps.primal.get() === step) return;
    this.steps.primal.set(step);
    this.steps.dual.set(this.balance / operator.normBound);
  }
}
