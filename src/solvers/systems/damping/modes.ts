// The natural frequencies of a structure, and a few vectors in the coordinates of its modes. The modes themselves are
// never formed: each reflection and rotation of the symmetric QR method goes straight to those vectors.
import { Cholesky } from "../../../base/dense/cholesky.ts";
import { addTo, inner, norm } from "../../../base/lists.ts";

type Rows = Float64Array[];

export const flipped = (rows: readonly Float64Array[]): Rows =>
  Array.from(rows[0], (_, column) => Float64Array.from(rows, (row) => row[column]));

/** Householder's reduction, on the lower triangle. `beside[k]` joins k and k + 1. */
function tridiagonal(rows: Rows, vectors: Rows): { middle: Float64Array; beside: Float64Array } {
  const beside = new Float64Array(rows.length);
  for (let k = rows.length - 1; k > 0; k--) {
    const v = rows[k].slice(0, k);
    beside[k - 1] = v[k - 1];
    if (inner(v, v, k - 1) === 0) continue;
    beside[k - 1] = v[k - 1] > 0 ? -norm(v) : norm(v);
    v[k - 1] -= beside[k - 1];
    const [weight, pulled] = [2 / inner(v, v), new Float64Array(k)];
    for (let i = 0; i < k; i++) addTo(pulled, weight * v[i], rows[i], i)[i] += weight * inner(rows[i], v, i + 1);
    addTo(pulled, (-weight * inner(pulled, v)) / 2, v);
    for (let i = 0; i < k; i++) addTo(addTo(rows[i], -v[i], pulled, i + 1), -pulled[i], v, i + 1);
    for (const vector of vectors) addTo(vector, -weight * inner(v, vector), v, k);
  }
  return { middle: Float64Array.from(rows, (row, at) => row[at]), beside };
}

/** Implicit QR steps with Wilkinson's shift. `middle` becomes the eigenvalues. `entries[k]` holds entry k of every vector. */
function diagonalise(middle: Float64Array, beside: Float64Array, entries: Rows): void {
  const split = (k: number): boolean =>
    Math.abs(beside[k]) <= Number.EPSILON * (Math.abs(middle[k]) + Math.abs(middle[k + 1]));
  for (let last = middle.length - 1, steps = 0; last > 0 && steps < 50 * middle.length; steps++) {
    if (split(last - 1)) {
      last--;
      continue;
    }
    let first = last - 1;
    while (first > 0 && !split(first - 1)) first--;
    const [half, link] = [(middle[last - 1] - middle[last]) / 2, beside[last - 1]];
    let x = middle[first] - middle[last] + link ** 2 / (half + (half < 0 ? -1 : 1) * Math.hypot(half, link));
    let bulge = beside[first];
    for (let k = first; k < last; k++) {
      const length = Math.sqrt(x * x + bulge * bulge);
      const cos = length ? x / length : 1;
      const sin = length ? bulge / length : 0;
      if (k > first) beside[k - 1] = length;
      const shared = sin * (middle[k + 1] - middle[k]) + 2 * cos * beside[k];
      middle[k] += sin * shared;
      middle[k + 1] -= sin * shared;
      x = beside[k] = cos * shared - beside[k];
      bulge = sin * beside[k + 1];
      beside[k + 1] *= cos;
      const upper = entries[k];
      const lower = entries[k + 1];
      for (let at = 0; at < upper.length; at++) {
        const kept = upper[at];
        upper[at] = cos * kept + sin * lower[at];
        lower[at] = cos * lower[at] - sin * kept;
      }
    }
  }
}

/**
 * With KΦ = MΦΩ² and ΦᵀMΦ = I: the rising Ω², and Φᵀ times each vector. Undefined unless M is positive definite. The
 * arguments are spent.
 */
export function modesOf(
  mass: Rows,
  stiffness: Rows,
  vectors: Rows,
): { squares: Float64Array; vectors: Rows } | undefined {
  const lumped = mass.every((row, at) => inner(row, row, at) === 0);
  const factor = lumped ? undefined : Cholesky.of(mass.length, (row, column) => mass[row][column]);
  const roots = mass.map((row, at) => Math.sqrt(row[at]));
  if (!(factor?.definite ?? roots.every((root) => root > 0))) return undefined;
  const divided = (values: Float64Array): Float64Array =>
    factor?.forward(values) ?? values.map((value, at) => value / roots[at]);
  const turned = vectors.map(divided);
  const { middle, beside } = tridiagonal(flipped(stiffness.map(divided)).map(divided), turned);
  const entries = flipped(turned);
  diagonalise(middle, beside, entries);
  const order = [...middle.keys()].sort((a, b) => middle[a] - middle[b]);
  return { squares: Float64Array.from(order, (at) => middle[at]), vectors: flipped(order.map((at) => entries[at])) };
}
