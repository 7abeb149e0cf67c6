// Small control problems solved with dense matrices and coordinate descent. Nothing here is shared with the engine.
import { dot, size, stencil } from "./reference.ts";

/** The inverse of a matrix, as rows, by Gauss-Jordan elimination with pivoting. */
export function invert(matrix) {
  const n = matrix.length;
  const rows = matrix.map((row, i) => [...row, ...Array.from({ length: n }, (_, j) => Number(i === j))]);
  for (let k = 0; k < n; k++) {
    const best = rows.reduce((most, row, i) => (i > k && Math.abs(row[k]) > Math.abs(rows[most][k]) ? i : most), k);
    [rows[k], rows[best]] = [rows[best], rows[k]];
    rows[k] = rows[k].map((value, _, row) => value / row[k]);
    for (let i = 0; i < n; i++) if (i !== k) rows[i] = rows[i].map((value, j, row) => value - row[k] * rows[k][j]);
  }
  return rows.map((row) => row.slice(n));
}

export const times = (matrix, vector) => Float64Array.from(matrix, (row) => dot(row, vector));
export const transpose = (matrix) => Array.from(matrix[0], (_, j) => matrix.map((row) => row[j]));
const unit = (length, at) => Float64Array.from({ length }, (_, i) => Number(i === at));

/** (source, initial) ↦ state, on the interior nodes of all levels. */
export function stateSolver({ grid, time, diffusion = 1, reaction = 0 }) {
  const shape = grid.cells.map((cells) => cells - 1).reverse();
  const weights = grid.cells.map((cells, axis) => diffusion * (cells / (grid.size?.[axis] ?? 1)) ** 2).reverse();
  const [nodes, inertia] = [size(shape), time ? time.steps / time.end : 0];
  const step = invert(
    Array.from({ length: nodes }, (_, k) => stencil(unit(nodes, k), shape, weights, reaction + inertia)),
  );
  return (source, initial = new Float64Array(nodes)) => {
    const state = new Float64Array(source.length);
    for (let at = 0, y = initial; at < source.length; at += nodes) {
      y = times(
        step,
        y.map((value, i) => inertia * value + source[at + i]),
      );
      state.set(y, at);
    }
    return state;
  };
}

export const matrixOf = (apply, length) => transpose(Array.from({ length }, (_, k) => apply(unit(length, k))));

/** Minimises ½‖Mx − goal‖² + Σ penalty(xᵢ), given the penalty's prox(value, step, index). */
export function coordinateDescent(matrix, goal, prox) {
  const columns = transpose(matrix);
  const x = new Float64Array(columns.length);
  const residual = goal.map((value) => -value);
  for (let sweep = 0; sweep < 200_000; sweep++) {
    let moved = 0;
    columns.forEach((column, i) => {
      const step = 1 / dot(column, column);
      const change = prox(x[i] - step * dot(column, residual), step, i) - x[i];
      x[i] += change;
      for (let k = 0; k < residual.length; k++) residual[k] += change * column[k];
      moved += change * change;
    });
    if (moved <= 1e-28 * dot(x, x)) return x;
  }
  throw new Error("coordinate descent did not settle");
}

export const shrink = (value, by) => Math.sign(value) * Math.max(Math.abs(value) - by, 0);
export const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

/** The interior nodes as [index in a user's array, x, y, z, t]. */
export function interiorNodes({ grid, time }) {
  const counts = grid.cells.map((cells) => cells + 1);
  return Array.from({ length: size(counts) * (time?.steps ?? 1) }, (_, at) => {
    const place = counts.map((count, axis) => Math.floor(at / size(counts.slice(0, axis))) % count);
    if (place.some((k, axis) => k === 0 || k === grid.cells[axis])) return [];
    const [x, y = 0, z = 0] = place.map((k, axis) => (k * (grid.size?.[axis] ?? 1)) / grid.cells[axis]);
    return [[at, x, y, z, time ? ((Math.floor(at / size(counts)) + 1) * time.end) / time.steps : 0]];
  }).flat();
}

/** A control problem whose fields are numbers or functions. The results hold the interior nodes. */
export function solveDense(problem) {
  const { alpha, sparsity = 0, grid, time } = problem;
  const nodes = interiorNodes(problem);
  const sample = (field, on = nodes) =>
    Float64Array.from(on, ([, ...place]) => (typeof field === "function" ? field(...place) : field));
  const solve = stateSolver(problem);
  const matrix = matrixOf(solve, nodes.length);
  const free = solve(sample(problem.source ?? 0), sample(problem.initial ?? 0, interiorNodes({ grid })));
  const goal = sample(problem.target).map((value, i) => value - free[i]);
  const [lower, upper] = [sample(problem.bounds?.[0] ?? -Infinity), sample(problem.bounds?.[1] ?? Infinity)];
  const control = coordinateDescent(matrix, goal, (v, step, i) =>
    clamp(shrink(v, step * sparsity) / (1 + step * alpha), lower[i], upper[i]),
  );
  const misfit = times(matrix, control).map((value, i) => value - goal[i]);
  const volume =
    size(grid.cells.map((cells, axis) => (grid.size?.[axis] ?? 1) / cells)) * (time ? time.end / time.steps : 1);
  return {
    control,
    state: times(matrix, control).map((value, i) => value + free[i]),
    adjoint: times(transpose(matrix), misfit),
    objective:
      volume *
      (dot(misfit, misfit) / 2 + (alpha * dot(control, control)) / 2 + sparsity * dot(control, control.map(Math.sign))),
    interior: ({ data }) => Float64Array.from(nodes, ([at]) => data[at]),
  };
}
