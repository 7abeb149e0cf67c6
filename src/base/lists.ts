// Arithmetic on lists of numbers on the host, in f64.

export function inner(a: ArrayLike<number>, b: ArrayLike<number>, length = a.length): number {
  // Four sums, so that an addition need not wait for the one before.
  let first = 0;
  let second = 0;
  let third = 0;
  let fourth = 0;
  let at = 0;
  for (; at + 3 < length; at += 4) {
    first += a[at] * b[at];
    second += a[at + 1] * b[at + 1];
    third += a[at + 2] * b[at + 2];
    fourth += a[at + 3] * b[at + 3];
  }
  for (; at < length; at++) first += a[at] * b[at];
  return first + second + (third + fourth);
}

export const norm = (values: ArrayLike<number>): number => Math.sqrt(inner(values, values));

/** sums += factor·values */
export function addTo<Sums extends Float64Array>(
  sums: Sums,
  factor: number,
  values: ArrayLike<number>,
  length = sums.length,
): Sums {
  if (factor === 0) return sums;
  let at = 0;
  for (; at + 3 < length; at += 4) {
    sums[at] += factor * values[at];
    sums[at + 1] += factor * values[at + 1];
    sums[at + 2] += factor * values[at + 2];
    sums[at + 3] += factor * values[at + 3];
  }
  for (; at < length; at++) sums[at] += factor * values[at];
  return sums;
}

function addFour(
  sums: Float64Array,
  factors: Float64Array,
  first: Float64Array,
  second: Float64Array,
  third: Float64Array,
  fourth: Float64Array,
): void {
  const a = factors[0];
  const b = factors[1];
  const c = factors[2];
  const d = factors[3];
  const { length } = sums;
  let at = 0;
  for (; at + 3 < length; at += 4) {
    sums[at] += a * first[at] + b * second[at] + (c * third[at] + d * fourth[at]);
    sums[at + 1] += a * first[at + 1] + b * second[at + 1] + (c * third[at + 1] + d * fourth[at + 1]);
    sums[at + 2] += a * first[at + 2] + b * second[at + 2] + (c * third[at + 2] + d * fourth[at + 2]);
    sums[at + 3] += a * first[at + 3] + b * second[at + 3] + (c * third[at + 3] + d * fourth[at + 3]);
  }
  for (; at < length; at++) sums[at] += a * first[at] + b * second[at] + (c * third[at] + d * fourth[at]);
}

/** sums += Σ factors[k]·rows[k], four rows to a pass. */
export function addRows<Sums extends Float64Array>(
  sums: Sums,
  factors: ArrayLike<number>,
  rows: readonly Float64Array[],
): Sums {
  let k = 0;
  for (; k + 3 < rows.length; k += 4)
    addFour(
      sums,
      Float64Array.of(factors[k], factors[k + 1], factors[k + 2], factors[k + 3]),
      rows[k],
      rows[k + 1],
      rows[k + 2],
      rows[k + 3],
    );
  for (; k < rows.length; k++) addTo(sums, factors[k], rows[k]);
  return sums;
}

export const distance = (a: Float64Array, b: ArrayLike<number>): number => norm(addTo(a.slice(), -1, b));

export function sumOver(values: ArrayLike<number>, term: (value: number, at: number) => number): number {
  let sum = 0;
  for (let at = 0; at < values.length; at++) sum += term(values[at], at);
  return sum;
}

/** It is 0 if no term is above that. */
export function largestOver(values: ArrayLike<number>, term: (value: number, at: number) => number = Math.abs): number {
  let most = 0;
  for (let at = 0; at < values.length; at++) most = Math.max(most, term(values[at], at));
  return most;
}

export const countNonzeros = (values: ArrayLike<number>): number => sumOver(values, (value) => Number(value !== 0));

export const softThreshold = (value: number, by: number): number =>
  Math.sign(value) * Math.max(Math.abs(value) - by, 0);

/** Into shared memory, this is about twice as fast as `set`. */
export function copyInto(target: Float32Array | Float64Array, values: ArrayLike<number>): void {
  const { length } = values;
  let at = 0;
  for (; at + 3 < length; at += 4) {
    target[at] = values[at];
    target[at + 1] = values[at + 1];
    target[at + 2] = values[at + 2];
    target[at + 3] = values[at + 3];
  }
  for (; at < length; at++) target[at] = values[at];
}
