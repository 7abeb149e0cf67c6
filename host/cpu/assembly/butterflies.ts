// In-place passes over a batch of lines. A slot holds one complex SIMD vector: 16 bytes of real parts, then 16 of
// imaginary parts. Each lane is a line of its own, so no pass needs a shuffle.
//
// The radix passes are FFT stages by decimation in frequency. Between `first` and `last` lie groups of radix·stride
// bytes; `table` holds radix − 1 twiddle factors for each slot of a stride.
import { Real } from "./precision";
import { add, mul, REAL_BYTES, splat, sub } from "./simd";

export const SLOT: usize = 32;
const COMPLEX: usize = 2 * REAL_BYTES;

function re(slot: usize): v128 {
  return v128.load(slot);
}

function im(slot: usize): v128 {
  return v128.load(slot, 16);
}

function put(slot: usize, real: v128, imaginary: v128): void {
  v128.store(slot, real);
  v128.store(slot, imaginary, 16);
}

/** Stores the product of a complex vector and the complex number at `factor`. */
function putTimes(slot: usize, real: v128, imaginary: v128, factor: usize): void {
  const cosine = v128.load_splat<Real>(factor);
  const sine = v128.load_splat<Real>(factor + REAL_BYTES);
  put(slot, sub(mul(real, cosine), mul(imaginary, sine)), add(mul(real, sine), mul(imaginary, cosine)));
}

/** The twiddle factors of an FFT's last stage are all 1. */
function putTwiddled(slot: usize, real: v128, imaginary: v128, factor: usize, twiddled: bool): void {
  if (twiddled) putTimes(slot, real, imaginary, factor);
  else put(slot, real, imaginary);
}

function butterfly2(a: usize, stride: usize, factors: usize, twiddled: bool): void {
  const b = a + stride;
  const differenceRe = sub(re(a), re(b));
  const differenceIm = sub(im(a), im(b));
  put(a, add(re(a), re(b)), add(im(a), im(b)));
  putTwiddled(b, differenceRe, differenceIm, factors, twiddled);
}

function butterfly3(a: usize, stride: usize, factors: usize, twiddled: bool): void {
  const b = a + stride;
  const c = b + stride;
  const sumRe = add(re(b), re(c));
  const sumIm = add(im(b), im(c));
  const turnRe = mul(splat(0.8660254037844386), sub(im(b), im(c)));
  const turnIm = mul(splat(0.8660254037844386), sub(re(c), re(b)));
  const midRe = sub(re(a), mul(splat(0.5), sumRe));
  const midIm = sub(im(a), mul(splat(0.5), sumIm));
  put(a, add(re(a), sumRe), add(im(a), sumIm));
  putTwiddled(b, add(midRe, turnRe), add(midIm, turnIm), factors, twiddled);
  putTwiddled(c, sub(midRe, turnRe), sub(midIm, turnIm), factors + COMPLEX, twiddled);
}

function butterfly4(a: usize, stride: usize, factors: usize, twiddled: bool): void {
  const b = a + stride;
  const c = b + stride;
  const d = c + stride;
  const evenSumRe = add(re(a), re(c));
  const evenGapRe = sub(re(a), re(c));
  const evenSumIm = add(im(a), im(c));
  const evenGapIm = sub(im(a), im(c));
  const oddSumRe = add(re(b), re(d));
  const oddGapRe = sub(re(b), re(d));
  const oddSumIm = add(im(b), im(d));
  const oddGapIm = sub(im(b), im(d));
  put(a, add(evenSumRe, oddSumRe), add(evenSumIm, oddSumIm));
  putTwiddled(b, add(evenGapRe, oddGapIm), sub(evenGapIm, oddGapRe), factors, twiddled);
  putTwiddled(c, sub(evenSumRe, oddSumRe), sub(evenSumIm, oddSumIm), factors + COMPLEX, twiddled);
  putTwiddled(d, sub(evenGapRe, oddGapIm), add(evenGapIm, oddGapRe), factors + 2 * COMPLEX, twiddled);
}

function butterfly5(a: usize, stride: usize, factors: usize, twiddled: bool): void {
  const b = a + stride;
  const c = b + stride;
  const d = c + stride;
  const e = d + stride;
  // (cos 72° − cos 144°)/2, sin 72° and sin 144°; the mean of the two cosines is −1/4.
  const spread = splat(0.5590169943749475);
  const sine1 = splat(0.9510565162951535);
  const sine2 = splat(0.5877852522924731);
  const outerRe = add(re(b), re(e));
  const innerRe = add(re(c), re(d));
  const outerIm = add(im(b), im(e));
  const innerIm = add(im(c), im(d));
  const outerGapRe = sub(re(b), re(e));
  const innerGapRe = sub(re(c), re(d));
  const outerGapIm = sub(im(b), im(e));
  const innerGapIm = sub(im(c), im(d));
  const midRe = sub(re(a), mul(splat(0.25), add(outerRe, innerRe)));
  const midIm = sub(im(a), mul(splat(0.25), add(outerIm, innerIm)));
  put(a, add(re(a), add(outerRe, innerRe)), add(im(a), add(outerIm, innerIm)));
  const swingRe = mul(spread, sub(outerRe, innerRe));
  const swingIm = mul(spread, sub(outerIm, innerIm));
  const turn1Re = add(mul(sine1, outerGapIm), mul(sine2, innerGapIm));
  const turn1Im = add(mul(sine1, outerGapRe), mul(sine2, innerGapRe));
  putTwiddled(b, add(add(midRe, swingRe), turn1Re), sub(add(midIm, swingIm), turn1Im), factors, twiddled);
  putTwiddled(e, sub(add(midRe, swingRe), turn1Re), add(add(midIm, swingIm), turn1Im), factors + 3 * COMPLEX, twiddled);
  const turn2Re = sub(mul(sine2, outerGapIm), mul(sine1, innerGapIm));
  const turn2Im = sub(mul(sine2, outerGapRe), mul(sine1, innerGapRe));
  putTwiddled(c, add(sub(midRe, swingRe), turn2Re), sub(sub(midIm, swingIm), turn2Im), factors + COMPLEX, twiddled);
  putTwiddled(d, sub(sub(midRe, swingRe), turn2Re), add(sub(midIm, swingIm), turn2Im), factors + 2 * COMPLEX, twiddled);
}

function butterfly(radix: usize, slot: usize, stride: usize, factors: usize, twiddled: bool): void {
  if (radix === 4) inline.always(butterfly4(slot, stride, factors, twiddled));
  else if (radix === 2) inline.always(butterfly2(slot, stride, factors, twiddled));
  else if (radix === 3) inline.always(butterfly3(slot, stride, factors, twiddled));
  else inline.always(butterfly5(slot, stride, factors, twiddled));
}

/** Inline this with a literal radix, so that the choice of butterfly is made by the compiler. */
export function radixPass(radix: usize, first: usize, last: usize, stride: usize, table: usize): void {
  for (let group = first; group < last; group += radix * stride) {
    inline.always(butterfly(radix, group, stride, 0, false));
    let factors = table;
    for (let slot = group + SLOT; slot < group + stride; slot += SLOT) {
      factors += (radix - 1) * COMPLEX;
      inline.always(butterfly(radix, slot, stride, factors, true));
    }
  }
}

/**
 * Halves a sine transform on n = 2M cells. The lower half becomes x_j − x_{n−j}, whose transform on M cells gives the
 * even frequencies. The odd ones are a cosine transform of c_m = x_{M−m} + x_{M+m}; the upper half becomes
 * ½·exp(iπm/n)·(c_m − i·c_{M−m}), from which one FFT of length M yields them (Makhoul, 1980).
 */
export function halvingPass(first: usize, last: usize, table: usize): void {
  const half = (last - first) / 2;
  const middle = first + half;
  for (let offset = SLOT; offset <= half / 2; offset += SLOT) {
    const low = first + offset;
    const high = last - offset;
    const belowMiddle = middle - offset;
    const aboveMiddle = middle + offset;
    const nearRe = add(re(belowMiddle), re(aboveMiddle));
    const nearIm = add(im(belowMiddle), im(aboveMiddle));
    const nearGapRe = sub(re(belowMiddle), re(aboveMiddle));
    const nearGapIm = sub(im(belowMiddle), im(aboveMiddle));
    const farRe = add(re(low), re(high));
    const farIm = add(im(low), im(high));
    put(low, sub(re(low), re(high)), sub(im(low), im(high)));
    put(belowMiddle, nearGapRe, nearGapIm);
    putTimes(aboveMiddle, add(nearRe, farIm), sub(nearIm, farRe), table + (offset / SLOT) * COMPLEX);
    putTimes(high, add(farRe, nearIm), sub(farIm, nearRe), table + ((half - offset) / SLOT) * COMPLEX);
  }
}

/** Fills the slots from `first` to `last` with the odd extension of i·x, whose FFT is twice the sine transform of x. */
export function extensionPass(first: usize, last: usize, source: usize): void {
  const zero = splat(0);
  const half = (last - first) / 2;
  put(first, zero, zero);
  put(first + half, zero, zero);
  for (let offset = SLOT; offset < half; offset += SLOT) {
    put(first + offset, sub(zero, im(source + offset)), re(source + offset));
    put(last - offset, im(source + offset), sub(zero, re(source + offset)));
  }
}

/** Fills each slot with the one that `positions` names, times a complex factor, or adds that. */
export function gatherPass(
  first: usize,
  last: usize,
  batch: usize,
  positions: usize,
  table: usize,
  adding: bool,
): void {
  for (let k: usize = 0; first + k * SLOT < last; k++) {
    const slot = first + k * SLOT;
    const source = batch + load<u32>(positions + 4 * k);
    const oldRe = re(slot);
    const oldIm = im(slot);
    putTimes(slot, re(source), im(source), table + k * COMPLEX);
    if (adding) put(slot, add(re(slot), oldRe), add(im(slot), oldIm));
  }
}

/** Fills each slot with a real combination of others. `rows` holds, for each in turn, their number and their positions. */
export function matrixPass(first: usize, last: usize, batch: usize, rows: usize, table: usize): void {
  let at = rows;
  let weight = table;
  for (let slot = first; slot < last; slot += SLOT) {
    let real = splat(0);
    let imaginary = splat(0);
    const end = at + 4 * load<u32>(at);
    for (; at < end; at += 4) {
      const source = batch + load<u32>(at, 4);
      const factor = v128.load_splat<Real>(weight);
      real = add(real, mul(factor, re(source)));
      imaginary = add(imaginary, mul(factor, im(source)));
      weight += REAL_BYTES;
    }
    at += 4;
    put(slot, real, imaginary);
  }
}

export function zeroPass(first: usize, last: usize): void {
  for (let slot = first; slot < last; slot += SLOT) put(slot, splat(0), splat(0));
}
