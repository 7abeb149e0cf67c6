// A state-space model from an impulse response. The poles come from the shift structure of the Hankel matrix's leading
// singular vectors (Kung, 1978). B and D are then fitted to the samples, which undoes the shrinking by the nuclear norm.
import { solve } from "ml-matrix";
import { eigenvalues, radiusOf } from "../../base/dense/eigenvalues.ts";
import { Matrix } from "../../base/dense/matrices.ts";
import { inner } from "../../base/lists.ts";
import { HankelMap } from "./hankel.ts";

export interface Realisation {
  readonly model: Readonly<Record<"A" | "B" | "C" | "D", number[][]>>;
  readonly poles: [real: number, imaginary: number][];
  /** The model's output at all samples. */
  readonly fitted: Float64Array;
  /** Whether the poles had to be drawn in. */
  readonly drawnIn: boolean;
}

/** The Hankel singular values above this share of the largest make the order. */
const SIGNIFICANT = 0.01;

export const orderOf = (singularValues: Float64Array, least: number): number =>
  Math.min(
    singularValues.filter((value) => value > Math.max(SIGNIFICANT * singularValues[0], least)).length,
    singularValues.length - 1,
  );

/** `trusted` is the output, with NaN where it is not to be fitted. All poles end up within `radius`. */
export function realise(
  g: Float64Array,
  order: number,
  input: Float64Array,
  trusted: Float64Array,
  radius: number,
): Realisation {
  const hankel = HankelMap.ofResponse(g.length);
  const { spectrum, order: places } = hankel.spectrum(hankel.forward(g));
  let [A, C, poles, drawnIn]: [number[][], number[], Realisation["poles"], boolean] = [[], [], [], false];
  if (order > 0) {
    const basis = spectrum.left.subMatrixColumn(places.slice(0, order));
    const last = basis.rows - 1;
    const shift = solve(basis.subMatrix(0, last - 1, 0, order - 1), basis.subMatrix(1, last, 0, order - 1), true);
    const widest = radiusOf(shift);
    drawnIn = widest >= radius;
    const factor = drawnIn ? (0.999 * radius) / widest : 1;
    [A, C] = [shift.mul(factor).to2DArray(), basis.getRow(0)];
    poles = eigenvalues(shift).map(([real, imaginary]) => [real, imaginary]);
  }
  // The output is linear in B and D: yₖ = zₖᵀ·B + uₖ·D, where z follows the transposed system.
  let state = C.map(() => 0);
  const regressors = Array.from(input, (value) => {
    const row = [...state, value];
    state = state.map((_, column) => A.reduce((sum, line, at) => sum + line[column] * row[at], value * C[column]));
    return row;
  });
  const used = regressors.filter((_, at) => !Number.isNaN(trusted[at]));
  const padding = Array.from({ length: order + 1 }, () => new Array<number>(order + 1).fill(0));
  const sides = [...trusted.filter((value) => !Number.isNaN(value)), ...padding[0]];
  const gains = solve(new Matrix([...used, ...padding]), Matrix.columnVector(sides), true).getColumn(0);
  return {
    model: { A, B: gains.slice(0, order).map((value) => [value]), C: [C], D: [[gains[order]]] },
    ...{ poles, drawnIn, fitted: Float64Array.from(regressors, (row) => inner(row, gains)) },
  };
}
