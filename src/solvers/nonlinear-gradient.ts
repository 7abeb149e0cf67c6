// The proximal gradient methods for a loss that is not the image of a linear operator.
import { UNIT_ROUNDOFF } from "../../host/backend.ts";
import source from "../../shaders/solvers/nonlinear.wgsl";
import startSource from "../../shaders/solvers/start.wgsl";
import { mapsOf } from "../base/vectors.ts";
import type { BoundFunctional } from "../functionals/bind.ts";
import { drive, type Outcome } from "./driver.ts";
import { GRADIENT_ROUNDOFFS, type NonlinearProblem } from "./nonlinear.ts";
import { type ProximalProblem, proximalSteps } from "./proximal-gradient.ts";
import type { Run } from "./run.ts";

export function solveByGradient(
  problem: NonlinearProblem,
  f: BoundFunctional,
  method: "proximalGradient" | "fista",
  run: Run,
): Promise<Outcome> {
  const { space, loss, x, gradient, lossLipschitz, primalStepUnit } = problem;
  const { settings, tolerance } = run;
  const map = mapsOf(space, source);
  const [ahead, gradientAhead] = [space.vector(x.length), space.vector(x.length)];
  const inner = loss.tolerance ?? space.scalar();
  const noise = {
    tolerance: inner,
    rounding: GRADIENT_ROUNDOFFS * UNIT_ROUNDOFF[space.precision],
    scale: loss.gradientScale,
  };
  const proximal: ProximalProblem = {
    ...{ space, f, x, lossLipschitz, primalStepUnit },
    gradient: gradientAhead,
    certain: false,
    tolerance: inner,
    bindSide: (previous, momentum, _, backtracking) => ({
      beforeStep: [map("ahead", { x, previous, momentum }, { result: ahead }), loss.evaluate(ahead, gradientAhead)],
      afterStep: backtracking ? problem.evaluate : undefined,
      trial: backtracking
        ? {
            bend: (bend, square) => [
              map("bend", { x, ahead, gradient, gradientAhead }, { result: { sum: bend } }),
              map("noiseSquare", noise, { result: square }),
            ],
            noise: 1 / lossLipschitz,
            safety: 1,
            undo: undefined,
            imageError: space.scalar(),
          }
        : undefined,
    }),
  };
  const steps = proximalSteps(proximal, settings, method === "fista", (sentence) => run.notes.add(sentence));
  const start = [mapsOf(space, startSource, { f: f.link })("feasible", { x }, { result: x }), problem.evaluate];
  // These iterates are in f's domain, so the objective is theirs and not that of the response.
  const own = problem.regulariser.figures(x, gradient);
  const meter = problem.meter(f.curvature, tolerance, settings.inexact !== undefined);
  return drive(
    {
      ...{ problem, method, tolerance, stopping: settings.stopping },
      iteration: { ...steps, start, advance: (count, last) => [steps.advance(count, last), problem.evaluate] },
      meter: {
        program: [meter.program, own.program],
        read: async () => ({ ...(await meter.read()), objective: loss.value.get() + own.read().value }),
      },
      rule: settings.stopping === "residual" ? problem.residualRule : undefined,
    },
    run,
  );
}
