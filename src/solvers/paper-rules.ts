// The stopping rules of two papers, for reproducing their iteration counts. Both are looked at after every iteration.
import type { Program, Vector } from "../../host/backend.ts";
import { InputError } from "../../host/errors.ts";
import source from "../../shaders/solvers/stopping.wgsl";
import type { BoundProblem } from "./composite.ts";

export interface PaperRule {
  readonly program: Program;
  /** In the user's units. Call once after each run of `program`. */
  read(): number;
}

/** Song, Yuan and Yue (2023): the larger of ‖Δx‖ / max(1, ‖x‖) and ‖Δy‖ / max(1, ‖y‖). */
function changeRule(problem: BoundProblem): PaperRule {
  const { space, units } = problem;
  const watch = (now: Vector, unit: number): PaperRule => {
    const before = space.vector(now.length);
    const [change, square] = [space.scalar(), space.scalar()];
    const norm = (squared: number): number => unit * Math.sqrt(units.volume * squared);
    return {
      program: problem.maps(source)(
        "change",
        { now, before },
        { before, change: { sum: change }, square: { sum: square } },
      ),
      read: () => norm(change.get()) / Math.max(1, norm(square.get())),
    };
  };
  const watches = [watch(problem.x, units.primal), watch(problem.y, units.image)];
  let readings = 0;
  return {
    program: watches.map(({ program }) => program),
    read: () => (readings++ === 0 ? Number.POSITIVE_INFINITY : Math.max(...watches.map(({ read }) => read()))),
  };
}

/** Schindele and Borzì (2016), with c = 1/alpha: the distance from x to the minimiser of f plus the linearised loss. */
function residualRule(problem: BoundProblem): PaperRule {
  const { space, f, x, image, K, units } = problem;
  if (!(f.curvature > 0 && Number.isFinite(problem.lossLipschitz))) {
    throw new InputError(
      'solver.stopping: "residual" needs a smooth loss and a penalty with a squared norm (alpha above 0)',
    );
  }
  const [dual, gradient, sum] = [problem.dualVector(), problem.primalVector(), space.scalar()];
  return {
    program: [
      problem.dualFromImage(image, dual),
      K.adjoint(dual, gradient),
      problem.maps(source)("residual", { x, gradient }, { result: { sum } }),
    ],
    read: () => units.primal * Math.sqrt(units.volume * sum.get()),
  };
}

export const PAPER_RULES = { change: changeRule, residual: residualRule };
