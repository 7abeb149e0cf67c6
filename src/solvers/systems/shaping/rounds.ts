// Loop shaping in rounds: sizes of the weights for the last controller, transfer functions with these sizes, and the
// controller for the plant so shaped. The limits bind the sizes, so the fitted weights are checked against them again.
import { blocks, eye, zeros } from "../../../base/dense/matrices.ts";
import { largestOver } from "../../../base/lists.ts";
import { Response } from "../../../operators/systems/response.ts";
import {
  balanced,
  feedback,
  gainSystem,
  isStable,
  type System,
  series,
  sideBySide,
} from "../../../operators/systems/state-space.ts";
import type { Standing } from "../../steps.ts";
import { confirmedPeak } from "../confirm.ts";
import { coprimeDesign } from "../synthesis.ts";
import { fitMagnitude, fittedSystem, logSize } from "./magnitude-fit.ts";
import { type Lambdas, type Shaping, singularRange, weighted, weightStep } from "./weight-step.ts";

export interface Round {
  readonly margin: number;
  readonly controller: System;
  /** W₂ and W₁. */
  readonly weights: readonly System[];
  readonly lambdas: Lambdas;
  /** In dB: the most by which the loop gain or a weight is outside its limits. */
  readonly excess: number;
  /** In dB per decade, and over its limit. */
  readonly steepestSlope: number;
  readonly slopeShare: number;
}

const ALLOWED = { excess: 0.5, slopeShare: 1.02 };
const DECIBELS = 20 / Math.LN10;
const FIRST_SLACK = 1.1;
/** So many rounds in a row must gain less than the tolerance. */
const PATIENCE = 2;

/** 1/‖[I; K]·(I − PK)⁻¹·[I P]‖∞, or 0 if the loop is not stable. */
function confirmedMargin({ A, B, C, D }: System, controller: System): number {
  const [measured, passed] = [
    blocks([eye(D.rows), D, D]),
    blocks([zeros(D.columns, D.rows + D.columns), eye(D.columns)]),
  ];
  const plant = {
    A,
    B: blocks([zeros(A.rows, D.rows), B, B]),
    C: blocks([C], [zeros(D.columns, A.rows)], [C]),
    D: blocks([measured], [passed], [measured]),
  };
  return 1 / (confirmedPeak(plant, controller)?.gain ?? Number.POSITIVE_INFINITY);
}

export class ShapingRounds {
  /** The best round that keeps the limits, or else the one that is nearest to them. */
  best: Round | undefined;
  private readonly plant: System;
  private readonly shaping: Shaping;
  private readonly entries: { side: number; power: number; parameters?: Float64Array }[];

  constructor(plant: System, shaping: Shaping) {
    [this.plant, this.shaping] = [plant, shaping];
    const { rows, columns } = plant.D;
    // λ = |W|^power
    this.entries = Array.from({ length: rows + columns }, (_, entry) =>
      entry < rows ? { side: 0, power: 2 } : { side: 1, power: -2 },
    );
  }

  get valid(): Round | undefined {
    return this.best && overstep(this.best) === 1 ? this.best : undefined;
  }

  /** The same size on all entries, which puts the plant's gains in the middle of their band. */
  firstLambdas(): Lambdas {
    const { responses, loopGain, weights } = this.shaping;
    const side = weights[1] ? 1 : 0;
    return responses.map((response, j) => {
      const [least, largest] = singularRange(response);
      const [low, high] = [loopGain[0][j] / (least || largest), loopGain[1][j] / largest];
      const size =
        (low > 0 && Number.isFinite(high) ? Math.sqrt(low * high) : Math.min(Math.max(1, 2 * low), high / 2)) || 1;
      return Float64Array.from(this.entries, (entry) => (entry.side === side ? size ** entry.power : 1));
    });
  }

  async *steps(tolerance: number, slack: number): AsyncGenerator<Standing> {
    const first = coprimeDesign(this.plant, FIRST_SLACK);
    let last = first && { ...first, lambdas: this.firstLambdas() };
    let [error, idle, record] = [1, 0, 0];
    const standing = (ended?: Standing["ended"]): Standing => ({
      objective: 1 / (this.valid?.margin ?? 0),
      error,
      stationarity: error,
      criterion: "change",
      ended,
    });
    for (yield standing(); last; yield standing(idle < PATIENCE ? undefined : "converged")) {
      const response = new Response(last.controller);
      const step = weightStep(
        this.shaping,
        Array.from(this.shaping.frequencies, (frequency) => response.at(frequency)),
        last.lambdas,
        1 / last.margin,
      );
      if (!step) return yield standing(this.best ? "stalled" : "infeasible");
      const round = this.roundFor(step.lambdas, slack);
      if (round && (!this.best || (overstep(round) - overstep(this.best) || this.best.margin - round.margin) < 0))
        this.best = round;
      error = Math.max((round?.margin ?? 1) - record, 0);
      [idle, record, last] = [error <= tolerance ? idle + 1 : 0, record + error, round];
    }
    yield standing("stalled");
  }

  /** How far, in logarithms, all gains may fall and rise. */
  private room(lambdas: Lambdas): [number, number][] {
    const { responses, loopGain } = this.shaping;
    return responses.map((response, j) => {
      const [least, largest] = singularRange(weighted(response, lambdas[j]));
      return [
        loopGain[0][j] > 0 ? Math.log(least / loopGain[0][j]) : Number.POSITIVE_INFINITY,
        Math.log(loopGain[1][j] / largest),
      ];
    });
  }

  private roundFor(aimed: Lambdas, slack: number): Round | undefined {
    const { frequencies, weights: limits } = this.shaping;
    const room = this.room(aimed).map((sides) => sides.map((side) => side / limits.filter(Boolean).length));
    const gaps = frequencies.map((frequency, j) => Math.log(frequency / frequencies[j - 1]) / 20);
    const sizesOf = (lambdas: Float64Array, side: number): number[] =>
      this.entries.flatMap((entry, at) => (entry.side === side ? [Math.log(lambdas[at]) / entry.power] : []));
    for (const [at, entry] of this.entries.entries()) {
      const own = limits[entry.side];
      if (!own) continue;
      const wanted = frequencies.map((_, j) => Math.log(aimed[j][at]) / entry.power);
      const spreads = aimed.map((lambdas, j) => {
        const sizes = sizesOf(lambdas, entry.side);
        return sizes.length > 1
          ? (Math.log(own.condition[j]) - Math.max(...sizes) + Math.min(...sizes)) / 2
          : Number.POSITIVE_INFINITY;
      });
      const lower = wanted.map((value, j) =>
        Math.max(value - Math.min(room[j][0], spreads[j]), Math.log(own.sizes[0][j])),
      );
      const upper = wanted.map((value, j) =>
        Math.min(value + Math.min(room[j][1], spreads[j]), Math.log(own.sizes[1][j])),
      );
      entry.parameters = fitMagnitude(
        { frequencies, wanted, lower, upper, change: gaps.map((gap, j) => 0.99 * gap * own.slope[j]) },
        own.order,
        entry.parameters,
      );
    }

    const lambdas = Array.from(frequencies, (frequency) =>
      Float64Array.from(this.entries, ({ parameters, power }) =>
        parameters ? Math.exp(power * logSize(parameters, frequency)) : 1,
      ),
    );
    const found = {
      excess: largestOver(this.room(lambdas).flat(), (side) => -DECIBELS * side),
      steepestSlope: 0,
      slopeShare: 0,
    };
    for (const [side, own] of limits.entries()) {
      for (let j = 0; own && j < frequencies.length; j++) {
        const [sizes, before] = [j, Math.max(j - 1, 0)].map((at) => sizesOf(lambdas[at], side));
        const [least, most] = [Math.min(...sizes), Math.max(...sizes)];
        const outside = Math.max(
          Math.log(own.sizes[0][j]) - least,
          most - Math.log(own.sizes[1][j]),
          most - least - Math.log(own.condition[j]),
        );
        const slope = j > 0 ? largestOver(sizes, (size, at) => Math.abs(size - before[at])) / gaps[j] : 0;
        found.excess = Math.max(found.excess, DECIBELS * outside);
        found.steepestSlope = Math.max(found.steepestSlope, slope);
        found.slopeShare = Math.max(found.slopeShare, slope / own.slope[j]);
      }
    }

    const weights = [0, 1].map((side) =>
      sideBySide(
        this.entries
          .filter((entry) => entry.side === side)
          .map(({ parameters }) => (parameters ? balanced(fittedSystem(parameters)) : gainSystem(eye(1)))),
      ),
    );
    const shaped = balanced([weights[1], this.plant, weights[0]].reduce(series));
    const design = coprimeDesign(shaped, slack);
    if (!design) return undefined;
    const [margin, controller] = [
      confirmedMargin(shaped, design.controller),
      balanced([weights[0], design.controller, weights[1]].reduce(series)),
    ];
    return margin > 0 && isStable(feedback(this.plant, controller, 1).A, false)
      ? { ...found, margin, controller, weights, lambdas }
      : undefined;
  }
}

/** 1 for a round that keeps the limits as closely as a fit must, and more for others. */
function overstep({ excess, slopeShare }: Round): number {
  return Math.max(1, excess / ALLOWED.excess, slopeShare / ALLOWED.slopeShare);
}
