import { expect, test } from "vitest";
import {
  applyOperator,
  estimateNorm,
  heatSolve,
  identity,
  laplacian,
  poissonSolve,
  testAdjoint,
} from "../../src/index.ts";
import { Operator } from "../../src/operators/operator.ts";
import { matrixOf, stateSolver, times, transpose } from "../support/dense.ts";
import { onEachBackend } from "../support/engines.ts";
import { distance, norm, randomValues, relativeError } from "../support/reference.ts";

const EQUATIONS = [
  { grid: { cells: [2] } },
  { grid: { cells: [37], size: [2.5] }, diffusion: 0.3, reaction: 4 },
  { grid: { cells: [7, 10], size: [1.5, 1] } },
  { grid: { cells: [9, 8] }, reaction: -60 },
  { grid: { cells: [4, 5, 7], size: [1, 2, 3] }, reaction: 1 },
  { grid: { cells: [13] }, time: { end: 0.05, steps: 9 } },
  { grid: { cells: [6, 5] }, time: { end: 2, steps: 5 }, diffusion: 0.1, reaction: -3 },
  { grid: { cells: [3, 4, 5] }, time: { end: 1, steps: 3 } },
];

onEachBackend((options, backend) => {
  const roundoff = backend === "cpu" ? 2 ** -53 : 2 ** -24;

  test.each(EQUATIONS)("the solve of %j matches elimination", async (equation) => {
    const operator = equation.time ? heatSolve(equation) : poissonSolve(equation);
    const matrix = matrixOf(stateSolver(equation), operator.inputLength);
    const input = randomValues(operator.inputLength);
    const allowed = 1e-13 + 20 * roundoff;
    const scale = operator.normBound * norm(input);
    expect(distance(await applyOperator(operator, input, options), times(matrix, input)) / scale).toBeLessThan(allowed);
    const transposed = await applyOperator(operator, input, { ...options, adjoint: true });
    expect(distance(transposed, times(transpose(matrix), input)) / scale).toBeLessThan(allowed);
    expect(await testAdjoint(operator, options)).toMatchObject({ passed: true });
    const share = (await estimateNorm(operator, options)) / operator.normBound;
    expect(share).toBeLessThan(1 + 1e-6);
    expect(share).toBeGreaterThan(0.99);
  });

  test("the Laplacian undoes the Poisson solve", async () => {
    const equation = { grid: { cells: [11, 6, 5], size: [1, 0.5, 2] }, diffusion: 2, reaction: 3 };
    const operator = laplacian(equation);
    const input = randomValues(operator.inputLength);
    const back = await applyOperator(operator, await applyOperator(poissonSolve(equation), input, options), options);
    expect(relativeError(back, input)).toBeLessThan(100 * roundoff);
    expect((await testAdjoint(operator, options)).passed).toBe(true);
    expect(await estimateNorm(operator, options)).toBeLessThan(operator.normBound);
  });

  test("the adjoint test catches a forgotten time reversal", async () => {
    const heat = heatSolve({ grid: { cells: [16] }, time: { end: 0.1, steps: 8 } });
    const wrong = new Operator({
      ...heat,
      bind: (space) => ({ ...heat.bind(space), adjoint: heat.bind(space).forward }),
    });
    const { passed, mismatch } = await testAdjoint(wrong, options);
    expect(passed).toBe(false);
    expect(mismatch).toBeGreaterThan(1e-3);
  });

  // The error bound rests on this account of rounding, so it must hold with room on the inputs that strain it most.
  test.each([[[256, 256]], [[251, 125]], [[4093]], [[29, 30, 32]]])(
    "f32 rounding on %j stays within half its allowance",
    async (cells) => {
      for (const operator of [
        poissonSolve({ grid: { cells } }),
        heatSolve({ grid: { cells: cells.slice(0, 1) }, time: { end: 0.2, steps: 100 } }),
      ]) {
        const input = new Float64Array(operator.inputLength).fill(Math.fround(0.7));
        const exact = await applyOperator(operator, input, { precision: "f64" });
        const error = distance(await applyOperator(operator, input, { ...options, precision: "f32" }), exact);
        expect(error / (2 ** -24 * operator.normBound * norm(input))).toBeLessThan(operator.roundoffs / 2);
      }
    },
  );
});

test("bad operators and inputs are named", async () => {
  expect(() => poissonSolve({ grid: { cells: [1] } })).toThrow(
    "options.grid.cells[0]: must be a whole number, 2 or more, not 1",
  );
  expect(() => poissonSolve({ grid: { cells: [2] }, reaction: -8 })).toThrow(/^reaction: .* singular/);
  expect(() => heatSolve({ grid: { cells: [8] }, time: { end: 1, steps: 2 }, reaction: -50 })).toThrow(
    /^reaction: .* more time steps/,
  );
  await expect(applyOperator(identity(3), [1, 2])).rejects.toThrow("input: has 2 entries, but 3 are needed");
});
