// The eigenvalues of a real matrix by balancing, Hessenberg reduction and Francis's QR steps (Golub and Van Loan, 7.5).
// ml-matrix does not balance, has no limit on its steps, and keeps its Schur form to itself.
import { addTo, inner, largestOver, norm } from "../lists.ts";
import type { Complex } from "./complex.ts";
import type { Matrix } from "./matrices.ts";

type Rows = Float64Array[];

/** matrix = D·Zᵀ·form·Z·D⁻¹ with D = diag(scales). The form is triangular but for blocks of two rows. */
export interface RealSchur {
  readonly form: Rows;
  readonly scales: Float64Array;
  /** The rows of Z. */
  readonly basis: Rows;
}

const rowsOf = (matrix: Matrix): Rows =>
  Array.from({ length: matrix.rows }, (_, row) => Float64Array.from(matrix.getRow(row)));

/** Scales the first `count` rows and columns by powers of 2 until each row is about as long as its column. */
function balance(rows: Rows, count = rows.length): Float64Array {
  const scales = new Float64Array(count).fill(1);
  for (let [changed, sweeps] = [true, 0]; changed && sweeps < 100; sweeps++) {
    changed = false;
    for (let k = 0; k < count; k++) {
      // The diagonal counts a little, so that a nearly triangular matrix is not scaled without end.
      const least = 1e-4 * Math.abs(rows[k][k]);
      let [across, down] = [least, least];
      for (let j = 0; j < rows[k].length; j++) if (j !== k) across += Math.abs(rows[k][j]);
      for (let j = 0; j < rows.length; j++) if (j !== k) down += Math.abs(rows[j][k]);
      const factor = 2 ** Math.round(Math.log2(across / down) / 2);
      if (!(down * factor + across / factor < 0.9 * (down + across))) continue;
      for (const row of rows) row[k] *= factor;
      for (let j = 0; j < rows[k].length; j++) rows[k][j] /= factor;
      scales[k] *= factor;
      changed = true;
    }
  }
  return scales;
}

export const balancingScales = (matrix: Matrix, count?: number): Float64Array => balance(rowsOf(matrix), count);

function reduceToHessenberg(form: Rows, basis: Rows): void {
  const { length: size } = form;
  for (let k = 1; k + 1 < size; k++) {
    const normal = new Float64Array(size - k).map((_, at) => form[k + at][k - 1]);
    if (largestOver(normal.subarray(1)) === 0) continue;
    const head = normal[0] > 0 ? -norm(normal) : norm(normal);
    normal[0] -= head;
    const factor = -2 / inner(normal, normal);
    for (const rows of basis.length > 0 ? [form, basis] : [form]) {
      const from = rows === form ? k : 0;
      const tails = rows.slice(k).map((row) => row.subarray(from));
      const sums = tails.reduce((sum, tail, at) => addTo(sum, normal[at], tail), new Float64Array(size - from));
      for (const [at, tail] of tails.entries()) addTo(tail, factor * normal[at], sums);
    }
    for (const tail of form.map((row) => row.subarray(k))) addTo(tail, factor * inner(tail, normal), normal);
    for (let row = k; row < size; row++) form[row][k - 1] = row === k ? head : 0;
  }
}

/** Applies I − factor·v·vᵀ with v = (1, p, q) to the rows from k on. If there is no third, q is 0. */
function reflectRows(rows: Rows, k: number, from: number, to: number, factor: number, p: number, q: number): void {
  const a = rows[k];
  const b = rows[k + 1];
  const c = q === 0 ? b : rows[k + 2];
  for (let at = from; at <= to; at++) {
    const sum = factor * (a[at] + p * b[at] + q * c[at]);
    a[at] -= sum;
    b[at] -= sum * p;
    c[at] -= sum * q;
  }
}

function reflectColumns(rows: Rows, k: number, from: number, to: number, factor: number, p: number, q: number): void {
  const third = q === 0 ? k + 1 : k + 2;
  for (let at = from; at <= to; at++) {
    const row = rows[at];
    const sum = factor * (row[k] + p * row[k + 1] + q * row[third]);
    row[k] -= sum;
    row[k + 1] -= sum * p;
    row[third] -= sum * q;
  }
}

/** One step on the rows from `low` to `high`, with the roots of (s − a)·(s − d) − bc as its shifts. */
function francisStep(h: Rows, basis: Rows, low: number, high: number, a: number, d: number, bc: number): void {
  const last = h.length - 1;
  const whole = basis.length > 0;
  let x = ((h[low][low] - a) * (h[low][low] - d) - bc) / h[low + 1][low] + h[low][low + 1];
  let y = h[low][low] - a + (h[low + 1][low + 1] - d);
  let z = h[low + 2][low + 1];
  for (let k = low; k < high; k++) {
    if (k > low) {
      x = h[k][k - 1];
      y = h[k + 1][k - 1];
      z = k + 1 < high ? h[k + 2][k - 1] : 0;
    }
    const length = (x < 0 ? -1 : 1) * Math.sqrt(x * x + y * y + z * z);
    if (length === 0) continue;
    const head = x + length;
    reflectRows(h, k, k, whole ? last : high, head / length, y / head, z / head);
    reflectColumns(h, k, whole ? 0 : low, Math.min(k + 3, high), head / length, y / head, z / head);
    if (whole) reflectRows(basis, k, 0, last, head / length, y / head, z / head);
    if (k === low) continue;
    h[k][k - 1] = -length;
    h[k + 1][k - 1] = 0;
    if (k + 1 < high) h[k + 2][k - 1] = 0;
  }
}

/** Without `whole` there is no basis, and only the form's diagonal blocks are right. A matrix that is not finite gives NaN. */
export function realSchur(matrix: Matrix, whole = true): RealSchur {
  const h = rowsOf(matrix);
  const basis = whole ? h.map((row, k) => row.map((_, at) => Number(at === k))) : [];
  const scales = balance(h);
  const size = norm(h.map(norm));
  if (!Number.isFinite(size)) return { form: h.map((row) => row.fill(Number.NaN)), scales, basis };
  reduceToHessenberg(h, basis);
  for (let [high, tries] = [h.length - 1, 0]; high > 0; ) {
    // What counts as 0 grows if the steps do not get there, so that they end.
    const least = Number.EPSILON * size * (tries < 30 ? 1e-16 : 2 ** ((tries - 30) / 10));
    const below = (k: number): number => (k > 0 && k <= high ? Math.abs(h[k][k - 1]) : 0);
    const around = (k: number): number => Math.abs(h[k - 1][k - 1]) + Math.abs(h[k][k]) || below(k - 1) + below(k + 1);
    let low = high;
    while (below(low) > least && below(low) > Number.EPSILON * around(low)) low--;
    if (low > 0) h[low][low - 1] = 0;
    if (low + 1 >= high) [high, tries] = [low - 1, 0];
    else if (++tries % 10 === 0) {
      const jolt = below(high) + below(high - 1);
      francisStep(h, basis, low, high, h[high][high] + 0.75 * jolt, h[high][high] + 0.75 * jolt, -0.4375 * jolt ** 2);
    } else
      francisStep(h, basis, low, high, h[high - 1][high - 1], h[high][high], h[high][high - 1] * h[high - 1][high]);
  }
  return { form: h, scales, basis };
}

/** Of the block in the rows k and k + 1: both eigenvalues, less the block's last entry. */
export function blockOffsets(h: Rows, k: number): [Complex, Complex] {
  const [half, product] = [(h[k][k] - h[k + 1][k + 1]) / 2, h[k][k + 1] * h[k + 1][k]];
  const root = Math.sqrt(Math.abs(half * half + product));
  if (half * half + product < 0)
    return [
      [half, root],
      [half, -root],
    ];
  const larger = half < 0 ? half - root : half + root;
  return [
    [larger, 0],
    [larger && -product / larger, 0],
  ];
}

export function eigenvalues(matrix: Matrix): Complex[] {
  const { form } = realSchur(matrix, false);
  const values: Complex[] = [];
  for (let k = 0; k < form.length; k = values.length) {
    if (!form[k + 1]?.[k]) values.push([form[k][k], 0]);
    else for (const [re, im] of blockOffsets(form, k)) values.push([form[k + 1][k + 1] + re, im]);
  }
  return values;
}

export const radiusOf = (matrix: Matrix): number =>
  eigenvalues(matrix).reduce((most, value) => Math.max(most, Math.hypot(...value)), 0);
