// The primal-dual method of Chambolle and Pock (2011), with the enlarged steps of Song, Yuan and Yue (2023):
//   x⁺ = prox_{r·f}(x − r·Kᵀy),   y⁺ = prox_{s·g*}(y + s·K(x⁺ + θ·(x⁺ − x))).
// Classical steps keep r·s·‖K‖² below 1. For a quadratic g, enlarged ones keep it below (4 + 2·curvature·r)/3.
import { constant } from "../../host/backend.ts";
import { InputError } from "../../host/errors.ts";
import source from "../../shaders/solvers/primal_dual.wgsl";
import type { BoundProblem } from "./composite.ts";
import { type Iteration, type MethodContext, repeated } from "./iteration.ts";
import type { Settings } from "./settings.ts";

type StepRule = NonNullable<Settings["stepRule"]>;

/** The share of its bound that a chosen product of steps takes. */
const SAFETY = 0.98;

function productBound({ f, operator }: BoundProblem, rule: StepRule, primalStep: number): number {
  return (rule === "enlarged" ? (4 + 2 * f.curvature * primalStep) / 3 : 1) / operator.normBound ** 2;
}

/** When both sides are strongly convex: the m = r·curvature = s/smoothness at which they contract alike. */
function commonContraction({ f, lossLipschitz }: BoundProblem, rule: StepRule): number {
  const inverseCondition = (SAFETY * f.curvature) / lossLipschitz;
  if (rule !== "enlarged") return Math.sqrt(inverseCondition);
  return inverseCondition / 3 + Math.sqrt(inverseCondition ** 2 / 9 + (4 * inverseCondition) / 3);
}

export function primalDual({ problem, settings, start, note }: MethodContext): Iteration {
  const { space, f, g, K, x, y, image, pullback, operator } = problem;
  const map = problem.maps(source);
  const smooth = g.smoothness > 0 && Number.isFinite(g.smoothness);
  const strong = f.convex && f.curvature > 0;
  const given = settings.primalStep !== undefined || settings.dualStep !== undefined;
  const rule = settings.stepRule ?? (g.quadratic ? "enlarged" : !given && strong ? "accelerated" : "classical");
  if (rule === "enlarged" && !g.quadratic) throw new InputError('solver.stepRule: "enlarged" needs a squaredL2 loss');
  if (rule === "accelerated" && !smooth && !strong) {
    throw new InputError('solver.stepRule: "accelerated" needs a smooth loss or a penalty with a squared norm');
  }

  const primalStep = space.scalar();
  const dualStep = space.scalar();
  const setSteps = (r: number, s = (SAFETY * productBound(problem, rule, r)) / r): void => {
    primalStep.set(r);
    dualStep.set(s);
  };
  const fromDualStep = (s: number): number => (SAFETY * productBound(problem, rule, 0)) / s;
  const contraction = smooth && strong ? commonContraction(problem, rule) : 0;
  // With nothing strongly convex to go by, the steps follow the sizes of x and y as they are measured.
  const balanced = !given && rule !== "accelerated" && contraction === 0;
  let balance = smooth ? g.smoothness * operator.normBound : 1;
  if (given) {
    const r = settings.primalStep
      ? settings.primalStep * problem.primalStepUnit
      : fromDualStep(settings.dualStep as number);
    setSteps(r, settings.dualStep);
    const excess = (r * dualStep.get()) / productBound(problem, rule, r);
    if (excess >= 1)
      note(
        `primalStep·dualStep is ${excess.toPrecision(3)} times the bound for ${rule} steps, so convergence is not assured.`,
      );
  } else if (balanced) setSteps(1 / (balance * operator.normBound));
  else if (rule !== "accelerated") setSteps(contraction / f.curvature);
  else setSteps(smooth ? fromDualStep(g.smoothness * Math.max(1, contraction)) : 1 / f.curvature);

  // Acceleration on the dual side changes the steps between iterations, as in Song, Yuan and Yue. On the primal side
  // it changes them between the half steps and damps the extrapolation, as in Chambolle and Pock.
  const extrapolation = rule === "accelerated" && !smooth ? space.scalar(1) : undefined;
  const count = space.scalar();
  const schedule = {
    period: settings.accelerateEvery ?? 1,
    onDual: smooth,
    modulus: smooth ? 1 / g.smoothness : f.curvature,
    // Our own steps stop changing where constant ones converge linearly.
    shortest: given || !smooth ? 0 : contraction * g.smoothness,
  };
  const steps = { primalStep, dualStep, count };
  const accelerate =
    rule === "accelerated" ? map("accelerate", { ...steps, ...schedule }, { ...steps, extrapolation }) : undefined;
  // Kᵀy is not needed between the two half steps, so its vector can hold the new Kx.
  const nextImage = image.length === pullback.length ? pullback : problem.dualVector();
  const step = [
    map("primal", { x, pullback, primalStep }, { result: x }),
    smooth ? undefined : accelerate,
    K.forward(x, nextImage, problem.imageAccuracy),
    map("dual", { y, image, nextImage, dualStep, extrapolation: extrapolation ?? constant(1) }, { y, image }),
    problem.updatePullback,
    smooth ? accelerate : undefined,
  ];

  const largest = { primal: 0, dual: 0 };
  return {
    start: problem.complete(start, start !== "cold"),
    advance(iterations, { primalNorm, dualNorm }) {
      largest.primal = Math.max(largest.primal, primalNorm);
      largest.dual = Math.max(largest.dual, dualNorm);
      const wanted = largest.dual / largest.primal;
      if (balanced && wanted > 0 && Number.isFinite(wanted) && Math.abs(Math.log2(wanted / balance)) > 1) {
        balance = wanted;
        setSteps(1 / (balance * operator.normBound));
      }
      return repeated(step, iterations);
    },
  };
}
