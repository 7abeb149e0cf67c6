// The problem min f(x) + F(x) for a smooth F that need not be convex, and how near an iterate is to a stationary point.
import { type Program, type Scalar, UNIT_ROUNDOFF, type Vector, type Workspace } from "../../host/backend.ts";
import source from "../../shaders/solvers/nonlinear.wgsl";
import { seededNoise } from "../base/random.ts";
import { assign, dot, mapsOf, multiply } from "../base/vectors.ts";
import type { Site } from "./driver.ts";
import { ratio } from "./gap-bounds.ts";
import { type Measurement, type Meter, Sums } from "./measurement.ts";
import type { Units } from "./pair.ts";
import type { PaperRule } from "./paper-rules.ts";
import type { Regulariser } from "./response.ts";
import type { Progress } from "./result.ts";

export interface SmoothLoss {
  /** Sets `gradient` and `value` to those at a point. */
  evaluate(point: Vector, gradient: Vector): Program;
  readonly value: Scalar;
  /** product ← F″·direction, at the point that was evaluated last. */
  curve(direction: Vector, product: Vector): Program;
  /** A relative error in the state becomes one of at most about this times as much in the gradient. */
  readonly gradientScale: number;
  /** Of its iterative solves, if it has any. */
  readonly tolerance?: Scalar;
}

/** The roundings that a gradient is worth. */
export const GRADIENT_ROUNDOFFS = 2;
const MAX_POWER_STEPS = 200;

export class NonlinearProblem implements Site {
  readonly space: Workspace;
  readonly loss: SmoothLoss;
  readonly regulariser: Regulariser;
  readonly units: Units;
  readonly x: Vector;
  readonly gradient: Vector;
  /** The response to the gradient, which equals x at a stationary point. */
  readonly response: Vector;
  readonly entries: number;
  readonly objectiveUnit: number;
  readonly primalStepUnit: number;
  readonly innerTolerance: Scalar | undefined;
  readonly evaluate: Program;
  /** A bound on the norm of F″ or, from `estimateLipschitz`, that norm at the start. */
  lossLipschitz = 0;
  /** The curvature that a set of values has on average. Only a step as long as its inverse shows whether they are taken. */
  valueWeight = Number.POSITIVE_INFINITY;
  private readonly primalScale: number;
  private readonly pullback: Vector;
  private readonly stiffness: Scalar;
  private readonly sums: Sums<"distance" | "rise">;
  private readonly figures: ReturnType<Regulariser["figures"]>;
  private readonly measure: Program;

  constructor(
    space: Workspace,
    loss: SmoothLoss,
    regulariser: Regulariser,
    length: number,
    units: Units,
    primalScale = 0,
  ) {
    const [x, gradient, response, pullback] = [0, 1, 2, 3].map(() => space.vector(length));
    this.space = space;
    this.loss = loss;
    this.regulariser = regulariser;
    this.units = units;
    this.primalScale = primalScale;
    [this.x, this.gradient, this.response, this.pullback] = [x, gradient, response, pullback];
    this.entries = length;
    this.objectiveUnit = units.image ** 2 * units.volume;
    this.primalStepUnit = (units.image / units.primal) ** 2;
    this.innerTolerance = loss.tolerance;
    this.evaluate = loss.evaluate(x, gradient);
    this.stiffness = space.scalar();
    this.sums = new Sums(space, ["distance", "rise"]);
    this.figures = regulariser.figures(response, pullback);
    const map = mapsOf(space, source);
    this.measure = [
      map("anchored", { gradient, x, center: regulariser.center, stiffness: this.stiffness }, { result: pullback }),
      regulariser.respond(pullback, response),
      map("compare", { x, response, gradient }, this.sums.outputs()),
      this.figures.program,
    ];
  }

  /** By power iteration at x, until two estimates agree to `accuracy`. */
  async estimateLipschitz(accuracy: number): Promise<void> {
    const { space, response: direction, pullback: product } = this;
    const [before, after, factor] = [space.scalar(), space.scalar(), space.scalar(1)];
    space.write(product, (into) => into.set(seededNoise(into.length)));
    const step = [
      multiply(space, direction, product, factor),
      this.loss.curve(direction, product),
      dot(space, before, direction, direction),
      dot(space, after, product, product),
    ];
    await space.run(this.evaluate);
    for (let count = 0, earlier = -1; count < MAX_POWER_STEPS; count++) {
      await space.run(step);
      await space.sync();
      this.lossLipschitz = Math.sqrt(after.get() / before.get());
      if (!(Math.abs(this.lossLipschitz - earlier) > accuracy * this.lossLipschitz) || after.get() === 0) break;
      earlier = this.lossLipschitz;
      factor.set(1 / Math.sqrt(after.get()));
    }
    // Any step will do for a loss without curvature.
    this.lossLipschitz ||= 1;
  }

  /**
   * Measures the distance from x to the response to its gradient, with the regulariser at this curvature. For a
   * curvature of 0 it is the length of a proximal gradient step. The gradient must be that at x.
   */
  meter(curvature: number, tolerance: number, inexact = false): Meter {
    const { space, loss, regulariser } = this;
    const stiffness = curvature > 0 ? 0 : Math.min(this.lossLipschitz, this.valueWeight);
    regulariser.setStiffness(curvature + stiffness - regulariser.curvature);
    this.stiffness.set(stiffness);
    const read = (): Measurement => {
      const { distance, rise } = this.sums.read();
      const { value, square, undecided } = this.figures.read();
      const primalNorm = Math.sqrt(square) + this.primalScale;
      const gain = loss.gradientScale / (curvature + stiffness);
      // At x = 0 nothing is relative, and a step of exactly 0 is what shows that it is stationary.
      const sensitivity = primalNorm > 0 ? gain / primalNorm : 0;
      const roundoff = UNIT_ROUNDOFF[space.precision];
      const floor = roundoff * (1 + GRADIENT_ROUNDOFFS * sensitivity);
      const residual = ratio(Math.sqrt(distance), primalNorm);
      const error = residual + floor + (loss.tolerance?.get() ?? 0) * sensitivity;
      return {
        // The loss at the response, to first order.
        objective: loss.value.get() + rise + value,
        ...{ error, floor, primalNorm, stationarity: error, criterion: "stationarity" },
        aboveFloor: residual / floor,
        merit: Math.sqrt(distance),
        infeasible: false,
        dualNorm: 0,
        harmlessTolerance: Math.max(
          roundoff,
          (inexact ? Math.min(error, 1) : Math.min(error, tolerance)) / (sensitivity || 1),
        ),
        counts: undecided === undefined ? undefined : { undecided },
      };
    };
    return { program: this.measure, read };
  }

  /** Schindele and Borzì's rule: that distance in the user's units. */
  get residualRule(): PaperRule {
    const { units, sums } = this;
    return { program: undefined, read: () => units.primal * Math.sqrt(units.volume * sums.scalars.distance.get()) };
  }

  /** Newton's iterates can be a little outside f's domain. One proximal gradient step brings x back. */
  async settle(): Promise<Pick<Progress, "objective" | "undecided">> {
    const { space, regulariser, x, response } = this;
    const stiffness = this.lossLipschitz;
    regulariser.setStiffness(stiffness);
    this.stiffness.set(stiffness);
    await space.run([this.measure, assign(space, x, response), this.evaluate]);
    await space.sync();
    const { value, undecided } = this.figures.read();
    return {
      objective: (this.loss.value.get() + value) * this.objectiveUnit,
      ...(undecided !== undefined && { undecided }),
    };
  }
}
