// Levenberg and Marquardt's method on ‖F‖², with a trust region and backtracking, as in Rust (2017). The damping λ
// that fits a step to the region comes from Newton's method on 1/‖d‖ (Moré, 1978). All solves are by conjugate gradients.
import { constant, type Program, type Scalar, weightedSum } from "../../../host/backend.ts";
import { assign, combine, dot } from "../../base/vectors.ts";
import { conjugateGradients } from "../conjugate-gradients.ts";
import { Sums } from "../measurement.ts";
import type { Run } from "../run.ts";
import type { Group } from "./blocks.ts";
import type { Joined, ProxEquations } from "./prox-equations.ts";

/** The first radius is 1.5 on 400 pixels. */
const RADIUS_PER_PIXEL = 0.075;
const LEAST_DAMPING = { f32: 1e-5, f64: 1e-10 };
const REDUCTION = { f32: 1e-3, f64: 1e-6 };
const MAX_INNER_ITERATIONS = 5000;
const MAX_FITS = 10;
const MAX_SHORTENINGS = 200;
const SHORTER = 0.9;
/** The share of the predicted decrease that keeps the radius. */
const GOOD_SHARE = 0.75;

export function levenbergMarquardt(equations: ProxEquations, run: Run): { step: Program; inner: { count: Scalar } } {
  const { problem, gradient, residual, curvature } = equations;
  const { space, x } = problem;
  const [side, solution, direction, applied, between, step] = [0, 1, 2, 3, 4, 5].map(() => equations.joined());
  const { damping, change, size, overlap, modelSquare } = new Sums(space, [
    "damping",
    "change",
    "size",
    "overlap",
    "modelSquare",
  ]).scalars;
  const share = 1 / (1 + curvature);
  const weighted = gradient.field();
  const zero: Group = () => gradient.axes.map(() => constant(0));
  const negated =
    (group: Group): Group =>
    (of) =>
      group(of).map((component) => weightedSum([-1, component]));

  const jacobian = (from: Joined, to: Joined): Program => [
    combine(space, to.u, share * curvature, from.u, share, gradient.backward(from.v).value),
    equations.map(
      "mixed",
      { first: negated(gradient.forward(from.u).value), second: from.v, keep: constant(1) },
      { result: to.v },
    ),
  ];
  const transposed = (from: Joined, to: Joined): Program => [
    equations.map("mixed", { first: from.v, second: zero, keep: constant(1) }, { result: weighted }),
    combine(space, to.u, share * curvature, from.u, constant(-1), gradient.backward(weighted).value),
    gradient.axes.map((axis, at) =>
      combine(
        space,
        to.v[at],
        share,
        axis.difference(from.u),
        constant(1),
        weightedSum([1, from.v[at]], [-1, weighted[at]]),
      ),
    ),
  ];
  const inner = conjugateGradients(space, {
    ...{ residual: side.whole, solution: solution.whole, direction: direction.whole, applied: applied.whole },
    apply: [jacobian(direction, between), transposed(between, applied)],
    ...{ shift: damping, reduction: REDUCTION[space.precision], enough: constant(0) },
  });
  const solve = inner.program(MAX_INNER_ITERATIONS, true);
  const findStep = [
    [transposed(residual, side), solve],
    [
      combine(space, step.whole, constant(-1), solution.whole, constant(0), constant(0)),
      dot(space, size, step.whole, step.whole),
    ],
    [jacobian(step, between), dot(space, modelSquare, between.whole, between.whole)],
  ];
  const findSlope = [assign(space, side.whole, step.whole), solve, dot(space, overlap, step.whole, solution.whole)];
  const move = equations.move(step, change);
  const done = async (program: Program): Promise<void> => {
    await space.run(program, run.interrupted);
    await space.sync();
  };

  let radius = RADIUS_PER_PIXEL * Math.sqrt(x.length);
  const iterate = async (): Promise<void> => {
    let lambda = LEAST_DAMPING[space.precision];
    for (let fits = 0; ; fits++) {
      damping.set(lambda);
      await done(findStep);
      if (Math.sqrt(size.get()) <= 1.001 * radius || fits === MAX_FITS || run.interrupted()) break;
      await done(findSlope);
      lambda += (size.get() / overlap.get()) * (Math.sqrt(size.get()) / radius - 1) || 0;
    }
    const before = equations.norm;
    let length = 0;
    for (let tries = 0; tries === 0 || (equations.norm > before && length > 0); tries++) {
      const next = tries < MAX_SHORTENINGS ? SHORTER ** tries : 0;
      change.set(next - length);
      length = next;
      await done(move);
    }
    const good = before ** 2 - equations.norm ** 2 >= GOOD_SHARE * (modelSquare.get() + 2 * lambda * size.get());
    if (length < 1) radius *= SHORTER;
    else if (!good) radius /= 2;
    else if (Math.sqrt(size.get()) >= 0.999 * radius) radius *= 2;
  };
  return { step: { kind: "host", run: iterate }, inner };
}
