// The smoothing descent method of Hintermüller and Wu (2014): Newton steps on a reweighted model with Armijo's rule, while
// the threshold of a Huber smoothing falls. With the exponent 1 it is the method of Hintermüller and Stadler (2006).

import { constant, type Program, UNIT_ROUNDOFF } from "../../../host/backend.ts";
import source from "../../../shaders/imaging/smoothing.wgsl";
import { combine, dot } from "../../base/vectors.ts";
import { sumOf } from "../../operators/images/lattice.ts";
import { followPath, stepTowards } from "../continuation.ts";
import type { Outcome, Stage } from "../driver.ts";
import { ratio } from "../gap-bounds.ts";
import { backtrack } from "../line-search.ts";
import { type Measurement, type Meter, Sums } from "../measurement.ts";
import type { Run } from "../run.ts";
import type { Block } from "./blocks.ts";
import type { Restoration } from "./restoration.ts";
import type { RestorationMethod } from "./solve.ts";
import { squaresOf } from "./squares.ts";
import { type Tensor, TensorSystem } from "./tensor-system.ts";

const ARMIJO_SHARE = 0.1;
const MAX_HALVINGS = 30;
const REDUCTION = 1e-2;
const MAX_INNER_ITERATIONS = 2000;
/** A stage is left when the gradient's root mean square is this times the threshold: a tenth of it in norm on 64² pixels. */
const STAGE_GRADIENT = 0.1 / 64;
const DEFAULT_PATH = { from: 1, factor: 0.5 };
const LEAST_THRESHOLD = 1e-13;

/** `certificate` judges a convex problem, whose threshold falls until that is content. */
export async function solveBySmoothing(
  problem: Restoration,
  how: RestorationMethod,
  certificate: Meter | undefined,
  run: Run,
): Promise<Outcome> {
  const { space, x, terms } = problem;
  const { exponent, unit, resumed } = how;
  const { tolerance } = run;
  const squares = await squaresOf(problem);
  const system = new TensorSystem(problem, squares, REDUCTION);
  const { step, rightSide, inner } = system;
  const sums = new Sums(space, ["length", "gradientSquare", "square", "slope", "bend"]).scalars;
  const parts = problem.pictureBlocks.map((block) => {
    const own = new Sums(space, ["value", "fluxSquare", "stiffness", "rise", "threshold"]);
    const common = { threshold: own.scalars.threshold, exponent, convex: exponent === 1 };
    const map = (
      entry: string,
      parameters: Parameters<Block["map"]>[2],
      outputs: Parameters<Block["map"]>[3],
    ): Program => block.map(source, entry, { ...common, ...parameters }, outputs);
    const [at, along] = [block.forward(x), block.forward(step)];
    return {
      block,
      own,
      map,
      at,
      along,
      multiplier: block.field(),
      tensor: system.tensors.get(block) as Tensor,
      back: block.backward(block.dual),
    };
  });

  const evaluate = [
    [squares.gradient.prepare, squares.measure, dot(space, sums.square, x, x)],
    parts.map(({ block, own, map, at, back }) => [
      at.prepare,
      map("figures", { image: at.value }, { flux: block.dual, ...own.outputs("value", "fluxSquare", "stiffness") }),
      back.prepare,
    ]),
    combine(
      space,
      rightSide,
      constant(-1),
      squares.gradient.value,
      constant(-1),
      sumOf(parts.map(({ back }) => back.value)),
    ),
    dot(space, sums.gradientSquare, rightSide, rightSide),
  ];
  const normal = squares.normal?.times(step);
  const curved = space.vector(x.length);
  const direct = [
    parts.map(({ map, at, multiplier, tensor }) => [
      at.prepare,
      map("linearise", { image: at.value, multiplier }, tensor),
    ]),
    system.solve(MAX_INNER_ITERATIONS),
    [squares.gradient.prepare, dot(space, sums.slope, squares.gradient.value, step)],
    [
      normal?.prepare,
      combine(space, curved, squares.shift, step, constant(1), normal?.value ?? constant(0)),
      dot(space, sums.bend, curved, step),
    ],
    parts.map(({ along }) => along.prepare),
  ];
  const trial = parts.map(({ own, map, along, tensor }) =>
    map("rise", { b: tensor.b, change: along.value, step: sums.length }, { result: { sum: own.scalars.rise } }),
  );
  const accept = [
    parts.map(({ map, along, multiplier, tensor }) =>
      map("follow", { multiplier, change: along.value, ...tensor, step: sums.length }, { result: multiplier }),
    ),
    combine(space, x, constant(1), x, sums.length, step),
    evaluate,
  ];
  const total = (name: "value" | "rise"): number => parts.reduce((sum, { own }) => sum + own.scalars[name].get(), 0);
  const roundoff = UNIT_ROUNDOFF[space.precision];

  const iterate = async (): Promise<void> => {
    await space.run(direct, run.interrupted);
    const found = await backtrack(1, MAX_HALVINGS, async (length) => {
      sums.length.set(length);
      await space.run(trial);
      await space.sync();
      const rise = total("rise") + length * (sums.slope.get() + (length * sums.bend.get()) / 2);
      // Each pixel's difference is rounded, and the errors add up at random.
      return (
        rise <=
        -ARMIJO_SHARE * length * (inner.descent?.get() ?? 0) + (30 * roundoff * total("value")) / Math.sqrt(x.length)
      );
    });
    if (!found) sums.length.set(0);
    await space.run(accept);
  };

  const read = (): Measurement => {
    const [size, primalNorm] = [sums.gradientSquare, sums.square].map((square) => Math.sqrt(square.get()));
    const over = (name: "fluxSquare" | "stiffness"): number =>
      parts.reduce((sum, { block, own }) => sum + Math.sqrt(own.scalars[name].get() * block.normSquare), 0);
    const pull = over("fluxSquare") || squares.norm * primalNorm;
    // Rounding x changes the gradient by about this much.
    const noise = 0.3 * roundoff * primalNorm * (squares.norm + over("stiffness") / Math.sqrt(x.length));
    const error = ratio(size, pull);
    return {
      ...{
        error,
        primalNorm,
        objective: squares.value() + total("value"),
        stationarity: Math.max(error, 1e-3),
        merit: size,
      },
      ...{ criterion: "stationarity", infeasible: false, dualNorm: pull, harmlessTolerance: 1 },
      ...{ floor: ratio(noise, pull), aboveFloor: ratio(size, noise) },
    };
  };
  const last = terms.potential.smoothing;
  const given = run.settings.continuation;
  const factor = given?.factor ?? DEFAULT_PATH.factor;
  // A convex problem's other terms have no threshold of their own, so theirs goes on falling.
  const end = certificate ? 0 : last;
  const first = (resumed?.stage ?? given?.from ?? DEFAULT_PATH.from * unit) / unit;
  const stageAt = (value: number): Stage => {
    for (const { block, own } of parts) own.scalars.threshold.set(Math.max(value, block.potential.smoothing));
    const wanted = STAGE_GRADIENT * value * Math.sqrt(x.length);
    return {
      ...{
        problem,
        tolerance,
        method: "smoothing",
        value: value * unit,
        meter: { program: undefined, read },
        patience: 200,
      },
      iteration: {
        start: evaluate,
        advance: () => ({ kind: "host", run: iterate }),
        heavy: true,
        watched: true,
        details: () => ({ innerIterations: inner.count.get() }),
      },
      ...(value > end && { solved: ({ merit, aboveFloor }, done) => done > 0 && (merit <= wanted || aboveFloor <= 3) }),
    };
  };
  const idle = { start: undefined, advance: () => undefined };
  const outcome = await followPath(
    {
      first: Math.max(first, end),
      own: end,
      mayEndEarly: certificate !== undefined,
      enter: stageAt,
      next: (value) =>
        value > (certificate ? Math.max(LEAST_THRESHOLD, 30 * roundoff) : 0)
          ? stepTowards(value, factor, end)
          : undefined,
      verdict: () =>
        certificate ? { problem, tolerance, method: "smoothing", meter: certificate, iteration: idle } : stageAt(end),
    },
    run,
  );
  if (certificate) return outcome;
  await space.run(
    parts.map(({ own, map, at }) => [
      at.prepare,
      map("unsmoothed", { image: at.value }, { result: { sum: own.scalars.value } }),
    ]),
  );
  await space.sync();
  return {
    ...outcome,
    progress: { ...outcome.progress, objective: (squares.value() + total("value")) * problem.objectiveUnit },
  };
}
