// Kunisch and Lu's semismooth Newton method (2012) for a control in a ball. The multiplier is an unknown of its own, and so
// the system is symmetric but not definite, and MINRES solves it. It has no line search, and converges locally only.
import { constant, type Operand, partsOf, UNIT_ROUNDOFF } from "../../host/backend.ts";
import stepSource from "../../shaders/solvers/dual_step.wgsl";
import source from "../../shaders/solvers/multiplier_newton.wgsl";
import { combine, mapsOf } from "../base/vectors.ts";
import { padded } from "../functionals/vector/vector-set.ts";
import { followPath } from "./continuation.ts";
import { curvaturePath } from "./curvature-path.ts";
import type { Outcome, Stage } from "./driver.ts";
import { DualMeter, type DualProblem } from "./dual-meter.ts";
import { repeated } from "./iteration.ts";
import { minres } from "./minres.ts";
import type { Run } from "./run.ts";
import { blockDerivative } from "./vector-response.ts";

/** In the solver's units. */
export interface Ball {
  readonly center: readonly number[];
  readonly radius: number;
  readonly root: Operand;
}

const MAX_INNER_ITERATIONS = 5000;
const PATIENCE = 60;

export function solveByMultiplier(problem: DualProblem, ball: Ball, run: Run, resumeAt?: number): Promise<Outcome> {
  const { pair, response, goal } = problem;
  const { space, K, x, y, image, pullback, units } = pair;
  const components = ball.center.length;
  const nodes = x.length / components;
  const [map, stepMap] = [mapsOf(space, source), mapsOf(space, stepSource)];
  const [residual, solution, direction] = [0, 1, 2].map(() => pair.dualVector());
  const [linear, normals, scratch] = [0, 1, 2].map(() => pair.primalVector());
  const [beta, curvature, residualSquare, distanceSquare] = [
    space.vector(nodes),
    space.scalar(),
    space.scalar(),
    space.scalar(Number.POSITIVE_INFINITY),
  ];
  const known = {
    ...ball,
    center: padded(ball.center),
    curvature,
    beta,
    pullback: padded(partsOf(pullback, components)),
  };
  const normal = partsOf(normals, components);
  const derivative = blockDerivative(space, components, nodes, (rows) =>
    map("model", known, { x: partsOf(linear, components), normal, ...rows }),
  );
  const inner = minres(space, {
    ...{ residual, solution, direction, applied: image, shift: 1, enough: 0 },
    apply: [K.adjoint(direction, scratch), derivative.apply(scratch), K.forward(scratch, image)],
    reduction: UNIT_ROUNDOFF[space.precision] ** 0.75,
  });
  const terms = { image, y, goal, weight: 1 };
  const refresh = [
    pair.updatePullback,
    response.respond(pullback, x),
    pair.updateImage,
    stepMap("residual", terms, { square: { sum: residualSquare } }),
  ];
  const step = [
    [derivative.prepare, K.forward(linear, image), stepMap("residual", terms, { residual })],
    inner.program(MAX_INNER_ITERATIONS, true),
    [combine(space, y, constant(1), y, constant(1), solution), refresh],
    map("nextBeta", { ...known, normal: padded(normal) }, { result: beta }),
    // The paper's residual is the distance from the linearised control to the true one.
    [
      K.adjoint(solution, scratch),
      derivative.apply(scratch),
      combine(space, linear, constant(1), linear, constant(-1), scratch),
    ],
    map("distance", { x, linear }, { result: { sum: distanceSquare } }),
  ];

  const meter = new DualMeter(problem, residualSquare);
  const { stopping } = run.settings;
  const rule = { program: undefined, read: () => units.primal * Math.sqrt(units.volume * distanceSquare.get()) };
  let opening = map("firstBeta", known, { result: beta });
  const stage = (value: number, tolerance: number): Stage => {
    const start = [refresh, opening];
    opening = undefined;
    curvature.set(value);
    distanceSquare.set(Number.POSITIVE_INFINITY);
    return {
      ...{ problem: pair, method: "multiplierNewton", tolerance, stopping, patience: PATIENCE },
      rule: stopping === "residual" ? rule : undefined,
      meter: { program: meter.program, read: () => meter.read(value, tolerance) },
      iteration: {
        start,
        advance: (count) => repeated(step, count),
        heavy: true,
        watched: true,
        details: () => ({ innerIterations: inner.count.get() }),
      },
    };
  };
  const { curvature: first } = response;
  const verdict = (): Stage => stage(first, run.tolerance);
  return followPath(
    curvaturePath(
      {
        space,
        regulariser: response,
        unit: pair.primalStepUnit,
        first,
        factor: 1 / 3,
        looseTolerance: 0,
        stage,
        verdict,
      },
      run,
      resumeAt,
    ),
    run,
  );
}
