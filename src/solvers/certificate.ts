// Measures how good a primal-dual pair is. docs/accuracy.md derives the bounds.
import { constant, type Program, type Scalar, UNIT_ROUNDOFF } from "../../host/backend.ts";
import source from "../../shaders/solvers/certificate.wgsl";
import type { BoundProblem } from "./composite.ts";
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
  /** The ratio of the sizes of y and x, which sets a dual step against a primal one. */
  readonly balance: number;
}

const SUMS = ["value", "gap", "square", "residual", "center", "support", "mapped"] as const;
type Sums<T> = Record<(typeof SUMS)[number], T>;

/** part / whole, with 0/0 = 0. */
function ratio(part: number, whole: number): number {
  return part === 0 ? 0 : part / whole;
}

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
    const { space, f, g, operator, cancelledNorm, imageError, pullbackError } = this.problem;
    const [primal, dual] = [this.primal, this.dual].map(
      (sums) => Object.fromEntries(SUMS.map((name) => [name, sums[name].get()])) as Sums<number>,
    );
    const [primalNorm, dualNorm] = [Math.sqrt(primal.square), Math.sqrt(dual.square)];
    const objective = primal.value + dual.value;
    const { normBound } = operator;

    // How far Kᵀy and Kx may be from their exact values, with the rounding of the data counted in.
    const roundoff = UNIT_ROUNDOFF[space.precision];
    const { ofInput, ofOutput } = operator.adjointRoundoffs;
    const pointwise = Math.sqrt(primal.mapped) + f.curvature * (primalNorm + Math.sqrt(primal.center));
    const pullbackNoise =
      roundoff * (ofInput * normBound * dualNorm + ofOutput * Math.sqrt(primal.mapped) + 2 * pointwise);
    const imageNoise =
      roundoff * (operator.roundoffs + 2) * (normBound * primalNorm + Math.sqrt(dual.center) + cancelledNorm);
    const [pullbackSlack, imageSlack] = [pullbackNoise + pullbackError.get(), imageNoise + imageError.get()];

    const weighted = (primalPart: number, dualPart: number): number =>
      Math.sqrt(this.balance * primalPart + dualPart / this.balance);
    const residual = ratio(weighted(primal.residual, dual.residual), weighted(primal.square, dual.square));
    const stationarity = residual + (primalNorm + dualNorm > 0 ? roundoff : 0);
    // Farkas: no x in f's box can reach g's box if their support functions at (−Kᵀy, y) sum to less than 0.
    const infeasible =
      g.hasBox && primal.support + dual.support < -10 * (pullbackSlack * primalNorm + imageSlack * dualNorm);
    this.largest.primal = Math.max(this.largest.primal, primalNorm);
    this.largest.dual = Math.max(this.largest.dual, dualNorm);
    this.setBalance();
    const common = { objective, stationarity, infeasible, primalNorm, dualNorm, balance: this.balance };
    if (!this.hasGap) {
      return {
        ...common,
        criterion: "stationarity",
        error: stationarity,
        floor: roundoff,
        aboveFloor: residual / roundoff,
        merit: residual,
      };
    }

    const computed = primal.gap + dual.gap;
    const smooth = Number.isFinite(g.smoothness);
    const strong = f.curvature > 0;
    // The computed gap is exact for a problem with perturbed data. Strong convexity and smoothness make the
    // perturbations count squared; without them they count against the size of the iterate.
    const gapWith = (known: number, ofPullback: number, ofImage: number): number => {
      const squared =
        (strong ? ofPullback / Math.sqrt(2 * f.curvature) : 0) + (smooth ? ofImage * Math.sqrt(g.smoothness / 2) : 0);
      const linear =
        (strong ? 0 : 2 * ofPullback * primalNorm) + (smooth && g.curvature > 0 ? 0 : 2 * ofImage * dualNorm);
      return (Math.sqrt(known + linear) + squared) ** 2;
    };
    const gap = gapWith(computed, pullbackSlack, imageSlack);
    const leastGap = gapWith(0, pullbackNoise, imageNoise);
    // A shift of a smooth loss moves the minimiser only half as far as the gap that it causes would allow.
    const relativeDistance = (known: number, ofPullback: number, ofImage: number): number => {
      const distance = Math.sqrt(
        (2 * gapWith(known, ofPullback, smooth && g.curvature > 0 ? ofImage / 2 : ofImage)) / f.curvature,
      );
      return ratio(distance, Math.max(primalNorm - distance, 0));
    };

    let errorBound = strong ? relativeDistance(computed, pullbackSlack, imageSlack) : undefined;
    if (strong && smooth) {
      const dualDistance = Math.sqrt(2 * g.smoothness * dual.gap) + g.smoothness * imageSlack;
      if (primalNorm === 0 && primal.gap === 0 && (await this.staysAtZero(pullbackSlack + normBound * dualDistance)))
        errorBound = 0;
      const judged = {
        error: errorBound as number,
        floor: relativeDistance(0, pullbackNoise, imageNoise),
        aboveFloor: Math.sqrt(ratio(computed, leastGap)),
      };
      return { ...common, ...judged, gap, errorBound, criterion: "errorBound", merit: gap };
    }
    // An objective that tends to 0 has no relative accuracy. A misfit within the tolerance of Kx sets the least scale.
    const scale = Math.max(Math.abs(objective), smooth ? (this.tolerance ** 2 * g.smoothness * dual.mapped) / 2 : 0);
    const judged = { error: ratio(gap, scale), floor: ratio(leastGap, scale), aboveFloor: ratio(computed, leastGap) };
    return { ...common, ...judged, gap, errorBound, criterion: "gap", merit: gap };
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
