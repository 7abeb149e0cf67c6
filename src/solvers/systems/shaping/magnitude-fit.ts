// A stable, minimum-phase transfer function with given sizes: k·Π (s²/a² + 2ζs/a + 1)/(s²/e² + 2ηs/e + 1), fitted to
// their logarithms by Levenberg and Marquardt's method. The parameters are ln k and then ln a, ln ζ, ln e, ln η in turn.
import { Cholesky } from "../../../base/dense/cholesky.ts";
import { eye, Matrix } from "../../../base/dense/matrices.ts";
import { addTo } from "../../../base/lists.ts";
import { uniformDraws } from "../../../base/random.ts";
import { gainSystem, type System, series } from "../../../operators/systems/state-space.ts";

/** In natural logarithms of the size, at each frequency. */
export interface FitTarget extends Readonly<Record<"frequencies" | "wanted" | "lower" | "upper", Float64Array>> {
  /** The most by which it may change from the frequency before. */
  readonly change: Float64Array;
}

const STARTS = 6;
const MOST = { steps: 80, damping: 100, reach: 10 };
/** The weights of the limits against the misfit, from a first rough fit to the last. */
const STRICTNESS = [0, 5, 40];

/** ln|W(iω)|, with its gradient in `slopes`. */
export function logSize(parameters: Float64Array, frequency: number, slopes?: Float64Array): number {
  let value = parameters[0];
  slopes?.fill(1);
  for (let at = 1, sign = 1; at < parameters.length; at += 2, sign = -sign) {
    const square = frequency ** 2 * Math.exp(-2 * parameters[at]);
    const friction = 4 * square * Math.exp(2 * parameters[at + 1]);
    const total = (1 - square) ** 2 + friction;
    value += (sign * Math.log(total)) / 2;
    if (!slopes) continue;
    slopes[at] = (sign * (2 * square * (1 - square) - friction)) / total;
    slopes[at + 1] = (sign * friction) / total;
  }
  return value;
}

function misfit(
  { frequencies, wanted, lower, upper, change }: FitTarget,
  parameters: Float64Array,
  strictness: number,
): { cost: number; gradient: Float64Array; normal: Float64Array[] } {
  const list = (): Float64Array => new Float64Array(parameters.length);
  const sums = { cost: 0, gradient: list(), normal: Array.from(parameters, list) };
  const add = (weight: number, residual: number, slopes: Float64Array): void => {
    sums.cost += weight * residual ** 2;
    addTo(sums.gradient, weight * residual, slopes);
    for (let row = 0; row < slopes.length; row++) addTo(sums.normal[row], weight * slopes[row], slopes, row + 1);
  };
  let [before, slopes, earlier] = [0, list(), list()];
  for (let j = 0; j < frequencies.length; j++) {
    const value = logSize(parameters, frequencies[j], slopes);
    add(1, value - wanted[j], slopes);
    const outside = value - Math.min(Math.max(value, lower[j]), upper[j]);
    if (outside !== 0) add(strictness ** 2, outside, slopes);
    const steep = Math.abs(value - before) - change[j];
    if (j > 0 && steep > 0)
      add((strictness / change[j]) ** 2, Math.sign(before - value) * steep, addTo(earlier, -1, slopes));
    [before, slopes, earlier] = [value, earlier, slopes];
  }
  return sums;
}

function improve(
  target: FitTarget,
  start: Float64Array,
  strictness: number,
): { parameters: Float64Array; cost: number } {
  const { frequencies } = target;
  // No resonance is so sharp that it could hide between two frequencies.
  const spacing = Math.min(Math.log(frequencies[1] / frequencies[0]), 0.7);
  const ranges = [
    [spacing, MOST.damping],
    [frequencies[0] / MOST.reach, frequencies[frequencies.length - 1] * MOST.reach],
  ].map((range) => range.map(Math.log));
  const clamped = (value: number, at: number): number =>
    at === 0 ? value : Math.min(Math.max(value, ranges[at % 2][0]), ranges[at % 2][1]);
  let [parameters, at] = [start, misfit(target, start, strictness)];
  for (let [step, damping] = [0, 1]; step < MOST.steps && damping < 1e10; step++) {
    const held = parameters.map((value, k) => Number(clamped(value - 1e-9 * Math.sign(at.gradient[k]), k) === value));
    const move = Cholesky.of(
      start.length,
      (i, j) => at.normal[i][j] + (i === j ? damping + 1e12 * held[i] : 0),
      1e-14,
    ).solve(at.gradient.slice());
    const next = addTo(parameters.slice(), -1, move).map(clamped);
    const trial = misfit(target, next, strictness);
    const gain = 1 - trial.cost / at.cost;
    damping *= gain > 0 ? 0.3 : 4;
    if (gain > 0) [parameters, at] = [next, trial];
    if (gain > 0 && gain < 1e-4) break;
  }
  return { parameters, cost: at.cost };
}

/** The best of a few starts. `order` is even. */
export function fitMagnitude(target: FitTarget, order: number, earlier?: Float64Array): Float64Array {
  const { frequencies, wanted } = target;
  const draw = uniformDraws(1);
  // Zeros and poles start in pairs that cancel, spread over the band.
  const starts = Array.from({ length: earlier ? STARTS / 2 : STARTS }, () => {
    const places = Array.from({ length: order / 2 }, (_, at) =>
      Math.log(frequencies[Math.floor(((at + draw()) / (order / 2)) * frequencies.length)]),
    );
    return Float64Array.of(wanted[0], ...places.flatMap((place) => [place, 0, place, 0]));
  });
  const fits = [...starts, ...(earlier ? [earlier] : [])].map((start) =>
    STRICTNESS.reduce((fit, strictness) => improve(target, fit.parameters, strictness), { parameters: start, cost: 0 }),
  );
  return fits.reduce((best, fit) => (fit.cost < best.cost ? fit : best)).parameters;
}

export function fittedSystem(parameters: Float64Array): System {
  let system = gainSystem(eye(1, Math.exp(parameters[0])));
  for (let at = 1; at < parameters.length; at += 4) {
    const [a, zeta, e, eta] = parameters.slice(at, at + 4).map(Math.exp);
    const lead = (e / a) ** 2;
    system = series(system, {
      A: new Matrix([
        [0, e],
        [-e, -2 * eta * e],
      ]),
      B: new Matrix([[0], [e]]),
      C: new Matrix([[1 - lead, 2 * ((zeta * e) / a - eta * lead)]]),
      D: eye(1, lead),
    });
  }
  return system;
}
