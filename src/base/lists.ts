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
  if (factor !== 0) for (let at = 0; at < length; at++) sums[at] += factor * values[at];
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
