// Small convex quadratic programs by a dense interior-point method. Nothing here is shared with the engine.
import { times } from "./dense.ts";
import { dot } from "./reference.ts";

/** Minimises ½⟨x, Hx⟩ − ⟨g, x⟩ subject to ⟨row, x⟩ ≤ limit. Gives undefined if the constraints cannot all hold. */
export function solveDenseQp(hessian, linear, constraints) {
  let x = Float64Array.from(linear, () => 0);
  let slack = constraints.map(({ limit }) => 1 + Math.abs(limit));
  let price = constraints.map(() => 1);
  for (let round = 0; round < 200; round++) {
    const centre = (0.2 * dot(slack, price)) / (constraints.length || 1);
    const excess = constraints.map(({ row, limit }, k) => dot(row, x) + slack[k] - limit);
    if (round > 0 && centre < 1e-17 && excess.every((value) => Math.abs(value) < 1e-11)) return { x, price };
    const matrix = hessian.map((row) => [...row]);
    const side = times(hessian, x).map((value, i) => linear[i] - value);
    constraints.forEach(({ row }, k) => {
      const used = [...row.keys()].filter((i) => row[i] !== 0);
      for (const i of used) {
        side[i] -= (row[i] * (centre + price[k] * excess[k])) / slack[k];
        for (const j of used) matrix[i][j] += (row[i] * row[j] * price[k]) / slack[k];
      }
    });
    const step = solveDefinite(matrix, side);
    const slackStep = constraints.map(({ row }, k) => -excess[k] - dot(row, step));
    const priceStep = price.map((value, k) => (centre - value * slackStep[k]) / slack[k] - value);
    const room = (values, steps) =>
      steps.reduce((most, change, k) => (change < 0 ? Math.min(most, (-0.99 * values[k]) / change) : most), 1);
    const length = Math.min(room(slack, slackStep), room(price, priceStep));
    if (!(length > 1e-12)) break;
    x = x.map((value, i) => value + length * step[i]);
    slack = slack.map((value, k) => value + length * slackStep[k]);
    price = price.map((value, k) => value + length * priceStep[k]);
  }
  return constraints.every(({ row, limit }) => dot(row, x) - limit < 1e-9) ? { x, price } : undefined;
}

/** By elimination. A pivot that rounding has eaten belongs to a direction that the constraints fix. */
function solveDefinite(matrix, side) {
  const [rows, x] = [matrix.map((row) => [...row]), Float64Array.from(side)];
  for (let k = 0; k < x.length; k++) {
    if (!(rows[k][k] > 1e-15 * matrix[k][k])) rows[k][k] = 1e100;
    for (let i = k + 1; i < x.length; i++) {
      const factor = rows[i][k] / rows[k][k];
      for (let j = k; j < x.length; j++) rows[i][j] -= factor * rows[k][j];
      x[i] -= factor * x[k];
    }
  }
  for (let k = x.length - 1; k >= 0; k--) x[k] = (x[k] - dot(rows[k].slice(k + 1), x.subarray(k + 1))) / rows[k][k];
  return x;
}

export const unitRow = (length, at, value = 1) => Array.from({ length }, (_, i) => (i === at ? value : 0));

/** The constraints lower ≤ ⟨row, x⟩ ≤ upper, as far as they are finite. */
export const between = (row, lower, upper) => [
  ...(upper < Infinity ? [{ row, limit: upper }] : []),
  ...(lower > -Infinity ? [{ row: row.map((value) => -value), limit: -lower }] : []),
];
