// A control problem with bounds on its state.
import { constant, type Workspace } from "../../../host/backend.ts";
import source from "../../../shaders/maps/vectors.wgsl";
import { combine, mapsOf, multiply } from "../../base/vectors.ts";
import { bindFunctional } from "../../functionals/bind.ts";
import { BOUND_METHODS, solveBounded } from "../../solvers/bounds/penalty-path.ts";
import { StateSystem } from "../../solvers/bounds/state.ts";
import type { Attempt } from "../../solvers/hand-over.ts";
import { Pair } from "../../solvers/pair.ts";
import type { Run } from "../../solvers/run.ts";
import { chooseMethod } from "../../solvers/settings.ts";
import { type Bounds, placeStateBounds } from "../pde/bounds.ts";
import type { Samples } from "../pde/fields.ts";
import { readField } from "../pde/read.ts";
import { coupledSolver } from "./coupled-solver.ts";
import { type ControlSolution, readFields, writeStart } from "./formulation.ts";
import type { ControlModel } from "./model.ts";
import { normsMeter, penaltyOf, placeGoal } from "./objective.ts";
import { placePlant } from "./plant.ts";

export async function stateBoundedAttempt(
  space: Workspace,
  model: ControlModel,
  start: Samples | undefined,
  boundPenalty: number | undefined,
  run: Run,
): Promise<Attempt<ControlSolution>> {
  const { equation } = model;
  const plant = await placePlant(space, model, "state");
  const placed = await placeGoal(space, model, plant);
  const { goal, units, centerError } = placed;
  const { penalty, primalScale } = penaltyOf(space, model, plant.scale, units);
  const pair = new Pair(space, { operator: plant.operator, units, centerError, primalScale });
  const { x, y, image, pullback } = pair;

  // The solver's state is what the control adds to the free one.
  const bounds = placeStateBounds(space, model.stateBounds as Bounds, equation, units.image);
  const free = plant.free?.vector ?? constant(0);
  const one = constant(1);
  if (plant.free) {
    await space.run([
      multiply(space, plant.free.vector, free, plant.free.unit / units.image),
      [bounds.lower, bounds.upper].map((bound) => combine(space, bound, one, bound, constant(-1), free)),
    ]);
  }
  const seen = plant.seen ?? one;
  const system = new StateSystem(
    {
      ...{ ...bounds, pair, seen, goal, free, mostSeen: plant.mostSeen },
      f: bindFunctional(space, penalty, x.length, "penalty"),
      offset: placed.offset * goal.length,
      ownPenalty: boundPenalty ?? Number.POSITIVE_INFINITY,
      stiffSolver: coupledSolver(space, model, penalty.form.curvature),
    },
    run.tolerance,
    run.interrupted,
  );
  const { sets, judge } = system;
  // Shifting the penalty lets it stay smaller, and with it the condition of the linear systems.
  const shifting = (run.settings.method ?? "auto") === "auto" && !boundPenalty && !run.settings.continuation;
  const method = shifting ? "augmentedLagrangian" : chooseMethod(run.settings, BOUND_METHODS, "stateBounds");

  return {
    carried: [
      { vector: y, unit: units.image },
      { vector: sets.sets, unit: 1 },
      { vector: sets.shift, unit: units.image },
    ],
    async solve(resumed) {
      if (start && !resumed) {
        await writeStart(pair, start, model, plant);
        await space.run([
          pair.updateImage,
          combine(space, y, seen, image, constant(-1), goal),
          multiply(space, y, y, seen),
        ]);
      }
      return solveBounded(system, method, run, resumed?.stage);
    },
    async finish() {
      const norms = await normsMeter(pair, plant, placed, plant.seen)();
      const adjoint = pullback.length === image.length ? pullback : pair.dualVector();
      const map = mapsOf(space, source);
      await space.run([
        plant.solver.operator.bind(space).adjoint(y, adjoint),
        plant.inverseScale && multiply(space, x, x, plant.inverseScale),
        combine(space, image, one, image, one, free),
        map("signOf", { x: judge.multiplier }, { result: sets.next }),
        map("quotient", { top: judge.multiplier, bottom: bounds.share }, { result: judge.multiplier }),
      ]);
      return {
        ...norms,
        ...(await readFields(space, model, { control: x, state: image, adjoint }, units)),
        multiplier: await readField(space, judge.multiplier, equation.nodes, units.image),
        contact: await readField(space, sets.next, equation.nodes, 1),
        violation: judge.violation * units.image,
      };
    },
  };
}
