// Measures how good a primal-dual pair is. docs/accuracy.md derives the bounds.
import { constant, type Program, type Scalar, UNIT_ROUNDOFF } from "../../host/backend.ts";
import source from "../../shaders/solvers/certificate.wgsl";
import type { BoundProblem } from "./composite.ts";
import { GapBounds, ratio } from "./gap-bounds.ts";
import { type Measurement, type Meter, Sums } from "./measurement.ts";

const SUMS = ["value", "gap", "square", "residual", "center", "support", "mapped"] as const;
type Side = Sums<(typeof SUMS)[number]>;

export class Certificate implements Meter {
  readonly program: Program;
  private readonly problem: BoundProblem;
  private readonly tolerance: number;
  private readonly hasGap: boolean;
  private readonly primal: Side;
  private readonly dual: Side;
  private readonly steps: { primal: Scalar; dual: Scalar };
  private readonly zeroTest: { margin: Scalar; escape: Scalar; program?: Program };
  private readonly largest = { primal: 0, dual: 0 };
  private balance = 1;

  constructor(problem: BoundProblem, tolerance: number) {
    const { space, f, g, x, y, image, pullback } = problem;
    const map = problem.maps(source);
    const hasGap = f.hasGap && g.hasGap && g.finite;
    this.problem = problem;
    this.tolerance = tolerance;
    this.hasGap = hasGap;
    [this.primal, this.dual] = [new Sums(space, SUMS), new Sums(space, SUMS)];
    this.steps = { primal: space.scalar(), dual: space.scalar() };
    this.zeroTest = { margin: space.scalar(), escape: space.scalar() };
    this.setBalance();

    const wanted = SUMS.filter((name) => (name !== "gap" || hasGap) && (name !== "support" || g.hasBox));
    const gauge = hasGap && f.needsGauge ? space.scalar() : undefined;
    const shared = { gauge: gauge ?? constant(1), hasGap };
    this.program = [
      gauge && map("primalGauge", { x, pullback }, { result: { max: gauge } }),
      map("primalSide", { x, pullback, step: this.steps.primal, ...shared }, this.primal.outputs(...wanted)),
      map("dualSide", { image, y, step: this.steps.dual, ...shared }, this.dual.outputs(...wanted)),
    ];
    if (hasGap && f.curvature > 0) {
      const { margin, escape: sum } = this.zeroTest;
      this.zeroTest.program = map("escape", { pullback, margin }, { result: { sum } });
    }
  }

  async read(): Promise<Measurement> {
    const { space, f, g, operator, primalScale } = this.problem;
    const [primal, dual] = [this.primal.read(), this.dual.read()];
    const [primalNorm, dualNorm] = [Math.sqrt(primal.square), Math.sqrt(dual.square)];
    const objective = primal.value + dual.value;
    const noise = this.problem.rounding({
      x: primalNorm,
      y: dualNorm,
      pullback: Math.sqrt(primal.mapped),
      pull: f.curvature * (primalNorm + Math.sqrt(primal.center)),
      goal: Math.sqrt(dual.center),
    });
    const solverSlack = this.problem.solverSlack();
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
    const common = { objective, stationarity, infeasible, primalNorm: primalNorm + primalScale, dualNorm };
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
    const bounds = new GapBounds(f, g, primalNorm + primalScale, dualNorm);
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
