// Seeded problems of sparse recovery, and plain loops that judge their answers.
import { Draws } from "../../reproduce/sensing.ts";
import { times, transpose } from "./dense.ts";
import { dot, norm } from "./reference.ts";

export function sensing(rows, columns, count, { seed = 1, noise = 0, change = (row) => row } = {}) {
  const draws = new Draws(seed);
  const matrix = draws.gaussian(rows, columns).map((row) => change(Float64Array.from(row)));
  const truth = draws.signal(columns, count, 1, () => (1 + draws.uniform()) * Math.sign(draws.normal()));
  return { given: { matrix, data: times(matrix, truth).map((value) => value + noise * draws.normal()) }, truth };
}

export const residual = ({ matrix, data }, x) => times(matrix, x).map((value, row) => data[row] - value);
/** Minus the gradient of half the squared misfit. */
export const pulls = (given, x) => times(transpose(given.matrix), residual(given, x));
export const l1 = (x) => x.reduce((sum, value) => sum + Math.abs(value), 0);

/** The lasso's duality gap over its objective, at the residual scaled to be feasible. */
export function lassoGap(given, weight, x) {
  const rest = residual(given, x);
  const scale = weight / Math.max(weight, ...pulls(given, x).map(Math.abs));
  const primal = norm(rest) ** 2 / 2 + weight * l1(x);
  return 1 - (scale * dot(rest, given.data) - (scale * norm(rest)) ** 2 / 2) / primal;
}

/** The largest breach of pull ∈ slope(|x|)·∂|x|, for a penalty with that slope. */
export function breach(given, x, slope, { alpha = 0, nonnegative = false } = {}) {
  return Math.max(
    ...pulls(given, x).map((pull, at) =>
      x[at] === 0
        ? (nonnegative ? pull : Math.abs(pull)) - slope(0, at)
        : Math.abs(pull - alpha * x[at] - Math.sign(x[at]) * slope(Math.abs(x[at]), at)),
    ),
  );
}
