// The sizes of the loop-shaping weights on a grid that give a fixed controller its widest margin (Osinuga, Patra and
// Lanzon). The unknowns are λ = |W₂|² for each output, and then λ = |W₁|⁻² for each input.

import { ComplexMatrix } from "../../../base/dense/complex.ts";
import { singularSpectrum } from "../../../base/dense/decompositions.ts";
import { blocks, diagonal, eye, type Matrix, minus, scaled, squared, zeros } from "../../../base/dense/matrices.ts";
import { Lmi, type Unknown } from "../../semidefinite/lmi.ts";

/** At each frequency. */
export type Range = readonly [lower: Float64Array, upper: Float64Array];

export interface WeightLimits {
  readonly sizes: Range;
  readonly condition: Float64Array;
  /** In dB per decade. */
  readonly slope: Float64Array;
  readonly order: number;
}

export interface Shaping {
  readonly frequencies: Float64Array;
  /** With no fewer outputs than inputs. */
  readonly responses: readonly ComplexMatrix[];
  readonly loopGain: Range;
  /** Of W₂ and of W₁. One without limits is the identity. */
  readonly weights: readonly [WeightLimits | undefined, WeightLimits | undefined];
  /** The paper's rule for the slope, in place of the exact one. */
  readonly linearised?: boolean;
}

/** [frequency][output, then input] */
export type Lambdas = readonly Float64Array[];
export type WeightStep = { level: number; lambdas: Lambdas } | undefined;

const MOST_LEVEL = 1e8;

/** The real matrix of twice the size that acts as this one does. */
const embedded = ({ real, imaginary }: ComplexMatrix): Matrix =>
  blocks([real, scaled(-1, imaginary)], [imaginary, real]);

export function singularRange(matrix: ComplexMatrix): [least: number, largest: number] {
  const { values } = singularSpectrum(embedded(matrix));
  return [values[values.length - 1], values[0]];
}

/** Λ^½·matrix·Λ^−½, with the λ from these places on. */
export function weighted(
  matrix: ComplexMatrix,
  lambdas: Float64Array,
  rowsFrom = 0,
  columnsFrom = matrix.rows,
): ComplexMatrix {
  const result = matrix.copy();
  for (const at of result.re.keys()) {
    const factor = Math.sqrt(
      lambdas[rowsFrom + Math.floor(at / matrix.columns)] / lambdas[columnsFrom + (at % matrix.columns)],
    );
    result.re[at] *= factor;
    result.im[at] *= factor;
  }
  return result;
}

/** The least and the largest λⱼ/λⱼ₋₁. */
function ratios({ frequencies, linearised }: Shaping, { slope }: WeightLimits, j: number): [number, number] {
  const reach = (slope[j] / 10) * Math.log(frequencies[j] / frequencies[j - 1]);
  return linearised ? [Math.max(1 - reach, 0), 1 + reach] : [Math.exp(-reach), Math.exp(reach)];
}

/** The least level that `attempt` reaches, from the `start`, to this share. It gives up only if no level will do. */
function bisected(attempt: (level: number) => Lambdas | undefined, start: number, accuracy: number): WeightStep {
  let [low, best]: [number, WeightStep] = [1, undefined];
  for (let level = start; !best || best.level > low * (1 + accuracy); ) {
    const lambdas = attempt(level);
    if (lambdas) best = { level, lambdas };
    else if (level >= MOST_LEVEL) return undefined;
    else low = level;
    level = best ? Math.sqrt(low * best.level) : Math.min(1.2 * level * (level / start), MOST_LEVEL);
  }
  return best;
}

/** One input and one output, and W₂ = 1: each λ has an interval, and the slopes pass these on from neighbour to neighbour. */
function scalarAttempt(
  shaping: Shaping,
  limits: WeightLimits,
  controller: readonly ComplexMatrix[],
  level: number,
): Lambdas | undefined {
  const { responses, loopGain } = shaping;
  const [lower, upper] = [new Float64Array(responses.length), new Float64Array(responses.length)];
  for (const [j, plant] of responses.entries()) {
    // (1 + p/λ)(1 + qλ) ≤ γ²|1 − PC|²
    const [p, q, loop] = [plant.size ** 2, controller[j].size ** 2, plant.times(controller[j])];
    const h = level ** 2 * ((1 - loop.re[0]) ** 2 + loop.im[0] ** 2) - 1 - p * q;
    const half = (h + Math.sqrt(h * h - 4 * p * q)) / 2;
    const [least, most] = j > 0 ? ratios(shaping, limits, j) : [];
    lower[j] = Math.max(p / half, p / loopGain[1][j] ** 2, limits.sizes[1][j] ** -2, least ? least * lower[j - 1] : 0);
    upper[j] = Math.min(
      half / q,
      p / loopGain[0][j] ** 2,
      limits.sizes[0][j] ** -2,
      (most ?? 1) * (upper[j - 1] ?? Number.POSITIVE_INFINITY),
    );
    if (!(half > 0 && lower[j] <= upper[j])) return undefined;
  }
  for (let j = responses.length - 1; j > 0; j--) {
    const [least, most] = ratios(shaping, limits, j);
    lower[j - 1] = Math.max(lower[j - 1], lower[j] / most);
    upper[j - 1] = Math.min(upper[j - 1], upper[j] / least);
  }
  return Array.from(lower, (value, j) => Float64Array.of(1, Math.sqrt(value * upper[j])));
}

/** The inequalities in the factors x = λ/reference, for a level. With T = [0 P; 0 I]·[I P; C I]⁻¹, the margin is T*ΛT ⪯ γ²Λ. */
export function weightInequalities(
  shaping: Shaping,
  controller: readonly ComplexMatrix[],
  reference: Lambdas,
): (level: number) => { lmi: Lmi; unknowns: Unknown[] } {
  const { responses, loopGain, weights } = shaping;
  const { rows, columns } = responses[0];
  const sideOf = (entry: number): number => Number(entry >= rows);
  const twice = (values: number[]): Matrix => diagonal([...values, ...values]);
  const points = responses.map((response, j) => {
    const [P, C] = [weighted(response, reference[j]), weighted(controller[j], reference[j], rows, 0)];
    const joined = (layout: (P: Matrix, C: Matrix, unit: number) => Matrix): ComplexMatrix =>
      ComplexMatrix.of(layout(P.real, C.real, 1), layout(P.imaginary, C.imaginary, 0));
    const M = joined((P, _, unit) => blocks([zeros(rows), P], [0, eye(columns, unit)]));
    const R = joined((P, C, unit) => blocks([eye(rows, unit), P], [C, eye(columns, unit)]));
    return { P: embedded(P), T: embedded(R.adjoint().solve(M.adjoint()).adjoint()) };
  });
  const factorsOf = (x: Matrix): number[] => x.to1DArray().map((value, entry) => (weights[sideOf(entry)] ? value : 1));
  return (level) => {
    const lmi = new Lmi();
    const unknowns = points.map(() =>
      lmi.matrix(1, rows + columns, (_, entry) => weights[sideOf(entry)] !== undefined),
    );
    for (const [j, { P, T }] of points.entries()) {
      const [[low, high], own] = [loopGain.map((limit) => limit[j]), reference[j]];
      // Each row is a − factor·b, at a size near 1.
      const above = (a: number, factor: number, b: number): number[] =>
        factor > 0 ? [(a - factor * b) / Math.max(factor, 1)] : [];
      lmi.require([unknowns[j]], (values) => {
        const x = factorsOf(values);
        const [shaped, inputs] = [squared(P, twice(x.slice(0, rows))), twice(x.slice(rows))];
        const sides: (Matrix | number)[] = [minus(twice(x), squared(T, twice(x)).div(level ** 2))];
        if (low > 0)
          sides.push(
            scaled(low ** -2, shaped)
              .sub(inputs)
              .div(Math.max(squared(P).trace() / low ** 2 / P.columns, 1)),
          );
        if (Number.isFinite(high)) sides.push(minus(inputs, scaled(high ** -2, shaped)));
        for (const [entry, value] of x.entries()) {
          const limits = weights[sideOf(entry)];
          if (!limits) continue;
          const [least, most] = limits.sizes
            .map((size) => size[j] ** (sideOf(entry) ? -2 : 2) / own[entry])
            .sort((a, b) => a - b);
          sides.push((value - least) / Math.max(least, 1), ...above(1, 1 / most, value));
          for (const [other, partner] of x.entries())
            if (other !== entry && sideOf(other) === sideOf(entry))
              sides.push(...above(value, own[other] / own[entry] / limits.condition[j] ** 2, partner));
        }
        return sides;
      });
      if (j === 0) continue;
      lmi.require([unknowns[j - 1], unknowns[j]], (before, after) =>
        [...own.keys()].flatMap((entry) => {
          const limits = weights[sideOf(entry)];
          const [least, most] = limits
            ? ratios(shaping, limits, j).map((ratio) => (ratio * reference[j - 1][entry]) / own[entry])
            : [0, Number.POSITIVE_INFINITY];
          return [
            ...above(after.get(0, entry), least, before.get(0, entry)),
            ...above(before.get(0, entry), 1 / most, after.get(0, entry)),
          ];
        }),
      );
    }
    return { lmi, unknowns };
  };
}

/** `reference` holds λ of about the right size, and `start` is a guess of the level. Undefined if the limits cannot be met. */
export function weightStep(
  shaping: Shaping,
  controller: readonly ComplexMatrix[],
  reference: Lambdas,
  start: number,
): WeightStep {
  const [outputWeight, inputWeight] = shaping.weights;
  if (reference[0].length === 2 && inputWeight && !outputWeight)
    return bisected((level) => scalarAttempt(shaping, inputWeight, controller, level), start, 1e-5);
  const inequalitiesAt = weightInequalities(shaping, controller, reference);
  const attempt = (level: number): Lambdas | undefined => {
    const { lmi, unknowns } = inequalitiesAt(level);
    const { status, value } = lmi.satisfy();
    if (status !== "converged") return undefined;
    return unknowns.map(value).map((x, j) => reference[j].map((lambda, entry) => lambda * (x.get(0, entry) || 1)));
  };
  return bisected(attempt, start, 0.02);
}
