// From samples to a model: the solves with their reweighting, and the choice of the weights and the order.
import type { Workspace } from "../../../host/backend.ts";
import { norm, softThreshold, sumOver } from "../../base/lists.ts";
import type { Outcome } from "../driver.ts";
import type { Run } from "../run.ts";
import { driveSteps } from "../steps.ts";
import { HankelMap, HankelSolver } from "./hankel.ts";
import { orderOf, type Realisation, realise } from "./realisation.ts";

export interface Samples {
  readonly input: Float64Array;
  /** With NaN in the gaps. */
  readonly output: Float64Array;
  /** The places of the others. */
  readonly measured: readonly number[];
  readonly horizon: number;
}

export type Priors = Readonly<Partial<Record<"noiseBound" | "decay" | "gainBound" | "reweightings", number>>>;

export interface Weights {
  readonly noiseWeight: number;
  readonly outlierWeight?: number;
  /** Set if they were chosen. The order is then chosen too. */
  readonly noiseLevel?: number;
}

export interface Identified extends Realisation {
  readonly order: number;
  readonly outliers: Float64Array;
}

const MOST_REWEIGHTINGS = 3;
/** The weight of the noise rises by this factor until so many steps have brought no better model. */
const LADDER = { factor: 2.5, patience: 4, rungs: 40, tolerance: 3e-3, steps: 100, reweightings: 1, orders: 20 };
/** A misfit beyond so many standard deviations is an outlier. */
const KNEE = 3;
/** Of the output's size: what counts as an exact fit. */
const EXACT = 1e-4;

export class Identifier {
  readonly solver: HankelSolver;
  outcome!: Outcome;
  private readonly priors: Priors;
  private readonly samples: Samples;
  private readonly space: Workspace;
  private readonly run: Run;
  private readonly gainMap: HankelMap;
  /** About the size of g, and of the output. */
  private readonly scale: number;
  private readonly level: number;
  private bounded = false;
  /** The order of the last g. */
  private offered = 0;

  constructor(priors: Priors, samples: Samples, space: Workspace, run: Run) {
    const { input, output, measured, horizon } = samples;
    [this.priors, this.samples, this.space, this.run] = [priors, samples, space, run];
    const rows = measured.map((at) => new Float64Array(horizon).map((_, lag) => input[at - lag] ?? 0));
    const data = Float64Array.from(measured, (at) => output[at]);
    this.solver = new HankelSolver(rows, data);
    this.gainMap = HankelMap.ofGain(horizon, priors.decay ?? 1);
    this.level = norm(data) / Math.sqrt(data.length) || 1;
    this.scale = (this.level * Math.sqrt(data.length)) / norm(rows.map(norm));
  }

  get gain(): number {
    return this.gainMap.singularValues(this.solver.g)[0];
  }

  /** Solves with equal weights, and then with the reweightings. A `rough` solve serves the choice of the weights. */
  async solve(
    { noiseWeight, outlierWeight = Number.POSITIVE_INFINITY, noiseLevel }: Weights,
    rough = false,
  ): Promise<Identified> {
    const { solver, priors, run, samples } = this;
    const { gainBound, reweightings = rough ? LADDER.reweightings : undefined } = priors;
    const knee = Math.min(outlierWeight / noiseWeight, priors.noiseBound ?? Number.POSITIVE_INFINITY);
    solver.loss = { curvature: noiseWeight, knee, slope: outlierWeight };
    solver.weights.fill(1);
    let order = -1;
    for (let round = 0; round <= (reweightings ?? MOST_REWEIGHTINGS); round++) {
      await this.iterate(rough);
      // The bound costs most of the time, so it joins only once it is needed.
      if (!rough && !this.bounded && gainBound && this.gain > gainBound) {
        solver.boundGain(this.gainMap, gainBound);
        this.bounded = true;
        await this.iterate(rough);
      }
      const values = solver.hankel.singularValues(solver.g);
      const before = order;
      order = orderOf(values, 10 * (rough ? LADDER.tolerance : run.tolerance) * this.scale);
      if (order === 0 || this.outcome.status !== "converged" || (order === before && reweightings === undefined)) break;
      solver.weights = values.map((value) => (1.01 * values[0]) / (value + 0.01 * values[0]));
    }
    this.offered = order;
    const outliers = new Float64Array(samples.input.length);
    for (const [at, miss] of solver.misfits().entries())
      outliers[samples.measured[at]] = Number.isFinite(outlierWeight) ? softThreshold(miss, knee) || 0 : 0;
    const trusted = samples.output.map((value, at) => (outliers[at] === 0 ? value : Number.NaN));
    const orders = noiseLevel
      ? Array.from({ length: Math.min(order, LADDER.orders) + 1 }, (_, lower) => lower)
      : [order];
    return orders
      .map((order) => ({ order, outliers, ...realise(solver.g, order, samples.input, trusted, priors.decay ?? 1) }))
      .reduce((best, next) => (this.judge(next).score < this.judge(best).score ? next : best));
  }

  async chooseWeights(): Promise<Weights> {
    const { run, level } = this;
    const weightsAt = (noiseWeight: number, noiseLevel: number) => ({
      noiseWeight,
      outlierWeight: KNEE * noiseLevel * noiseWeight,
      noiseLevel,
    });
    let weights = weightsAt(this.scale / (this.samples.measured.length * level ** 2), level);
    let best = { score: Number.POSITIVE_INFINITY, weights };
    for (
      let [rung, idle] = [0, 0];
      rung < LADDER.rungs && idle < LADDER.patience && !run.interrupted() && run.iterationsLeft > 0;
      rung++
    ) {
      const found = await this.solve(weights, true);
      const { score, typical } = this.judge(found);
      const noiseLevel = Math.min(weights.noiseLevel, typical / 0.6745);
      // Once g follows the samples more closely than any model does, it is fitting the noise.
      const misses = this.solver.misfits().map(Math.abs).sort();
      const overfits = misses[misses.length >> 1] < typical / 2 || typical <= EXACT * level;

      idle = score < best.score - 1 ? 0 : idle + (overfits ? 2 : Number(this.offered > found.order + 1));
      if (score < best.score - 1) best = { score, weights: { ...weights, noiseLevel } };
      weights = weightsAt(weights.noiseWeight * LADDER.factor, noiseLevel);
    }
    return best.weights;
  }

  /** The Bayesian information criterion for noise with heavy tails (Cauchy's), and the typical misfit. */
  private judge({ order, fitted }: Identified): { score: number; typical: number } {
    const { output, measured } = this.samples;
    const { length: count } = measured;
    const misses = Float64Array.from(measured, (at) => Math.abs(output[at] - fitted[at])).sort();
    // The model's own parameters can meet that many samples exactly.
    const typical = Math.max(misses[Math.min((count + 2 * order + 1) >> 1, count - 1)], EXACT * this.level);
    return {
      typical,
      score: 2 * sumOver(misses, (miss) => Math.log(typical + miss ** 2 / typical)) + (2 * order + 1) * Math.log(count),
    };
  }

  private async iterate(rough: boolean): Promise<void> {
    const { run, solver, space } = this;
    const exact = run.settings.method === "augmentedLagrangian" && !rough;
    function* roughSteps() {
      let count = 0;
      for (const standing of solver.steps(LADDER.tolerance, false))
        yield {
          ...standing,
          stage: solver.loss.curvature,
          ...(count++ === LADDER.steps && { ended: "converged" as const }),
        };
    }
    const steps = rough ? roughSteps() : solver.steps(run.tolerance, exact);
    this.outcome = await driveSteps(space, exact ? "augmentedLagrangian" : "admm", steps, run);
    run.innerIterations = solver.sweeps;
  }
}
