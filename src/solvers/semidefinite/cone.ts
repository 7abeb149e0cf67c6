// One inequality S = τ·F₀ + Σ yᵢ·Fᵢ ⪰ 0 with its multiplier Z, and its share of a Newton step. Matrices are in C order.
import { addTo } from "../../base/lists.ts";
import type { Envelope } from "./envelope.ts";

/** The nonzeros of an unknown's matrix, on and above the diagonal. */
export interface Coefficient {
  readonly unknown: number;
  readonly places: Int32Array;
  readonly values: Float64Array;
}

/** The coefficients come by rising unknown. */
export interface Inequality {
  readonly size: number;
  readonly constant: Float64Array;
  readonly coefficients: readonly Coefficient[];
}

/** to = a·bᵀ */
function multiply(size: number, a: Float64Array, b: Float64Array, to: Float64Array): void {
  for (let row = 0; row < size * size; row += size) {
    for (let j = 0; j < size; j += 2) {
      const first = j * size;
      const second = Math.min(j + 1, size - 1) * size;
      let one = 0;
      let other = 0;
      for (let k = 0; k < size; k++) {
        one += a[row + k] * b[first + k];
        other += a[row + k] * b[second + k];
      }
      to[row + j] = one;
      if (j + 1 < size) to[row + j + 1] = other;
    }
  }
}

/** The lower Cholesky factor of a + step·b, if that is positive definite. */
function factored(size: number, a: Float64Array, step: number, b: Float64Array, to: Float64Array): boolean {
  for (let i = 0; i < size; i++) {
    for (let j = 0; j <= i; j++) {
      let sum = a[i * size + j] + step * b[i * size + j];
      for (let k = 0; k < j; k++) sum -= to[i * size + k] * to[j * size + k];
      if (j === i && !(sum > 0)) return false;
      to[i * size + j] = j === i ? Math.sqrt(sum) : sum / to[j * size + j];
    }
  }
  return true;
}

export class Cone {
  readonly size: number;
  readonly constant: Float64Array;
  readonly coefficients: readonly Coefficient[];
  readonly S: Float64Array;
  readonly Z: Float64Array;
  /** F₀ + F(y/τ), and τ times that less S. */
  readonly current: Float64Array;
  readonly residual: Float64Array;
  readonly dS: Float64Array;
  readonly dZ: Float64Array;
  /** What dZ would be for dy = 0 and dτ = 0. */
  readonly target: Float64Array;
  readonly work: Float64Array;
  private readonly inverse: Float64Array;
  private readonly first: Float64Array;
  private readonly second: Float64Array;

  constructor({ size, constant, coefficients }: Inequality) {
    [this.size, this.constant, this.coefficients] = [size, constant, coefficients];
    const all = new Float64Array(11 * size * size);
    const parts = Array.from({ length: 11 }, (_, at) => all.subarray(at * size * size, (at + 1) * size * size));
    [
      this.S,
      this.Z,
      this.current,
      this.residual,
      this.dS,
      this.dZ,
      this.target,
      this.work,
      this.inverse,
      this.first,
      this.second,
    ] = parts;
    for (let k = 0; k < size; k++) this.S[k * (size + 1)] = this.Z[k * (size + 1)] = 1;
  }

  /** to += factor·Σ yᵢ·Fᵢ */
  spread(y: Float64Array, factor: number, to: Float64Array): void {
    const { size } = this;
    for (const { unknown, places, values } of this.coefficients)
      for (let at = 0; at < places.length; at++) to[places[at]] += factor * y[unknown] * values[at];
    for (let i = 1; i < size; i++) for (let j = 0; j < i; j++) to[i * size + j] = to[j * size + i];
  }

  /** sumsᵢ += ⟨Fᵢ, matrix⟩, for a symmetric matrix. */
  gather(matrix: Float64Array, sums: Float64Array): void {
    const { size, first } = this;
    for (let at = 0; at < matrix.length; at++) first[at] = 2 * matrix[at];
    for (let at = 0; at < matrix.length; at += size + 1) first[at] = matrix[at];
    for (const coefficient of this.coefficients) sums[coefficient.unknown] += this.against(coefficient, first);
  }

  /** to = the symmetric part of S⁻¹·matrix·right. */
  sandwich(matrix: Float64Array, to: Float64Array, right = this.Z): void {
    const { size, first, second } = this;
    multiply(size, this.inverse, matrix, first);
    multiply(size, first, right, second);
    for (let i = 0; i < size; i++)
      for (let j = 0; j <= i; j++)
        to[i * size + j] = to[j * size + i] = (second[i * size + j] + second[j * size + i]) / 2;
  }

  /** Inverts S, and adds ⟨Fᵢ, S⁻¹·Fⱼ·Z⟩ to the normal matrix. */
  assemble(normal: Envelope): boolean {
    const { size, inverse, Z, coefficients, first: rows, second: product, work } = this;
    if (!this.invert()) return false;
    const used = new Uint8Array(size);
    coefficients.forEach(({ unknown, places, values }, index) => {
      rows.fill(0);
      product.fill(0);
      used.fill(0);
      for (let at = 0; at < places.length; at++) {
        const j = places[at] % size;
        const i = (places[at] - j) / size;
        const value = values[at];
        for (let k = 0; k < size; k++) rows[i * size + k] += value * Z[j * size + k];
        if (i !== j) for (let k = 0; k < size; k++) rows[j * size + k] += value * Z[i * size + k];
        used[i] = used[j] = 1;
      }
      for (let r = 0; r < size; r++) {
        if (!used[r]) continue;
        // The next row goes along, if there is one.
        const one = r * size;
        const other = Math.min(++r, size - 1) * size;
        for (let i = 0; i < size; i++) {
          const a = inverse[one + i];
          const b = r < size ? inverse[other + i] : 0;
          for (let k = 0, to = i * size; k < size; k++) product[to + k] += a * rows[one + k] + b * rows[other + k];
        }
      }
      for (let i = 0; i < size; i++)
        for (let j = i; j < size; j++)
          work[i * size + j] = product[i * size + j] + (i === j ? 0 : product[j * size + i]);
      for (let other = 0; other <= index; other++)
        normal.add(unknown, coefficients[other].unknown, this.against(coefficients[other], work));
    });
    return true;
  }

  /** With `corrected`, dS and dZ hold the predictor's step. */
  aim(centre: number, share: number, corrected: boolean): void {
    const { target, work } = this;
    this.sandwich(this.residual, work);
    for (let at = 0; at < target.length; at++) target[at] = centre * this.inverse[at] - this.Z[at] - share * work[at];
    if (!corrected) return;
    this.sandwich(this.dS, work, this.dZ);
    addTo(target, -1, work);
  }

  follow(dy: Float64Array, dTau: number, share: number): void {
    const { dS, dZ, current, target } = this;
    for (let at = 0; at < dS.length; at++) dS[at] = dTau * current[at];
    this.spread(dy, 1, dS);
    this.sandwich(dS, dZ);
    for (let at = 0; at < dS.length; at++) dZ[at] = target[at] - dZ[at];
    addTo(dS, share, this.residual);
  }

  /** About the longest step up to `limit` that keeps S and Z positive definite. */
  longestStep(limit: number): number {
    const { size, first } = this;
    let step = limit;
    for (const [matrix, change] of [
      [this.S, this.dS],
      [this.Z, this.dZ],
    ]) {
      if (size === 1) step = Math.min(step, change[0] < 0 ? -matrix[0] / change[0] : step);
      if (size === 1 || factored(size, matrix, step, change, first)) continue;
      let low = 0;
      while (step - low > 0.004 * step && step > 1e-12) {
        if (factored(size, matrix, (low + step) / 2, change, first)) low = (low + step) / 2;
        else step = (low + step) / 2;
      }
      step = low;
    }
    return step;
  }

  /** Whether F₀ + F(y) is positive definite. */
  holds(): boolean {
    return factored(this.size, this.current, 0, this.current, this.first);
  }

  private against({ places, values }: Coefficient, folded: Float64Array): number {
    // Two sums, so that an addition need not wait for the one before.
    let even = 0;
    let odd = 0;
    let at = 0;
    for (; at + 1 < places.length; at += 2) {
      even += values[at] * folded[places[at]];
      odd += values[at + 1] * folded[places[at + 1]];
    }
    return even + odd + (at < places.length ? values[at] * folded[places[at]] : 0);
  }

  private invert(): boolean {
    const { size, first: factor, second: upper } = this;
    if (!factored(size, this.S, 0, this.S, factor)) return false;
    // Row j of `upper` is column j of the factor's inverse.
    upper.fill(0);
    for (let j = 0; j < size; j++) {
      for (let i = j; i < size; i++) {
        let sum = Number(i === j);
        for (let k = j; k < i; k++) sum -= factor[i * size + k] * upper[j * size + k];
        upper[j * size + i] = sum / factor[i * size + i];
      }
    }
    multiply(size, upper, upper, this.inverse);
    return true;
  }
}
