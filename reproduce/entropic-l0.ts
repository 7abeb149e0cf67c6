// J. M. Borwein, D. R. Luke: Entropic regularization of the l0 function (2011). Only the 70 iterations of the Fourier example
// are published. The other figures come from its formulas, with the conjugate corrected.
import { applyProx, fermiDirac, logCosh } from "../src/functionals.ts";
import { fourierTransform, sampling } from "../src/imaging.ts";
import { applyOperator, compose, type Functional } from "../src/index.ts";
import { type SparseProblem, type SparseResult, solveSparse } from "../src/sparse.ts";
import { atMost, type Bench, type Check, sameList, within } from "./check.ts";
import { flipped, inner, type Rows, rowsOf, times } from "./dense.ts";
import { Draws, normOf } from "./sensing.ts";

const VARIANTS = {
  C: { penalty: "l0", method: "matchingPursuit" },
  B: { penalty: "l0", method: "rescaledDescent" },
  D: { penalty: "l1", method: "dualDescent" },
} as const;

export async function* entropicL0({ engine, precision, quick }: Bench): AsyncGenerator<Check> {
  const slack = precision === "f64" ? 1e-6 : 1e-5;
  // So short a step leaves the point as it is.
  const valueAt = async (functional: Functional, x: number): Promise<number> =>
    (await applyProx(functional, [x], { engine, precision, step: 1e-9 })).value;
  const values = [
    await valueAt(fermiDirac(1), 0.5),
    await valueAt(logCosh(1), 0),
    await valueAt(logCosh(1), 1),
    await valueAt(logCosh(0.5, 2), 1),
  ];
  yield sameList(
    "φ(0.5), φ*(0), φ*(1), and φ*(1) for ε = 0.5, L = 2",
    values,
    [0.1887219, 0, 0.3219281, 1.5028123],
    slack,
  );
  yield within(
    "the prox of φ* at 1.6, as its slope at 1 is 0.6",
    (await applyProx(logCosh(1), [1.6], { engine, precision })).point[0],
    1,
    slack,
  );
  const smooth = await solveSparse(
    {
      matrix: [[1, 2]],
      data: [2],
      penalty: "logCosh",
      smoothing: 1,
      radius: 0,
      solver: { method: "dualAscent", tolerance: 1e-9 },
    },
    { engine },
  );
  const y = smooth.dual?.data[0] ?? 0;
  const dualValue = 2 * y - (await valueAt(fermiDirac(1), y)) - (await valueAt(fermiDirac(1), 2 * y));
  yield sameList(
    "smooth model: y, x and both values",
    [y, ...smooth.solution.data, smooth.objective, dualValue],
    [0.2550126, 0.376207, 0.811897, 0.265829, 0.265829],
    slack,
  );

  const solve = (
    name: keyof typeof VARIANTS,
    problem: Pick<SparseProblem, "matrix" | "data" | "entryWeights">,
    maxIterations?: number,
  ): Promise<SparseResult> => {
    const { penalty, method } = VARIANTS[name];
    return solveSparse(
      { ...problem, penalty, radius: 0, solver: { method, precision, tolerance: 1e-10, maxIterations } },
      { engine },
    );
  };
  async function* trace(
    title: string,
    matrix: Rows,
    truth: Float64Array,
    expected: Record<keyof typeof VARIANTS, number[][]>,
  ): AsyncGenerator<Check> {
    const problem = { matrix, data: times(matrix, truth), entryWeights: flipped(matrix).map(normOf) };
    for (const name of ["C", "B", "D"] as const) {
      const [columns, steps, bound] = expected[name];
      const { solution, history, dual } = await solve(name, problem);
      const order = new Set<number>();
      for (let step = 1; step < history.length; step++)
        for (const [at, value] of (await solve(name, problem, step)).solution.data.entries())
          if (value !== 0) order.add(at + 1);
      yield atMost(
        `${title}, ${name}: largest error`,
        Math.max(...truth.map((value, at) => Math.abs(value - solution.data[at]))),
        1e-12,
      );
      yield sameList(`${title}, ${name}: columns`, [...order], columns);
      yield sameList(
        `${title}, ${name}: steps`,
        history.slice(1).map(({ step = 0 }) => step),
        steps,
        1e-6,
      );
      if (bound)
        yield sameList(
          `${title}, ${name}: bᵀy${bound[1] ? " and y" : ""}`,
          [inner(problem.data, dual?.data ?? []), ...(dual?.data ?? [])].slice(0, bound.length),
          bound,
          1e-6,
        );
    }
  }
  const small = [Float64Array.of(1, 0, 0, 1, 1), Float64Array.of(0, 2, 0, 1, -1), Float64Array.of(0, 0, 1, 1, 2)];
  yield* trace("3 × 5", small, Float64Array.of(1, 2, 0, 0, 0), {
    C: [
      [2, 1],
      [0.25, 1],
    ],
    B: [
      [2, 1],
      [0.25, 0.875],
    ],
    D: [
      [2, 4, 1],
      [0.25, 0.4820508, 0.5358984],
      [5, 1, 1, -0.2679492],
    ],
  });
  const parity = (bits: number): number => (bits === 0 ? 1 : -parity(bits & (bits - 1)));
  const planted = Object.assign(new Float64Array(128), { 2: 4, 17: -3, 69: 2, 104: -1 });
  const [columns, steps] = [
    [3, 18, 70, 105],
    [0.2424242, 0.0538721, 0.0908005, 0.6451613],
  ];
  yield* trace(
    "[I, H/8]",
    rowsOf(64, 128, (row, column) => (column < 64 ? Number(row === column) : parity(row & (column - 64)) / 8)),
    planted,
    {
      C: [columns, [0.2424242, 0.2962963, 0.516129, 1.0322581]],
      B: [columns, steps, [10]],
      D: [columns, steps, [10]],
    },
  );
  if (quick) return;

  for (let seed = 1; seed <= 3; seed++) {
    const draws = new Draws(seed);
    const mask = new Float64Array(2 * 128 ** 2);
    for (const place of draws.places(128 ** 2, 1920))
      for (const at of [place, ((128 - (place >> 7)) % 128) * 128 + ((128 - (place % 128)) % 128)])
        mask[at] = mask[128 ** 2 + at] = 1;
    const matrix = compose(sampling(mask), fourierTransform({ shape: [128, 128] }));
    const truth = new Float64Array(mask.length);
    truth.set(draws.signal(128 ** 2, 70));
    const data = await applyOperator(matrix, truth, { precision: "f64" });
    for (const name of ["C", "D"] as const) {
      const { iterations, solution } = await solve(name, { matrix, data });
      yield within(`Fourier, draw ${seed}, ${name}: iterations`, iterations, 71, 1);
      yield atMost(
        `Fourier, draw ${seed}, ${name}: largest error`,
        Math.max(...truth.map((value, at) => Math.abs(value - solution.data[at]))),
        1e-10,
      );
    }
  }
}
