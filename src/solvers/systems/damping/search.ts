// Damper gains for the lowest resonance. Tomljanović and Voigt (2020) optimise a small model that interpolates the
// large one at the peaks met so far.
import { eigenvalues } from "../../../base/dense/eigenvalues.ts";
import { norm } from "../../../base/lists.ts";
import { extendBasis } from "../../../operators/systems/realisation.ts";
import { bfgsSteps, type Sloped } from "../../nonsmooth-bfgs.ts";
import type { Run } from "../../run.ts";
import { type Standing, stationary } from "../../steps.ts";
import { type Band, climb, highestOf, highestPeak, type Peak } from "../peak.ts";
import { poleDominance, polesOf } from "./poles.ts";
import type { Motions, Structure } from "./structure.ts";

const SEEDS = 30;
/** A seed that is below this share of the highest one is not climbed. */
const WORTH_CLIMBING = 0.4;
const MOST = { passes: 20, steps: 300, growth: 16, remembered: 6 };

/** The distinct local peaks uphill from these frequencies. */
function climbed(structure: Structure, gains: Float64Array, from: readonly number[]): Peak[] {
  const { ratio, frequencies } = structure.modal;
  const width = (frequency: number): number => ratio * (frequency || Math.min(...frequencies));
  const peaks = from.map((frequency) => climb(structure.gainAt(gains), frequency, width(frequency) / 2));
  return peaks.filter(
    (peak, at) =>
      peaks.findIndex(({ frequency }) => Math.abs(frequency - peak.frequency) <= 0.01 * width(frequency)) === at,
  );
}

function highestAmong(
  structure: Structure,
  gains: Float64Array,
  seeds: readonly number[],
  heights: ArrayLike<number>,
  known: readonly number[],
): Peak {
  const leading = [...seeds.keys()].sort((a, b) => heights[b] - heights[a]).slice(0, SEEDS);
  const met = [0, ...leading.map((at) => seeds[at])].map((frequency) => ({
    frequency,
    gain: structure.top(gains, frequency).value,
  }));
  const least = WORTH_CLIMBING * highestOf(met).gain;
  const worthy = met.filter(({ gain }) => gain >= least).map(({ frequency }) => frequency);
  return highestOf(climbed(structure, gains, [...known, ...worthy]));
}

/** From the dominant modes. Strong dampers move the peaks away from those, so it may be a local one. */
const likelyPeak = (structure: Structure, gains: Float64Array, known: readonly number[]): Peak =>
  highestAmong(structure, gains, [...structure.modal.frequencies], structure.dominance(gains), known);

/** From the dominant ones of all poles. */
export function surePeak(structure: Structure, gains: Float64Array, known: readonly number[] = []): Peak {
  const poles = polesOf(structure.modal, gains);
  return highestAmong(
    structure,
    gains,
    poles.map(([, im]) => im),
    poles.map(poleDominance(structure, gains)),
    known,
  );
}

/** The peaks near the poles of a structure that is small enough for an eigenvalue decomposition. */
function resonances(model: Structure, gains: Float64Array, known: readonly number[]): Peak[] {
  const gain = model.gainAt(gains);
  const poles = eigenvalues(model.system(gains).A).filter(([, im]) => im > 0);
  const heights = poles.map(([, im]) => gain(im));
  const least = WORTH_CLIMBING * Math.max(...heights);
  const near = poles.filter((_, at) => heights[at] >= least).map(([re, im]) => climb(gain, im, -re / 4));
  return [{ frequency: 0, gain: gain(0) }, ...near, ...climbed(model, gains, known)];
}

export class DamperSearch {
  readonly gains: Float64Array;
  /** The frequencies of the highest peaks, where the last descent ended. */
  deciding: number[] = [];
  /** Of the whole structure at `gains`, once that is sure. */
  peak: Peak | undefined;
  private readonly structure: Structure;
  private readonly starts: readonly Float64Array[];
  private readonly bounds: Band;
  private readonly scales: Float64Array;

  constructor(structure: Structure, starts: readonly Float64Array[], bounds: Band, scales: Float64Array) {
    [this.structure, this.starts, this.bounds, this.scales] = [structure, starts, bounds, scales];
    this.gains = starts[0].slice();
  }

  /**
   * BFGS on the resonances, until the level-set test finds no peak that it has missed. A rigid damper is a stationary
   * point too, so gains may only grow in stages.
   */
  async *descend(model: Structure, gains: Float64Array, tolerance: number): AsyncGenerator<Standing> {
    const missed: number[] = [];
    const evaluate = (x: Float64Array): Sloped[] => {
      const { gain, frequency } = highestOf(resonances(model, x, missed));
      return [{ value: gain, gradient: () => model.gradient(x, frequency) }];
    };
    for (let pass = 1; ; pass++) {
      const scales = gains.map((gain, at) => Math.max(gain, this.scales[at]));
      const bounds = Array.from(
        scales,
        (scale): Band => [this.bounds[0], Math.min(this.bounds[1], MOST.growth * scale)],
      );
      let [last, count] = [stationary(0, 1), 0];
      for await (last of bfgsSteps({ evaluate, bounds, scales }, gains, tolerance)) {
        if (last.ended || ++count > MOST.steps) break;
        yield last;
      }
      const peaks = resonances(model, gains, missed);
      const gain = (frequency: number): number => (Number.isFinite(frequency) ? model.top(gains, frequency).value : 0);
      const top = highestPeak(model.system(gains), 0, gain, highestOf(peaks), [0, Number.POSITIVE_INFINITY]);
      const held = gains.some((gain, at) => gain > 0.9 * MOST.growth * scales[at]);
      const higher = top.gain > highestOf(peaks).gain * (1 + tolerance / 10);
      if (higher) missed.push(top.frequency);
      if ((higher || held) && pass < MOST.passes) continue;
      this.deciding = [
        ...new Set([top, ...peaks].filter(({ gain }) => gain > 0.99 * top.gain).map(({ frequency }) => frequency)),
      ];
      return yield { ...last, objective: top.gain, ended: (!higher && !held && last.ended) || "stalled" };
    }
  }

  /** `gains` only moves to where the whole structure's peak is lower. */
  async *interpolationSteps(run: Run): AsyncGenerator<Standing> {
    const { structure, gains } = this;
    const basis: Float64Array[] = [];
    const expand = (motions: Motions): void => {
      for (const { re, im } of motions)
        for (const part of [re, im]) extendBasis(basis, part, 1e-8 * Math.hypot(norm(re), norm(im)));
    };
    const firsts = this.starts.map((start) => likelyPeak(structure, start, []));
    for (const [at, { frequency }] of firsts.entries()) expand(structure.motions(this.starts[at], frequency));
    let best = firsts.reduce((lowest, other) => (other.gain < lowest.gain ? other : lowest));
    gains.set(this.starts[firsts.indexOf(best)]);
    const met = firsts.map(({ frequency }) => frequency);
    yield {
      objective: best.gain,
      error: Number(best.gain > 0),
      stationarity: 1,
      criterion: "change",
      ended: best.gain > 0 ? undefined : "converged",
    };
    for (;;) {
      const [model, trial, { length }] = [structure.projected(basis), gains.slice(), basis];
      let last = stationary(best.gain, 1);
      for await (last of this.descend(model, trial, run.tolerance)) {
        run.innerIterations++;
        if (run.interrupted()) return yield { ...last, objective: best.gain };
      }
      const errorOf = ({ gain }: Peak): number =>
        Math.max(Math.abs(last.objective - gain), Math.abs(best.gain - gain)) / gain;
      const likely = likelyPeak(structure, trial, [...this.deciding, ...met.slice(-MOST.remembered)]);
      const sure = errorOf(likely) <= run.tolerance ? surePeak(structure, trial, [likely.frequency]) : undefined;
      const [peak, before] = [sure ?? likely, best.gain];
      const error = errorOf(peak);
      // The seeds may have missed a peak at the best gains, which would make them look better than they are.
      if (error > run.tolerance && peak.gain > best.gain && !this.peak) {
        best = this.peak = surePeak(structure, gains, [best.frequency]);
        expand(structure.motions(gains, best.frequency));
      }
      if (error <= run.tolerance || peak.gain < best.gain) {
        gains.set(trial);
        [best, this.peak] = [peak, sure];
      }
      met.push(peak.frequency);
      expand(structure.motions(trial, peak.frequency));
      // The small model's peaks are matched in its own directions, so that a spurious one goes.
      for (const frequency of this.deciding) expand(structure.motions(trial, frequency, model.top(trial, frequency)));
      const idle = basis.length === length && best.gain === before;
      yield {
        objective: best.gain,
        error,
        stationarity: last.stationarity,
        criterion: "change",
        ended: error <= run.tolerance ? "converged" : idle ? "stalled" : undefined,
      };
    }
  }
}
