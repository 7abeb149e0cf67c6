// All resonances of a large structure with few dampers, in quadratic time. The poles are the roots of
// det Z = Π Δₖ · det(I + sΓG), with Δₖ the modes' own polynomials and G = Σ bₖbₖᵀ/Δₖ. Aberth's iteration finds them together.
import { type Complex, ComplexMatrix } from "../../../base/dense/complex.ts";
import { sumOver } from "../../../base/lists.ts";
import { across, complexRows, type Modal, type Structure } from "./structure.ts";

const MOST_SWEEPS = 100;
/** Of the peak's width. */
const SETTLED = 0.02;

/** (det Z)′/det Z = Σ Δ′/Δ + trace((I + sΓG)⁻¹·Γ·(sG)′) */
function logarithmicSlope(
  { frequencies, ratio, dampers }: Modal,
  gains: Float64Array,
): (re: number, im: number) => Complex {
  const products = dampers.flatMap((one, i) =>
    dampers.map((other) => one.map((value, k) => gains[i] * value * other[k])),
  );
  const weights = new ComplexMatrix(2, frequencies.length);
  return (re, im) => {
    let [sumRe, sumIm] = [0, 0];
    for (let k = 0, { length } = frequencies; k < length; k++) {
      const own = frequencies[k];
      const real = re * (re + 2 * ratio * own) + (own - im) * (own + im);
      const imaginary = 2 * im * (re + ratio * own);
      const scale = 1 / (real * real + imaginary * imaginary);
      const a = scale * real;
      const b = -scale * imaginary;
      const slopeRe = 2 * ((re + ratio * own) * a - im * b);
      const slopeIm = 2 * ((re + ratio * own) * b + im * a);
      sumRe += slopeRe;
      sumIm += slopeIm;
      // s/Δ and its derivative.
      const c = re * a - im * b;
      const d = re * b + im * a;
      weights.re[k] = c;
      weights.im[k] = d;
      weights.re[length + k] = a - c * slopeRe + d * slopeIm;
      weights.im[length + k] = b - c * slopeIm - d * slopeRe;
    }
    const sums = across(products, weights);
    const [loop, slope] = [0, 1].map((column) => {
      const matrix = new ComplexMatrix(gains.length, gains.length);
      for (const part of ["re", "im"] as const) matrix[part].set(sums[part].filter((_, at) => at % 2 === column));
      return matrix;
    });
    for (const j of gains.keys()) loop.re[j * (gains.length + 1)]++;
    const ratios = loop.solve(slope);
    const trace = (part: Float64Array): number => sumOver(gains, (_, j) => part[j * (gains.length + 1)]);
    return [sumRe + trace(ratios.re), sumIm + trace(ratios.im)];
  };
}

/** One of each conjugate pair. Pairs that have become real make no peak, and are not resolved. */
export function polesOf(modal: Modal, gains: Float64Array): Complex[] {
  const { frequencies, ratio, dampers } = modal;
  const slopeAt = logarithmicSlope(modal, gains);
  // To first order, but no further off than the next mode. Equal frequencies must start apart.
  const res = frequencies.map((own, k) => {
    const room = ((frequencies[k + 1] ?? 2 * own) - (frequencies[k - 1] ?? 0)) / 4;
    return (
      -ratio * own * (1 + 0.005 * Math.sin(k + 1)) -
      Math.min(sumOver(gains, (gain, j) => gain * dampers[j][k] ** 2) / 2, room)
    );
  });
  const ims = frequencies.map((own, k) => own * (Math.sqrt(1 - ratio ** 2) + 0.005 * ratio * Math.cos(k + 1)));
  let moving = [...frequencies.keys()];
  for (let sweep = 0; sweep < MOST_SWEEPS && moving.length > 0; sweep++) {
    moving = moving.filter((at) => {
      const [re, im] = [res[at], ims[at]];
      let [a, b] = slopeAt(re, im);
      const newton = 1 / Math.hypot(a, b);
      for (let k = 0; k < res.length; k++) {
        const apart = re - res[k];
        const near = k === at ? 0 : 1 / (apart * apart + (im - ims[k]) ** 2);
        const far = 1 / (apart * apart + (im + ims[k]) ** 2);
        a -= apart * (near + far);
        b += (im - ims[k]) * near + (im + ims[k]) * far;
      }
      const square = a * a + b * b;
      if (!(square > 0 && Number.isFinite(square))) return false;
      [res[at], ims[at]] = [re - a / square, Math.abs(im + b / square)];
      return Math.max(newton, square ** -0.5) > SETTLED * Math.min(Math.abs(re), ratio * Math.hypot(re, im));
    });
  }
  return Array.from(res, (re, at) => [re, ims[at]]);
}

/** The height of a pole's peak if it stood alone: ‖Hx‖·‖Eᵀx‖/|xᵀZ′x·Re s|, with Zx = 0. One inverse iteration gives x. */
export function poleDominance(structure: Structure, gains: Float64Array): (pole: Complex) => number {
  const { frequencies, ratio, inputs, outputs, dampers } = structure.modal;
  const push = complexRows([frequencies.map((_, k) => Math.sin(k * k + 1))]);
  return ([re, im]) => {
    const x = structure.solve(gains, [re * (1 - 1e-6), im], push);
    const strokes = across(dampers, x);
    let a = sumOver(gains, (gain, j) => gain * (strokes.re[j] ** 2 - strokes.im[j] ** 2));
    let b = sumOver(gains, (gain, j) => 2 * gain * strokes.re[j] * strokes.im[j]);
    for (let k = 0; k < frequencies.length; k++) {
      const real = x.re[k] ** 2 - x.im[k] ** 2;
      const imaginary = 2 * x.re[k] * x.im[k];
      a += 2 * ((re + ratio * frequencies[k]) * real - im * imaginary);
      b += 2 * ((re + ratio * frequencies[k]) * imaginary + im * real);
    }
    return (across(outputs, x).size * across(inputs, x).size) / Math.hypot(a, b) / Math.abs(re) || 0;
  };
}
