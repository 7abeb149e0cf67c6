// The two schemes of Ghilli and Kunisch (2017) for ½‖Ax − b‖² + weight·Σ|x|^p. The monotone one solves
// (AᵀA + diag w(x))·x⁺ = Aᵀb with a smoothed power. The active-set one does so only for the entries that no change of one
// entry alone would set to 0.
import { constant, download, UNIT_ROUNDOFF, upload, type Workspace, weightedSum } from "../../../host/backend.ts";
import source from "../../../shaders/sparse/monotone.wgsl";
import { largestOver } from "../../base/lists.ts";
import { assign, combine, dot, mapsOf, multiply } from "../../base/vectors.ts";
import type { Operator } from "../../operators/operator.ts";
import { conjugateGradients } from "../conjugate-gradients.ts";
import { ratio } from "../gap-bounds.ts";
import type { Attempt } from "../hand-over.ts";
import { Sums } from "../measurement.ts";
import type { Run } from "../run.ts";
import { driveSteps, type Standing, stationary } from "../steps.ts";

export interface PowerProblem {
  readonly operator: Operator;
  readonly data: Float64Array;
  /** The columns' squared lengths. */
  readonly squares: Float64Array;
  readonly weight: number;
  readonly exponent: number;
  /** Asks for the monotone scheme alone, with this threshold. */
  readonly smoothing?: number;
  /** The default is the ridge solution. From 0 the schemes find a worse point. */
  readonly start?: Float64Array;
}

const MOST_INNER_STEPS = { f32: 20, f64: 50 };
const REDUCTION = { f32: 1e-3, f64: 1e-9 };
/** So many steps without a new least objective or residual show a cycle, or rounding. */
const PATIENCE = 8;

/** For a column of this squared length: the least size of a nonzero entry, and the correlation at which one pays. */
export function powerThresholds(square: number, weight: number, p: number): { least: number; jump: number } {
  const least = ((2 * weight * (1 - p)) / square) ** (1 / (2 - p));
  return { least, jump: square > 0 ? (square * least * (2 - p)) / (2 - 2 * p) : 0 };
}

export function monotoneAttempt(space: Workspace, problem: PowerProblem, run: Run): Attempt<{ x: Float64Array }> {
  const { operator, squares, weight, exponent, smoothing, start } = problem;
  const { forward, adjoint } = operator.bind(space);
  const map = mapsOf(space, source);
  const [x, gradient, free, curvature, inverse, residual, solution, direction, applied] = Array.from(
    { length: 9 },
    () => space.vector(squares.length),
  );
  const [data, image, square] = [
    upload(space, problem.data),
    space.vector(problem.data.length),
    upload(space, squares),
  ];
  const jump = upload(
    space,
    squares.map((one) => powerThresholds(one, weight, exponent).jump),
  );
  const threshold = smoothing ?? powerThresholds(largestOver(squares) || 1, weight, exponent).least;
  const sums = new Sums(space, ["misfit", "value", "singular", "miss", "changed"]);

  const enough = space.scalar();
  const solver = conjugateGradients(space, {
    ...{
      residual,
      solution,
      direction,
      applied,
      shift: constant(0),
      reduction: REDUCTION[space.precision],
      enough,
    },
    apply: [
      forward(direction, image),
      adjoint(image, applied),
      map("applied", { product: applied, direction, curvature, free }, { result: applied }),
    ],
    precondition: multiply(space, applied, residual, inverse),
  });
  const step = [
    solver.program(100 + 10 * squares.length, true),
    combine(space, x, constant(1), x, constant(1), solution),
  ];
  const updateGradient = [
    [forward(x, image), assign(space, image, weightedSum([1, image], [-1, data]))],
    [dot(space, sums.scalars.misfit, image, image), adjoint(image, gradient)],
  ];
  const model = map(
    "model",
    { x, gradient, free, square, weight, exponent, threshold },
    { curvature, residual, inverse, miss: { max: sums.scalars.miss }, ...sums.outputs("value", "singular") },
  );
  const choose = map("choose", { x, gradient, square, jump }, { x, free });
  const review = map("choose", { x, gradient, square, jump }, sums.outputs("changed"));
  const ridgeStart = [map("ridge", { square, weight }, { curvature, inverse }), adjoint(data, residual), step];
  const measure = async (...programs: Parameters<Workspace["run"]>[0][]) => {
    await space.run(programs, run.interrupted);
    await space.sync();
    return sums.read();
  };

  async function* steps(resumed: boolean): AsyncGenerator<Standing> {
    await space.run([assign(space, free, constant(1)), adjoint(data, gradient)]);
    const scale = largestOver(await download(space, gradient));
    enough.set((0.1 * run.tolerance * scale) ** 2);
    if (start && !resumed) space.write(x, (into) => into.set(start));
    let now = await measure(start || resumed ? undefined : ridgeStart, updateGradient, model, review);
    const least = { objective: Number.POSITIVE_INFINITY, error: Number.POSITIVE_INFINITY };
    for (let [round, idle] = [0, 0]; ; round++) {
      const objective = now.misfit / 2 + now.value;
      // The active-set scheme has not settled while an entry would join or leave.
      const settled = smoothing !== undefined || (round > 0 && now.changed + now.singular === 0);
      const error = Math.max(ratio(now.miss, scale), Number(!settled));
      const lower = objective < least.objective * (1 - 4 * UNIT_ROUNDOFF[space.precision]) && round > 0;
      idle = lower || error < 0.999 * least.error ? 0 : idle + 1;
      if (round > 0)
        Object.assign(least, { objective: Math.min(objective, least.objective), error: Math.min(error, least.error) });
      if (idle >= PATIENCE && !settled && space.precision === "f64")
        run.notes.add(
          'The active sets went round in a cycle, as nearly parallel columns can make them; "reweighting" cannot.',
        );
      yield stationary(
        objective,
        error,
        error <= run.tolerance ? "converged" : idle >= PATIENCE ? "stalled" : undefined,
      );

      const count = smoothing === undefined ? MOST_INNER_STEPS[space.precision] : 1;
      if (smoothing === undefined) await space.run([choose, updateGradient, model]);
      for (let inner = 0; inner < count && !run.interrupted(); inner++) {
        now = await measure(step, updateGradient, model, review);
        run.innerIterations++;
        if (now.singular > 0 || now.miss <= run.tolerance * scale) break;
      }
    }
  }
  return {
    carried: [{ vector: x, unit: 1 }],
    solve: (resumed) =>
      driveSteps(space, smoothing === undefined ? "activeSet" : "monotone", steps(resumed !== undefined), run),
    finish: async () => ({ x: Float64Array.from(await download(space, x)) }),
  };
}
