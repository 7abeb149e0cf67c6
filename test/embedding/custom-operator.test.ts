import { expect, test } from "vitest";
import { applyOperator, customOperator, l1Norm, minimize, squaredL2, sum, testAdjoint } from "../../src/index.ts";
import { coordinateDescent, shrink, times, transpose } from "../support/dense.ts";
import { onEachBackend, useEngine } from "../support/engines.ts";
import { randomValues, relativeError } from "../support/reference.ts";

const [rows, columns] = [23, 14];
const entries = randomValues(rows * columns, 2);
const matrix = Array.from({ length: rows }, (_, row) => entries.subarray(row * columns, (row + 1) * columns));
const data = randomValues(rows, 3);
const sizes = { inputLength: columns, outputLength: rows, normBound: 6 };
const functions = { forward: (x) => times(matrix, x), adjoint: async (y) => times(transpose(matrix), y) };
const wgsl = `
  fn forward(i: u32) -> f32 { var sum = 0.0; for (var j = 0u; j < ${columns}u; j++) { sum += entries[i * ${columns}u + j] * input[j]; } return sum; }
  fn adjoint(j: u32) -> f32 { var sum = 0.0; for (var i = 0u; i < ${rows}u; i++) { sum += entries[i * ${columns}u + j] * input[i]; } return sum; }`;
const shader = { wgsl, arrays: { entries } };

const expected = coordinateDescent(matrix, data, (v, step) => shrink(v, 0.5 * step) / (1 + step));
const elasticNet = (operator, solver) => ({
  operator,
  loss: squaredL2({ center: data }),
  penalty: sum(l1Norm(0.5), squaredL2()),
  solver,
});
const [cpu, gpu] = [useEngine(), useEngine({ backend: "webgpu" })];

onEachBackend((options, backend) => {
  const forms = Object.entries({
    "host functions": functions,
    "both forms": { ...functions, ...shader },
    ...(backend === "webgpu" && { WGSL: shader }),
  });
  test.each(forms)("an operator of %s serves every method", async (_name, form) => {
    const operator = customOperator({ ...sizes, ...form });
    expect((await testAdjoint(operator, options)).passed).toBe(true);
    for (const method of ["newton", "primalDual", "fista", "admm"]) {
      const result = await minimize(elasticNet(operator, { method, tolerance: 1e-3 }), options);
      expect(result).toMatchObject({ status: "converged", backend });
      expect(relativeError(result.solution.data, expected)).toBeLessThanOrEqual(result.errorBound);
    }
  });
});

test("only an operator with an f64 form hands over", async () => {
  const tight = (form, options) =>
    minimize(elasticNet(customOperator({ ...sizes, ...form }), { tolerance: 1e-10 }), options);
  expect(await tight({ ...functions, ...shader }, gpu)).toMatchObject({ status: "converged", precision: "f64" });
  expect(await tight(shader, gpu)).toMatchObject({ status: "stalled", precision: "f32" });
  expect(await tight({ ...functions, precision: "f32" }, cpu)).toMatchObject({ status: "stalled", precision: "f32" });
});

test("a faulty operator is named", async () => {
  const apply = (form, options) => applyOperator(customOperator({ ...sizes, ...form }), randomValues(columns), options);
  for (let repeat = 0; repeat < 2; repeat++) {
    await expect(apply({ wgsl }, gpu)).rejects.toMatchObject({
      name: "InputError",
      message: expect.stringMatching(/does not compile: .*:2:\d+ .*entries/),
    });
  }
  await expect(apply(shader, cpu)).rejects.toThrow("its WGSL needs an engine on WebGPU");
  await expect(apply({ ...functions, forward: () => [1] }, gpu)).rejects.toThrow(
    "the result of the operator's forward: has 1 entries, but 23 are needed",
  );
  expect(() => customOperator({ ...sizes, wgsl, arrays: { "a: f32; //": [1] } })).toThrow(
    "cannot name an array in WGSL",
  );
  expect(
    (await testAdjoint(customOperator({ ...sizes, ...functions, adjoint: (y) => y.subarray(0, columns) }), cpu)).passed,
  ).toBe(false);
});
