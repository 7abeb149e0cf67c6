// The parameters of a controller of fixed structure, for the least peak gain under bounds on other gains. BFGS takes the
// peaks as they are. Fisher, Moore and Teo (1990) smooth them: an Lp norm stands for the objective, and an integral of the
// excess for each bound.
import type { Workspace } from "../../../host/backend.ts";
import { eigenvalues } from "../../base/dense/eigenvalues.ts";
import { type Matrix, minus } from "../../base/dense/matrices.ts";
import { inner, largestOver, sumOver } from "../../base/lists.ts";
import { GainGrid } from "../../operators/systems/gain-grid.ts";
import { type Probe, Response } from "../../operators/systems/response.ts";
import { closedLoop, growthOf, packed, type System } from "../../operators/systems/state-space.ts";
import type { NonsmoothProblem, Sloped } from "../nonsmooth-bfgs.ts";
import { type Band, peakOf } from "./peak.ts";

export interface Channel {
  readonly plant: System;
  readonly band?: Band;
  /** 1 for the objective. */
  readonly bound: number;
}

export interface Tuning extends Pick<NonsmoothProblem, "bounds" | "scales"> {
  /** The objective's comes first. */
  readonly channels: readonly Channel[];
  readonly sampleTime: number;
  /** factors·x ≤ atMost */
  readonly limits: readonly { readonly factors: Float64Array; readonly atMost: number }[];
  /** Undefined where the parameters make no system. */
  controllerAt(x: Float64Array): System | undefined;
}

/** The exponent p of ‖gain²‖ₚ, and the ε and τ of ∫ smooth excess ≤ τ. */
export interface Smoothing {
  readonly exponent: number;
  readonly width: number;
  readonly allowance: number;
}

const NODES = 2501;
const DIFFERENCE = 1e-6;

/** By central differences, which are exact where the parameters enter linearly. */
function differences<T>(
  { scales, controllerAt }: Tuning,
  x: Float64Array,
  of: (controller: System) => T,
  change: (above: T, below: T) => number,
): Float64Array {
  return x.map((value, at) => {
    const step = DIFFERENCE * Math.max(Math.abs(value), scales[at]);
    const [above, below] = [step, -step].map((move) => controllerAt(x.with(at, value + move)));
    return above && below ? change(of(above), of(below)) / (2 * step) : Number.NaN;
  });
}

function sloped(tuning: Tuning, x: Float64Array, plant: System, value: number, derivative: () => Matrix): Sloped {
  const gradient = (): Float64Array => {
    const outer = derivative();
    return differences(
      tuning,
      x,
      (controller) => packed(closedLoop(plant, controller)),
      (above, below) => minus(above, below).mul(outer).sum(),
    );
  };
  return { value, gradient };
}

function limitsAt({ limits, scales }: Tuning, x: Float64Array): Sloped[] {
  return limits.map(({ factors, atMost }) => {
    const unit = Math.abs(atMost) + sumOver(factors, (factor, at) => Math.abs(factor) * scales[at]) || 1;
    return { value: (inner(factors, x) - atMost) / unit, gradient: () => factors.map((factor) => factor / unit) };
  });
}

/** Undefined unless all are stable. */
export function loopsAt({ channels, sampleTime, controllerAt }: Tuning, x: Float64Array): Response[] | undefined {
  const controller = controllerAt(x);
  const loops = controller && channels.map(({ plant }) => new Response(closedLoop(plant, controller), sampleTime));
  return loops?.every(({ stable }) => stable) ? loops : undefined;
}

/** Pushes the least stable pole inside. */
export function stabilising(tuning: Tuning, start: Float64Array): NonsmoothProblem {
  const { channels, sampleTime, controllerAt } = tuning;
  const polesOf = (controller: System) => channels.flatMap(({ plant }) => eigenvalues(closedLoop(plant, controller).A));
  const growth = (controller: System): number =>
    Math.max(...polesOf(controller).map((pole) => growthOf(pole, sampleTime > 0)));
  const first = controllerAt(start);
  const rate = sampleTime > 0 || !first ? 1 : largestOver(polesOf(first).flat()) || 1;
  const evaluate = (x: Float64Array): Sloped[] | undefined => {
    const controller = controllerAt(x);
    return (
      controller && [
        { value: growth(controller), gradient: () => differences(tuning, x, growth, (above, below) => above - below) },
      ]
    );
  };
  return { ...tuning, evaluate, enough: -1e-3 * rate };
}

export function exactPeaks(tuning: Tuning): NonsmoothProblem {
  const evaluate = (x: Float64Array): Sloped[] | undefined =>
    loopsAt(tuning, x)
      ?.map((loop, at) => {
        const { plant, band, bound } = tuning.channels[at];
        const { gain, frequency } = peakOf(loop, band);
        return sloped(tuning, x, plant, gain / bound - Number(at > 0), () =>
          loop.derivative([{ frequency, weight: 1 / bound }]),
        );
      })
      .concat(limitsAt(tuning, x));
  return { ...tuning, evaluate };
}

/** Simpson's rule on each channel's band. `x` must give stable loops. */
export function smoothedPeaks(
  tuning: Tuning,
  space: Workspace,
  start: Float64Array,
): (smoothing: Smoothing) => NonsmoothProblem {
  const grids = (loopsAt(tuning, start) as Response[]).map((loop, at) => {
    const [low, high] = tuning.channels[at].band as Band;
    const step = (high - low) / (NODES - 1);
    const nodes = new Float64Array(NODES).map((_, k) => low + k * step);
    return {
      grid: new GainGrid(space, loop, nodes),
      weights: nodes.map((_, k) => ((k % (NODES - 1) === 0 ? 1 : 2 + 2 * (k % 2)) * step) / 3),
    };
  });
  return ({ exponent, width, allowance }) => ({
    ...tuning,
    async evaluate(x) {
      const terms: Sloped[] = [];
      for (const [at, loop] of loopsAt(tuning, x)?.entries() ?? []) {
        const [{ grid, weights }, { plant, bound }] = [grids[at], tuning.channels[at]];
        const gains = await grid.gains(loop);
        let [value, slopes] = [0, gains];
        if (at === 0) {
          // Relative to the largest gain, the powers cannot overflow.
          const top = largestOver(gains) || 1;
          const powers = gains.map((gain, k) => weights[k] * (gain / top) ** (2 * exponent));
          const total = sumOver(powers, Number);
          value = top * total ** (0.5 / exponent);
          slopes = powers.map((power, k) => power && (value * power) / (total * gains[k]));
        } else {
          const bends = gains.map((gain) => Math.min(Math.max(gain - bound + width, 0), 2 * width));
          const excess = sumOver(
            bends,
            (bend, k) => weights[k] * (bend ** 2 / (4 * width) + Math.max(gains[k] - bound - width, 0)),
          );
          // So it changes about as the peak over its bound does, if the peak takes a twentieth of the band.
          const unit = (bound * sumOver(weights, Number)) / 20;
          value = (excess - allowance) / unit;
          slopes = bends.map((bend, k) => (weights[k] * bend) / (2 * width * unit));
        }
        const least = 1e-12 * largestOver(slopes);
        const probes = (): Probe[] =>
          [...slopes.keys()]
            .filter((k) => slopes[k] > least)
            .map((k) => ({ frequency: grid.frequencies[k], weight: slopes[k], right: grid.input(k) }));
        terms.push(sloped(tuning, x, plant, value, () => loop.derivative(probes())));
      }
      return terms.length > 0 ? terms.concat(limitsAt(tuning, x)) : undefined;
    },
  });
}
