import { expect, test } from "vitest";
import { solveControl } from "../../src/control.ts";
import { useEngine } from "../support/engines.ts";

const options = useEngine();
const base = { equation: "poisson", grid: { cells: [4, 2] }, target: 1, alpha: 1e-3 };
const withNaNAt = (index) => ({ shape: [3, 5], data: new Float64Array(15).fill(Number.NaN, index, index + 1) });

test.each([
  [{ alpha: -1 }, "alpha: must be 0 or more, not -1"],
  [{ alpha: undefined }, "alpha: is missing"],
  [{ alpha: "0.1" }, 'alpha: must be a finite number, not "0.1"'],
  [{ sparsity: Number.NaN }, "sparsity: must be a finite number, not NaN"],
  [{ alhpa: 1 }, "alhpa: unknown key"],
  [{ solver: { tol: 1 } }, "solver.tol: unknown key"],
  [{ solver: { method: "lbfgs" } }, 'solver.method: must be one of "auto", '],
  [{ equation: "heat" }, "time: is missing"],
  [{ grid: { cells: [4, 2.5] } }, "grid.cells[1]: must be a whole number"],
  [{ grid: { cells: [4, 4], size: [1] } }, "grid.size: has 1 entries, but grid.cells has 2"],
  [{ grid: { cells: [1e6, 1e6] } }, "grid.cells: 999998000001 unknowns are more than the limit"],
  [{ bounds: [2, 1] }, "bounds: the lower bound 2 is above the upper bound 1"],
  [{ bounds: ["x", 0.6] }, "bounds: the lower bound 0.75 is above the upper bound 0.6 at x = 0.75, y = 0.5"],
  [{ bounds: [0, "sqrt(0.6 - x)"] }, "bounds[1]: is NaN at x = 0.75, y = 0.5"],
  [{ bounds: [1] }, "bounds"],
  [
    { target: { shape: [5, 3], data: new Float64Array(15) } },
    "target: has the shape [5, 3], but the grid needs [3, 5]",
  ],
  [{ target: [1, 2, 3] }, "target: has 3 entries, but the grid needs [3, 5]"],
  [{ target: withNaNAt(7) }, "target: is NaN at x = 0.5, y = 0.5"],
  [{ target: withNaNAt(14) }, "target: is NaN at index [2, 4]"],
  [{ target: { file: "a.npy" } }, "target: names a file"],
  [{ source: "1 / (x - 0.5)" }, "source: is Infinity at x = 0.5, y = 0.5"],
  [{ target: "sin(t)" }, 'target: "t" is unknown here'],
  [{ target: () => undefined }, "target: is NaN"],
  [{ diffusion: 0 }, "diffusion: must be above 0"],
])("%j is refused by name", async (change, message) => {
  const error = await solveControl({ ...base, ...change }, options).catch((thrown) => thrown);
  expect(error.name).toBe("InputError");
  expect(error.message.slice(0, message.length)).toBe(message);
  expect(error.message).not.toContain("\n");
});

test("Poisson's equation says that it ignores the time", async () => {
  const { notes, control } = await solveControl({ ...base, time: { end: 1, steps: 3 } }, options);
  expect(notes).toEqual([expect.stringContaining('"time" is ignored')]);
  expect(control.shape).toEqual([3, 5]);
});
