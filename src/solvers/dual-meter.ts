// Measures a pair in which x is the response to y. Its duality gap is then just the Newton residual, squared.
import { type Program, type Scalar, UNIT_ROUNDOFF } from "../../host/backend.ts";
import source from "../../shaders/solvers/dual_step.wgsl";
import { combine, dot, mapsOf } from "../base/vectors.ts";
import type { DualSystem } from "./dual-step.ts";
import { GapBounds, ratio } from "./gap-bounds.ts";
import { type Measurement, Sums } from "./measurement.ts";
import type { Pair } from "./pair.ts";
import type { Regulariser } from "./response.ts";

export interface DualProblem extends DualSystem {
  readonly pair: Pair;
  readonly response: Regulariser;
  /** What the loss has beyond its square. */
  readonly offset?: number;
  /** As on a graph, y is barely determined where x is 0. Loosely solved stages then leave the next ones a long way to go. */
  readonly delicate?: boolean;
}

export class DualMeter {
  readonly program: Program;
  private readonly problem: DualProblem;
  private readonly residualSquare: Scalar;
  private readonly sums: Sums<"misfit" | "y" | "goal" | "pullback">;
  private readonly figures: ReturnType<Regulariser["figures"]>;

  constructor(problem: DualProblem, residualSquare: Scalar) {
    const { pair, response, goal, metric } = problem;
    const { space, x, y, image, pullback } = pair;
    this.problem = problem;
    this.residualSquare = residualSquare;
    this.sums = new Sums(space, ["misfit", "y", "goal", "pullback"]);
    this.figures = response.figures(x, pullback);
    const { scalars } = this.sums;
    const [misfit, weighted] = metric ? [pair.dualVector(), pair.dualVector()] : [];
    this.program = [
      this.figures.program,
      mapsOf(space, source)("sizes", { image, y, goal }, this.sums.outputs("misfit", "y", "goal")),
      dot(space, scalars.pullback, pullback, pullback),
      metric &&
        misfit &&
        weighted && [
          combine(space, misfit, 1, image, -1, goal),
          metric(misfit, weighted),
          dot(space, scalars.misfit, misfit, weighted),
        ],
    ];
  }

  /** Against the problem with this curvature. That is the one that x responds to, or else 0. */
  read(curvature: number, tolerance: number): Measurement {
    const { pair, weight, offset = 0, unsymmetric } = this.problem;
    const { value, square, centerSquare = 0, gap: ownGap = 0, undecided } = this.figures.read();
    const sums = this.sums.read();
    const { sqrt } = Math;
    const [x, y, goal] = [sqrt(square), sqrt(sums.y), sqrt(sums.goal)];
    const noise = pair.rounding({
      x,
      y,
      goal,
      pullback: sqrt(sums.pullback),
      pull: curvature * (x + sqrt(centerSquare)),
    });
    const solverSlack = pair.solverSlack();
    const slack = { pullback: noise.pullback + solverSlack.pullback, image: noise.image + solverSlack.image };
    const primalNorm = x + pair.primalScale;
    const bounds = new GapBounds({ curvature }, { curvature: weight, smoothness: weight }, primalNorm, y);

    const residualSquare = this.residualSquare.get();
    const computed = (weight * residualSquare) / 2 + (curvature > 0 ? 0 : ownGap);
    const [gap, leastGap] = [bounds.gap(computed, slack), bounds.gap(0, noise)];
    const objective = value + (weight * sums.misfit) / 2 + offset;
    const aboveFloor = ratio(bounds.gap(computed, solverSlack), leastGap);
    const common = {
      ...{ objective, primalNorm, dualNorm: y, infeasible: false, merit: gap },
      // Without a dual objective the same figures estimate the error, and prove nothing.
      gap: unsymmetric ? undefined : gap,
      stationarity: ratio(sqrt(residualSquare), y / weight + goal) + UNIT_ROUNDOFF[pair.space.precision],
      harmlessTolerance: bounds.toleranceFor(Math.max(computed, leastGap), pair.operator.residualGain),
      counts: undecided === undefined ? undefined : { undecided },
    };
    if (curvature === 0) {
      const scale = Math.max(Math.abs(objective), (tolerance ** 2 * weight * sums.goal) / 2);
      const criterion = unsymmetric ? "stationarity" : "gap";
      return { ...common, criterion, error: ratio(gap, scale), floor: ratio(leastGap, scale), aboveFloor };
    }
    // No relative bound follows from a gap at x = 0, where the residual can vanish exactly.
    const atZero = primalNorm === 0 && sqrt(residualSquare) <= slack.image;
    const error = atZero ? 0 : bounds.relativeDistance(computed, slack);
    const judged = {
      error,
      floor: primalNorm === 0 ? 0 : bounds.relativeDistance(0, noise),
      aboveFloor: sqrt(aboveFloor),
    };
    if (unsymmetric) return { ...common, ...judged, criterion: "stationarity" };
    return { ...common, ...judged, criterion: "errorBound", errorBound: error };
  }
}
