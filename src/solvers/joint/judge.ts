// Measures an iterate of a problem whose functionals are known by their prox alone. What it judges, and what the user
// gets, is one proximal step on: there the penalty is finite, and a subgradient is known.
import { constant, type Program, type Scalar, UNIT_ROUNDOFF, type Vector, weightedSum } from "../../../host/backend.ts";
import source from "../../../shaders/solvers/joint.wgsl";
import { assign, combine, dot, multiply } from "../../base/vectors.ts";
import { conjugate } from "../../functionals/calculus.ts";
import type { Functional } from "../../functionals/functional.ts";
import { bindProximal } from "../../functionals/joint/proximal.ts";
import type { BoundProblem } from "../composite.ts";
import { ratio } from "../gap-bounds.ts";
import { type Measurement, type Meter, Sums } from "../measurement.ts";

export interface JointProblem {
  /** Of its f and g only the squared norms hold, unless they are separable. */
  readonly pair: BoundProblem;
  readonly penalty: Functional;
  readonly loss: Functional;
  /** Whether the loss is separable and has a gradient. */
  readonly smooth: boolean;
}

const SUMS = [
  ...["penalty", "loss", "square", "dualSquare", "imageSquare", "moved", "dualMoved"],
  ...["slope", "overlap", "dualNorm", "lossGap"],
] as const;

/** Of the balance. */
const MOST_CHANGES = 16;

export class JointJudge implements Meter {
  readonly program: Program;
  readonly solution: Vector;
  readonly dual: Vector;
  /** About ‖y‖/‖x‖. The steps are 1/(balance·‖K‖) and balance/‖K‖. */
  balance = 1;
  private readonly problem: JointProblem;
  private readonly tolerance: number;
  private readonly sums: Sums<(typeof SUMS)[number]>;
  private readonly steps: readonly Scalar[];
  private readonly proof: "errorBound" | "gap" | "stationarity";
  private changes = 0;
  private readonly largest = { primal: 0, dual: 0 };

  constructor(problem: JointProblem, tolerance: number) {
    const { pair, penalty, loss, smooth } = problem;
    const { space, K, x, y, g } = pair;
    const { joint, curvature } = penalty.form;
    const [input, solution, pullback] = [0, 1, 2].map(() => pair.primalVector());
    const [image, dual] = [pair.dualVector(), pair.dualVector()];
    const [step, dualStep] = [space.scalar(), space.scalar()];
    [this.problem, this.tolerance, this.solution, this.dual] = [problem, tolerance, solution, dual];
    [this.sums, this.steps] = [new Sums(space, SUMS), [step, dualStep]];
    const convex = smooth && penalty.convex && loss.convex;
    this.proof =
      convex && curvature > 0 ? "errorBound" : convex && g.quadratic && joint?.dualNorm ? "gap" : "stationarity";
    this.setSteps();

    const sums = this.sums.scalars;
    const map = pair.maps(source);
    const prox = bindProximal(penalty, { space, input, step, output: solution, role: "penalty" });
    const distance = (sum: Scalar, a: Vector, b: Vector): Program =>
      dot(space, sum, weightedSum([1, a], [-1, b]), weightedSum([1, a], [-1, b]));
    const dualSide = (): Program => {
      const [ahead, value] = [pair.dualVector(), space.scalar()];
      const dualProx = bindProximal(conjugate(loss), {
        space,
        input: ahead,
        step: dualStep,
        output: dual,
        role: "loss",
      });
      // By Fenchel's equality, this is the loss at the point next to the image where `dual` is a subgradient.
      return [
        [combine(space, ahead, constant(1), y, dualStep, image), dualProx.apply, dualProx.measure(value)],
        map("pairing", { ahead, dual, dualStep }, { result: { sum: sums.loss } }),
        combine(space, sums.loss, constant(1), sums.loss, constant(-1), value),
        distance(sums.dualMoved, dual, y),
      ];
    };
    const start = smooth
      ? [pair.dualFromImage(pair.image, dual), K.adjoint(dual, pullback)]
      : assign(space, pullback, pair.pullback);
    this.program = [
      [start, multiply(space, pullback, pullback, step), assign(space, input, weightedSum([1, x], [-1, pullback]))],
      [prox.apply, prox.measure(sums.penalty), K.forward(solution, image)],
      smooth ? [pair.dualFromImage(image, dual), map("lossAt", { image }, { result: { sum: sums.loss } })] : dualSide(),
      [dot(space, sums.square, solution, solution), dot(space, sums.dualSquare, dual, dual)],
      [dot(space, sums.imageSquare, image, image), distance(sums.moved, solution, x)],
      this.proof === "stationarity" ? undefined : K.adjoint(dual, pullback),
      this.proof === "errorBound"
        ? map("slopeSquare", { input, solution, step, pullback }, { result: { sum: sums.slope } })
        : undefined,
      this.proof === "gap"
        ? [
            [joint?.dualNorm?.(space, pullback, sums.dualNorm), dot(space, sums.overlap, pullback, solution)],
            map(
              "lossGap",
              { y: dual, dualNorm: sums.dualNorm, curvature: g.curvature },
              { result: { sum: sums.lossGap } },
            ),
          ]
        : undefined,
    ];
  }

  read(): Measurement {
    const { pair, penalty, smooth } = this.problem;
    const sums = this.sums.read();
    const [primalNorm, dualNorm] = [Math.sqrt(sums.square), Math.sqrt(sums.dualSquare)];
    const roundoff = 4 * UNIT_ROUNDOFF[pair.space.precision];
    const objective = sums.penalty + sums.loss;
    const weighted = (primal: number, dual: number): number =>
      Math.sqrt(primal + (smooth ? 0 : dual / this.balance ** 2));
    // The move of y over its step is how far Kx is from a point at which the loss is finite.
    const outside = smooth ? 0 : Math.sqrt(ratio(sums.dualMoved, sums.imageSquare)) / this.steps[1].get();
    const residual = Math.max(
      ratio(weighted(sums.moved, sums.dualMoved), weighted(sums.square, sums.dualSquare)),
      Math.min(outside, 1),
    );
    const noise =
      roundoff * (pair.lossLipschitz * primalNorm + pair.operator.normBound * dualNorm * Math.sign(primalNorm));
    this.largest.primal = Math.max(this.largest.primal, primalNorm);
    this.largest.dual = Math.max(this.largest.dual, dualNorm);
    this.setSteps();

    const judged = (left: number, floor: number) => ({
      ...{
        objective,
        primalNorm,
        dualNorm,
        criterion: this.proof,
        infeasible: false,
        stationarity: residual + roundoff,
      },
      ...{ error: left + floor, floor, aboveFloor: ratio(left, floor), merit: residual },
      harmlessTolerance: (residual * pair.operator.normBound) / pair.operator.residualGain,
    });
    if (this.proof === "stationarity") return judged(residual, roundoff);
    if (this.proof === "gap") {
      const gap = Math.max(sums.penalty + sums.overlap / Math.max(sums.dualNorm, 1) + sums.lossGap, 0);
      const scale = Math.max(objective, (this.tolerance ** 2 * pair.g.curvature * sums.imageSquare) / 2);
      const floor = roundoff * objective + noise * primalNorm;
      return { ...judged(ratio(gap, scale), ratio(floor, scale)), gap: gap + floor, merit: gap };
    }
    // A subgradient s bounds the distance to the minimiser by ‖s‖/curvature.
    const { curvature } = penalty.form;
    const distance = (Math.sqrt(sums.slope) + noise) / curvature;
    const [errorBound, floor] = [distance, noise / curvature].map((far) => ratio(far, Math.max(primalNorm - far, 0)));
    const result = { ...judged(0, floor), error: errorBound, aboveFloor: ratio(Math.sqrt(sums.slope), noise) };
    return { ...result, errorBound, gap: (curvature * distance ** 2) / 2 };
  }

  private setSteps(): void {
    const { pair, smooth } = this.problem;
    const { normBound } = pair.operator;
    const wanted = this.largest.dual / this.largest.primal;
    if (smooth) this.balance = pair.lossLipschitz / normBound || 1;
    else if (Math.abs(Math.log2(wanted / this.balance)) > 1 && this.changes++ < MOST_CHANGES)
      this.balance = Math.min(Math.max(wanted, this.balance / 10), this.balance * 10);
    this.steps[0].set(1 / (this.balance * normBound));
    this.steps[1].set(this.balance / normBound);
  }
}
