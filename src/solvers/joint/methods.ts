// The methods for functionals that are known by their prox alone. They are those for separable ones, with the prox as a
// program of its own between the passes.
import { constant, type Program, type Scalar, type Vector } from "../../../host/backend.ts";
import { InputError } from "../../../host/errors.ts";
import source from "../../../shaders/solvers/joint.wgsl";
import { assign, combine, multiply } from "../../base/vectors.ts";
import { conjugate } from "../../functionals/calculus.ts";
import { bindProximal, bindValue } from "../../functionals/joint/proximal.ts";
import type { StartKind } from "../composite.ts";
import { drive, type Outcome } from "../driver.ts";
import { type Iteration, repeated } from "../iteration.ts";
import { newton } from "../newton.ts";
import type { Proximal, Response } from "../response.ts";
import type { Run } from "../run.ts";
import { chooseMethod } from "../settings.ts";
import type { JointJudge, JointProblem } from "./judge.ts";

/** A measurement costs about as much as two iterations. */
const LEAST_BATCH = 4;
/** The share of its bound that a product of steps takes. */
const SAFETY = 0.98;
/** How many objectives an extrapolated point is compared with. */
const MEMORY = 6;

/** x ← prox(v − ∇g(Kv)/L) for v = x + momentum·(x − previous). Kv follows from the images by linearity. */
function gradientStep({ pair, penalty }: JointProblem, momentum: Scalar) {
  const { space, x, y, image, pullback, lossLipschitz } = pair;
  const map = pair.maps(source);
  const [previous, ahead, input] = [0, 1, 2].map(() => pair.primalVector());
  const [previousImage, imageAhead] = [pair.dualVector(), pair.dualVector()];
  const step = space.scalar(1 / (lossLipschitz || 1));
  const prox = bindProximal(penalty, { space, input, step, output: x, role: "penalty" });
  const remember = [assign(space, previous, x), assign(space, previousImage, image)];
  const extrapolate = [
    map("extrapolated", { x, previous, momentum }, { result: ahead }),
    map("extrapolated", { x: image, previous: previousImage, momentum }, { result: imageAhead }),
  ];
  const move = [
    [extrapolate, remember, pair.dualFromImage(imageAhead, y), pair.updatePullback],
    [map("descended", { x: ahead, pullback, step }, { result: input }), prox.apply, pair.updateImage],
  ];
  return { start: [pair.updateImage, remember], extrapolate, move, prox, ahead, previous, imageAhead };
}

function proximalGradient(problem: JointProblem, fast: boolean, restart: boolean): Iteration {
  const { space, x } = problem.pair;
  const map = problem.pair.maps(source);
  const [pace, momentum, uphill] = [space.scalar(1), space.scalar(), space.scalar()];
  const { start, move, ahead, previous } = gradientStep(problem, momentum);
  const speedUp = [
    map("uphill", { ahead, x, previous }, { result: { sum: uphill } }),
    map("momentum", { pace, uphill, restart }, { pace, momentum }),
  ];
  return { start, advance: (count) => repeated([move, fast ? speedUp : undefined], count) };
}

/** Momentum is kept only where it leads below one of the last objectives (Sleem, Ashour, Aybat and Lagoa, 2024). */
function nonmonotone(problem: JointProblem): Iteration {
  const { pair, penalty } = problem;
  const { space, x, image } = pair;
  const map = pair.maps(source);
  const [momentum, count, value, loss] = [0, 1, 2, 3].map(() => space.scalar());
  const memory = Array.from({ length: MEMORY }, () => space.scalar());
  const { start, extrapolate, move, prox, ahead, imageAhead } = gradientStep(problem, momentum);
  const addLoss = (image: Vector): Program => [
    map("lossAt", { image }, { result: { sum: loss } }),
    combine(space, value, constant(1), value, constant(1), loss),
  ];
  const step = [
    [map("scheduled", { count }, { count, momentum }), extrapolate, bindValue(space, penalty, ahead, value)],
    [addLoss(imageAhead), map("accepted", { momentum, value, memory }, { result: momentum }), move],
    [prox.measure(value), addLoss(image), memory.map((older, at) => assign(space, older, memory[at + 1] ?? value))],
  ];
  return {
    start: [start, bindValue(space, penalty, x, value), addLoss(image), memory.map((one) => assign(space, one, value))],
    advance: (iterations) => repeated(step, iterations),
  };
}

function primalDual({ pair, penalty, loss }: JointProblem, judge: JointJudge): Iteration {
  const { space, x, y, image, pullback, operator } = pair;
  const map = pair.maps(source);
  const [input, ahead, previous] = [pair.primalVector(), pair.dualVector(), pair.dualVector()];
  const [step, dualStep] = [space.scalar(), space.scalar()];
  const prox = bindProximal(penalty, { space, input, step, output: x, role: "penalty" });
  const dualProx = bindProximal(conjugate(loss), { space, input: ahead, step: dualStep, output: y, role: "loss" });
  const body = [
    [map("descended", { x, pullback, step }, { result: input }), prox.apply, assign(space, previous, image)],
    [pair.updateImage, map("ascended", { y, image, previous, dualStep }, { result: ahead }), dualProx.apply],
    pair.updatePullback,
  ];
  return {
    start: [pair.updateImage, pair.updatePullback],
    advance(count) {
      step.set(1 / (judge.balance * operator.normBound));
      dualStep.set((SAFETY * judge.balance) / operator.normBound);
      return repeated(body, count);
    },
  };
}

/** x(p) = prox(anchor − p/stiffness). Without a stiffness, one far below f's curvature stands in. */
function responseOf({ pair, penalty }: JointProblem, { anchor, stiffness }: Proximal): Response {
  const { space } = pair;
  const map = pair.maps(source);
  const step = space.scalar();
  const bind = (pullback: Vector, output: Vector) => {
    const input = pair.primalVector();
    const prox = bindProximal(penalty, { space, input, step, output, role: "penalty" });
    const apply = [
      map("stepOf", { stiffness, least: 1e-14 * penalty.form.curvature }, { result: step }),
      [map("descended", { x: anchor, pullback, step }, { result: input }), prox.apply],
    ];
    return { apply, prox };
  };
  return {
    respond: (pullback, x) => bind(pullback, x).apply,
    linearise(pullback) {
      const { apply, prox } = bind(pullback, pair.primalVector());
      return { prepare: apply, apply: (vector) => [prox.derive(vector), multiply(space, vector, vector, step)] };
    },
  };
}

const STEP_SETTINGS = [...["stepRule", "primalStep", "dualStep", "lipschitz", "backtracking", "continuation"]] as const;

export function solveJoint(problem: JointProblem, judge: JointJudge, start: StartKind, run: Run): Promise<Outcome> {
  const { pair, penalty, loss, smooth } = problem;
  const { settings, tolerance } = run;
  const subject = "a functional that is not separable";
  const refused = STEP_SETTINGS.find((key) => settings[key] !== undefined);
  if (refused || (settings.stopping ?? "auto") !== "auto")
    throw new InputError(`solver.${refused ?? "stopping"}: does not apply to ${subject}`);
  const convex = penalty.convex && loss.convex;
  const method = !smooth
    ? chooseMethod(settings, ["primalDual"], "a loss without a gradient")
    : convex
      ? chooseMethod(settings, ["fista", "proximalGradient", "primalDual", "newton"], subject)
      : chooseMethod(settings, ["nonmonotone", "proximalGradient", "fista"], "a functional that is not convex");
  // Newton's method starts from x alone, because a dual start would take the response of a separable f.
  const context = { problem: pair, settings, accuracy: tolerance, reusable: true, note: () => undefined };
  const iteration = {
    fista: () => proximalGradient(problem, true, settings.restart ?? true),
    proximalGradient: () => proximalGradient(problem, false, false),
    nonmonotone: () => nonmonotone(problem),
    primalDual: () => primalDual(problem, judge),
    newton: () =>
      newton({ ...context, start: start === "cold" ? start : "primal" }, (proximal) => responseOf(problem, proximal)),
  }[method]();
  return drive(
    { problem: pair, method, iteration: { ...iteration, leastBatch: LEAST_BATCH }, meter: judge, tolerance },
    run,
  );
}

export { JointJudge } from "./judge.ts";
