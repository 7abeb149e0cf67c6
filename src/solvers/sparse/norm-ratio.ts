// min ‖x‖₁/‖x‖₂ with Ax = b, by the ADMM of Wang and Ma (2024). It splits x into the least-norm solution and a part y in the
// null space, and keeps its penalty ρ a margin above the one at which the step in y stops being convex. All is in f64.
import { Cholesky } from "../../base/dense/cholesky.ts";
import { addTo, countNonzeros, distance, inner, norm, softThreshold, sumOver } from "../../base/lists.ts";
import { stationary } from "../steps.ts";
import type { Fit } from "./setting.ts";

/** The solutions of basis·x = center, for orthonormal rows. */
export class AffineSet {
  readonly leastNorm: Float64Array;
  private readonly basis: readonly Float64Array[];
  private readonly columns: readonly Float64Array[];
  private readonly center: Float64Array;
  private readonly multiplier: Float64Array;

  constructor(basis: readonly Float64Array[], center: Float64Array) {
    [this.basis, this.center, this.multiplier] = [basis, center, new Float64Array(center.length)];
    this.columns = Array.from(basis[0], (_, column) => Float64Array.from(basis, (row) => row[column]));
    this.leastNorm = this.combined(center);
  }

  /** The part in the null space. */
  parallel(x: Float64Array): Float64Array {
    return addTo(x.slice(), -1, this.combined(Float64Array.from(this.basis, (row) => inner(row, x))));
  }

  /** The solution that minimises weight·‖x‖₁ + ½‖x − point‖², by semismooth Newton on the multiplier. */
  shrink(point: Float64Array, weight: number): Float64Array {
    const { columns, center, multiplier } = this;
    const shifted = addTo(this.combined(multiplier), 1, point);
    for (let step = 0; ; step++) {
      const x = shifted.map((value) => softThreshold(value, weight));
      const miss = x.reduce((sums, value, at) => addTo(sums, -value, columns[at]), center.slice());
      const share = norm(miss) / norm(center);
      if (share <= 1e-13 || step === 200) return x;
      const gram = Array.from(center, (_, row) => new Float64Array(row + 1));
      for (const [at, column] of columns.entries())
        if (x[at] !== 0) for (const [row, sums] of gram.entries()) addTo(sums, column[row], column);
      const factor = new Cholesky();
      for (const [at, row] of gram.entries()) {
        row[at] += Math.min(Math.max(share, 1e-12), 1e-3);
        factor.append(row);
      }
      const direction = factor.solve(miss.slice());
      const change = this.combined(direction);
      const fall = inner(direction, miss);
      const slope = (length: number): number =>
        sumOver(change, (rate, at) => rate * (softThreshold(shifted[at] + length * rate, weight) - x[at])) - fall;
      const length = slope(1) <= 1e-6 * fall ? 1 : risingRoot(slope, 0, 1, 30);
      addTo(multiplier, length, direction);
      addTo(shifted, length, change);
    }
  }

  private combined(shares: Float64Array): Float64Array {
    return this.basis.reduce((sums, row, at) => addTo(sums, shares[at], row), new Float64Array(this.basis[0].length));
  }
}

/** By bisection. */
export function risingRoot(rise: (at: number) => number, low: number, high: number, steps = 60): number {
  for (let step = 0; step < steps; step++) {
    const middle = (low + high) / 2;
    if (rise(middle) > 0) high = middle;
    else low = middle;
  }
  return (low + high) / 2;
}

/** The τ for which y = τ·g minimises ‖x‖₁/√(‖y‖² + ‖x⁺‖²) + (ρ/2)·‖y − g‖². `load` is ‖x‖₁/ρ. */
export function exactStretch(load: number, length: number, leastNorm: number): number {
  const rise = (stretch: number): number => stretch * (1 - load / Math.hypot(stretch * length, leastNorm) ** 3) - 1;
  return risingRoot(rise, 1, 1 / (1 - load / leastNorm ** 3));
}

export interface RatioSettings {
  readonly tolerance: number;
  readonly convexity: number;
  readonly exactStep?: boolean;
  /** 1/ρ in the first step. */
  readonly primalStep?: number;
  readonly stopping?: string;
}

const l1 = (x: Float64Array): number => sumOver(x, Math.abs);

export function* ratioSteps(
  set: AffineSet,
  start: Float64Array,
  settings: RatioSettings,
): Generator<Fit & { y: Float64Array }> {
  const { tolerance, convexity, exactStep, primalStep, stopping } = settings;
  const { leastNorm } = set;
  const least = norm(leastNorm);
  let y = set.parallel(start);
  let x: Float64Array = addTo(y.slice(), 1, leastNorm);
  let rho = primalStep ? 1 / primalStep : (convexity * l1(x)) / least ** 3;
  const multiplier = new Float64Array(x.length);
  yield { x, y, standing: stationary(l1(x) / norm(x), Number.POSITIVE_INFINITY) };
  for (let count = 1; ; count++) {
    const [before, yBefore] = [x, y];
    x = set.shrink(addTo(addTo(y.slice(), 1, leastNorm), -1 / rho, multiplier), 1 / (rho * Math.hypot(norm(y), least)));
    rho = (convexity * l1(x)) / least ** 3;
    const g = set.parallel(addTo(x.slice(), 1 / rho, multiplier));
    const stretch = exactStep ? exactStretch(l1(x) / rho, norm(g), least) : 1 / (1 - l1(x) / (rho * norm(x) ** 3));
    y = g.map((value) => stretch * value);
    const apart = addTo(addTo(x.slice(), -1, y), -1, leastNorm);
    addTo(multiplier, rho, apart);

    // ρ times a move is a force, and the objective's gradient is about √(nonzeros)/‖x‖ long.
    const stationarity = (rho * Math.max(norm(apart), distance(y, yBefore)) * norm(x)) / Math.sqrt(countNonzeros(x));
    const change = count > 1 ? distance(x, before) / norm(before) : Number.POSITIVE_INFINITY;
    const error = stopping === "change" ? change : stationarity;
    const standing = stationary(l1(x) / norm(x), error, error <= tolerance ? "converged" : undefined);
    yield {
      x,
      y,
      standing: { ...standing, stationarity, step: 1 / rho, ...(stopping === "change" && { criterion: "change" }) },
    };
  }
}
