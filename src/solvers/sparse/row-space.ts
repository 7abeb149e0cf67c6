// The equations Ax = b rewritten, once and in f64, on an orthonormal basis of A's rows:
//   ‖Ax − b‖² = ‖values·(basis·x) − center‖² + rest².
import { UNIT_ROUNDOFF } from "../../../host/backend.ts";
import { singularSpectrum } from "../../base/dense/decompositions.ts";
import { Matrix } from "../../base/dense/matrices.ts";
import { addTo, inner, norm } from "../../base/lists.ts";
import { seededNoise } from "../../base/random.ts";
import type { Setting } from "./setting.ts";

export interface RowSpace {
  /** Its rows. Without it, A itself over `values` is the basis. */
  readonly basis?: readonly Float64Array[];
  readonly values: Float64Array | number;
  place(data: Float64Array): { readonly center: Float64Array; readonly rest: number };
}

/** A row that adds less than this share of its length is taken to depend on those before it. */
const DEPENDENT = 1e-12;

/** rows = lower·basis, by Gram and Schmidt's method with a second pass. `own` lists the rows that gave the basis. */
function orthonormalised(rows: readonly Float64Array[]): {
  basis: Float64Array[];
  lower: Float64Array[];
  own: number[];
} {
  const [basis, own]: [Float64Array[], number[]] = [[], []];
  const lower = rows.map((row, index) => {
    const [left, shares] = [row.slice(), new Float64Array(Math.min(rows.length, row.length))];
    for (let pass = 0; pass < 2; pass++) {
      basis.forEach((unit, at) => {
        const share = inner(unit, left);
        addTo(left, -share, unit);
        shares[at] += share;
      });
    }
    const length = norm(left);
    if (length > DEPENDENT * norm(row) && basis.length < row.length) {
      shares[basis.length] = length;
      basis.push(left.map((value) => value / length));
      own.push(index);
    }
    return shares;
  });
  return { basis, own, lower: lower.map((shares) => shares.subarray(0, basis.length)) };
}

/** If `exact`, only the solutions of Ax = b matter, so independent rows need no singular values. */
export function rowSpaceOf(rows: readonly Float64Array[], exact: boolean): Required<RowSpace> {
  const { basis, lower, own } = orthonormalised(rows);
  const [{ length: width }, { length: rank }] = [rows[0], basis];
  // No back end has arrays of length 0.
  if (rank === 0)
    return {
      basis: [new Float64Array(width)],
      values: 1,
      place: (data) => ({ center: Float64Array.of(0), rest: norm(data) }),
    };
  if (exact && own.length === rows.length) {
    const place = (data: Float64Array) => {
      const center = new Float64Array(rank);
      for (let at = 0; at < rank; at++) center[at] = (data[at] - inner(lower[at], center, at)) / lower[at][at];
      return { center, rest: 0 };
    };
    return { basis, values: 1, place };
  }
  const { left, values, right } = singularSpectrum(new Matrix(lower));
  const lefts = values.map((_, k) => Float64Array.from(left.getColumn(k)));
  return {
    basis: values.map((_, k) =>
      basis.reduce((sum, unit, at) => addTo(sum, right.get(at, k), unit), new Float64Array(width)),
    ),
    values: Float64Array.from(values),
    place(data) {
      const center = Float64Array.from(lefts, (column) => inner(column, data));
      return { center, rest: norm(lefts.reduce((sum, column, k) => addTo(sum, -center[k], column), data.slice())) };
    },
  };
}

/** For an A with A·Aᵀ a multiple of the identity, such as a choice of entries or of frequencies. One random test tells. */
export async function tightRowSpace({ host, rows }: Setting): Promise<RowSpace | undefined> {
  const probe = Float64Array.from(seededNoise(rows));
  const image = await host.times(await host.transposeTimes(probe));
  const square = inner(probe, image) / inner(probe, probe);
  const tight =
    square > 0 &&
    norm(addTo(image, -square, probe)) <= 100 * Math.max(host.roundoff, UNIT_ROUNDOFF.f64) * square * norm(probe);
  return tight ? { values: Math.sqrt(square), place: (center) => ({ center, rest: 0 }) } : undefined;
}

/** The least ‖Ax − b‖ by conjugate gradients on the normal equations, or a misfit within `enough`; 0 if neither is found. */
export async function leastMisfit({ host, dictionary }: Setting, data: Float64Array, enough: number): Promise<number> {
  const residual = data.slice();
  let [direction, before]: [Float64Array | undefined, number] = [undefined, 0];
  for (let step = 0; step < 500 && norm(residual) > enough; step++) {
    const pull = await host.transposeTimes(residual);
    const square = inner(pull, pull);
    if (Math.sqrt(square) <= Math.max(1e-11, 10 * host.roundoff) * dictionary.operator.normBound * norm(residual))
      return norm(residual);
    direction = direction ? addTo(pull, square / before, direction) : pull;
    const image = await host.times(direction);
    addTo(residual, -square / inner(image, image), image);
    before = square;
  }
  return 0;
}
