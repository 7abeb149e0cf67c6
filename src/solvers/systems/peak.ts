// The largest gain over frequency. A grid misses thin peaks, so the eigenvalues of a Hamiltonian matrix say where the gain
// crosses a level (Boyd and Balakrishnan; Bruinsma and Steinbuch, 1990), and a search climbs what lies above it.
import { eigenvalues } from "../../base/dense/eigenvalues.ts";
import { blocks, eye, inverse, minus, plus, scaled, squared, times } from "../../base/dense/matrices.ts";
import { largestOver } from "../../base/lists.ts";
import type { Response } from "../../operators/systems/response.ts";
import { bilinear, type System } from "../../operators/systems/state-space.ts";

export interface Peak {
  readonly gain: number;
  readonly frequency: number;
}

export type Band = readonly [low: number, high: number];
type Gain = (frequency: number) => number;

/** No gain is above the one found by more than this share. At the gain of D the Hamiltonian needs more room. */
const PEAK_ACCURACY = { usual: 1e-9, feedthrough: 1e-6 };
const GOLDEN = 0.381966;

export const highestOf = (peaks: readonly Peak[]): Peak =>
  peaks.reduce((best, peak) => (peak.gain > best.gain ? peak : best));

/** The local maximum uphill from a frequency. `step` should be below the width of the peak. */
export function climb(gain: Gain, from: number, step: number, [low, high]: Band = [0, Number.POSITIVE_INFINITY]): Peak {
  const at = (wanted: number): Peak => {
    const frequency = Math.min(Math.max(wanted, low), high);
    return { frequency, gain: gain(frequency) };
  };
  let [left, top, right] = [from - step, from, from + step].map(at);
  for (let count = 1; count < 60 && Math.max(left.gain, right.gain) > top.gain; count++) {
    const stride = step * 2 ** count;
    [left, top, right] =
      left.gain > right.gain ? [at(left.frequency - stride), left, top] : [top, right, at(right.frequency + stride)];
  }
  // Parabolas through 1/gain², which is one for a single resonance. A golden section steps in where they do not help.
  const depth = (peak: Peak): number => (top.gain / peak.gain) ** 2 - 1;
  for (let count = 0; count < 80 && Math.max(depth(left), depth(right)) > 1e-13; count++) {
    const [a, b] = [top.frequency - left.frequency, right.frequency - top.frequency];
    const longer = a > b ? -a : b;
    let move = (b * b * depth(left) - a * a * depth(right)) / (2 * (b * depth(left) + a * depth(right)));
    // So close to the vertex, the far side is drawn in.
    if (Math.abs(move) < 1e-3 * Math.abs(longer)) move = 1e-3 * longer;
    if (!Number.isFinite(move) || a * b === 0 || count % 5 === 4) move = (a * b === 0 ? 0.1 : GOLDEN) * longer;
    const next = at(top.frequency + move);
    if (next.frequency === top.frequency) break;
    if (next.gain > top.gain) [left, top, right] = move > 0 ? [top, next, right] : [left, next, top];
    else [left, right] = move > 0 ? [left, next] : [next, right];
  }
  return top;
}

/** In continuous time: the frequencies at which a singular value may equal the level. A few too many do no harm. */
function crossings({ A, B, C, D }: System, level: number): number[] {
  const [b, c, d] = [scaled(level ** -0.5, B), scaled(level ** -0.5, C), scaled(1 / level, D)];
  const R = inverse(minus(eye(D.columns), squared(d)));
  const pulled = times(d.transpose(), c);
  const F = plus(A, times(b, R, pulled));
  const values = eigenvalues(
    blocks(
      [F, squared(b.transpose(), R)],
      [scaled(-1, plus(squared(c), squared(pulled, R))), scaled(-1, F.transpose())],
    ),
  );
  const noise = 1e-9 * largestOver(values.flat());
  return values.filter(([re, im]) => im >= 0 && Math.abs(re) <= 1e-3 * im + noise).map(([, im]) => im);
}

/** From a peak that is known to the highest one. `gain` is that of the system, which has no pole on the edge of stability. */
export function highestPeak(system: System, sampleTime: number, gain: Gain, known: Peak, [low, high]: Band): Peak {
  const continuous = sampleTime > 0 ? bilinear(system) : system;
  const atEnd = gain(Math.PI / sampleTime);
  let best = known;
  for (let round = 0; round < 50 && best.gain > 0; round++) {
    const level =
      best.gain *
      (1 + PEAK_ACCURACY[Math.abs(best.gain / atEnd - 1) < PEAK_ACCURACY.feedthrough ? "feedthrough" : "usual"]);
    const inner = crossings(continuous, level).map((value) =>
      sampleTime > 0 ? (2 * Math.atan(value)) / sampleTime : value,
    );
    const ends = [low, ...inner.filter((value) => value > low && value < high).sort((a, b) => a - b)];
    ends.push(Math.min(high, 4 * ends[ends.length - 1]));
    const middles = ends.slice(1).map((end, at) => {
      const frequency = Math.sqrt(end * ends[at]) || end / 2;
      return { frequency, gain: gain(frequency), step: (frequency - ends[at]) / 2 };
    });
    const top = highestOf(middles) as (typeof middles)[number];
    if (!(top.gain > best.gain * (1 + PEAK_ACCURACY.usual / 10))) break;
    best = climb(gain, top.frequency, top.step, [low, high]);
  }
  return best;
}

/** The H∞ norm of a stable system, or its part within a band. */
export function peakOf(response: Response, band: Band = [0, response.highest]): Peak {
  const { gain, rates } = response;
  const [low, high] = [band[0], Math.min(band[1], response.highest)];
  const own = rates.filter(([, im]) => im >= 0).map(([re, im]) => (im > Math.abs(re) ? im : Math.hypot(re, im)));
  const start = highestOf(
    [low, high, ...own.filter((value) => value > low && value < high)].map((frequency) => ({
      frequency,
      gain: gain(frequency),
    })),
  );
  const nearestPole = Math.min(...rates.map(([re, im]) => Math.hypot(re, im - start.frequency)));
  const known = Number.isFinite(nearestPole) ? climb(gain, start.frequency, nearestPole / 2, [low, high]) : start;
  return highestPeak(response.system, response.sampleTime, gain, known, [low, high]);
}
