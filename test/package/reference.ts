// The examples' Poisson control problems, solved with no code of the engine's.
import { clamp, shrink, times, transpose } from "../support/dense.ts";
import { dot } from "../support/reference.ts";

export const spotAt = (a, b) => (x, y) => Math.exp(-20 * ((x - a) ** 2 + (y - b) ** 2));

const shared = { equation: "poisson", grid: { cells: [48, 48] }, alpha: 1e-3 };
export const SPOT = { ...shared, target: spotAt(0.4, 0.6), sparsity: 4e-3, bounds: [-8, 8] };
/** The same as text, for files and messages. */
export const WRITTEN_SPOT = { problem: "control", ...SPOT, target: "exp(-20 * ((x - 0.4)^2 + (y - 0.6)^2))" };
/** That of examples/page. */
export const WAVE = {
  ...shared,
  target: (x, y) => (Math.sin(2 * Math.PI * x) * Math.sin(Math.PI * y) * (1 + y)) / 4,
  sparsity: 2e-3,
  bounds: [-4, 4],
};

/** Proximal gradient steps on the unit square, with the Laplacian inverted through its eigenvectors. */
export function solveOnSquare({ grid, target, alpha, sparsity, bounds }) {
  const [cells] = grid.cells;
  const inner = Array.from({ length: cells - 1 }, (_, index) => index + 1);
  const table = (entry) => inner.map((row) => inner.map((column) => entry(row - 1, column - 1)));
  const sines = table((j, i) => Math.sqrt(2 / cells) * Math.sin((Math.PI * (j + 1) * (i + 1)) / cells));
  const rates = inner.map((mode) => (2 * cells * Math.sin((Math.PI * mode) / (2 * cells))) ** 2);
  const alongRows = (field) => transpose(field.map((row) => times(sines, row)));
  const transform = (field) => alongRows(alongRows(field));
  const solve = (source) => {
    const modes = transform(source);
    return transform(table((j, i) => modes[j][i] / (rates[j] + rates[i])));
  };
  const withBoundary = (field) =>
    Array.from({ length: (cells + 1) ** 2 }, (_, at) => {
      return field[Math.floor(at / (cells + 1)) - 1]?.[(at % (cells + 1)) - 1] ?? 0;
    });

  const goal = table((j, i) => target((i + 1) / cells, (j + 1) / cells));
  const step = (2 * rates[0]) ** 2;
  let control = table(() => 0);
  let [state, misfit] = [];
  // Each step shrinks the error by 1 + step·alpha at least.
  for (let error = 1; error > 1e-10; error /= 1 + step * alpha) {
    state = solve(control);
    misfit = table((j, i) => state[j][i] - goal[j][i]);
    const slope = solve(misfit);
    control = table((j, i) =>
      clamp(shrink(control[j][i] - step * slope[j][i], step * sparsity) / (1 + step * alpha), ...bounds),
    );
  }
  const [u, r] = [control.flat(), misfit.flat()];
  const objective = (dot(r, r) / 2 + (alpha * dot(u, u)) / 2 + sparsity * dot(u, u.map(Math.sign))) / cells ** 2;
  return { objective, control: withBoundary(control), state: withBoundary(state) };
}
