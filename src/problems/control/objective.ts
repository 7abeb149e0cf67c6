// The two sides of a control problem on a back end, scaled so that the state and the control have a size that suits f32.
import { constant, type Vector, type Workspace } from "../../../host/backend.ts";
import normsSource from "../../../shaders/maps/control_norms.wgsl";
import { combine, mapsOf, multiply } from "../../base/vectors.ts";
import { l1Term } from "../../functionals/catalogue.ts";
import { Functional } from "../../functionals/functional.ts";
import type { BoundProblem, Composite, Units } from "../../solvers/composite.ts";
import { nearestPowerOfTwo } from "../pde/equation.ts";
import { copyField, load, loadBuffer, WORKING_SIZE } from "../pde/load.ts";
import { placeBound } from "./bounds.ts";
import type { ControlNorms } from "./description.ts";
import type { ControlModel } from "./model.ts";
import type { PlacedPlant } from "./plant.ts";

/** The loss is ½‖Kx − goal‖² plus `offset` per entry. */
export interface PlacedGoal {
  readonly goal: Vector;
  readonly units: Units;
  readonly centerError: number;
  readonly offset: number;
}

/** What is left for the control to do: the target less the free state, as it is observed. */
export async function placeGoal(
  space: Workspace,
  model: ControlModel,
  { solver, seen, mostSeen, free }: PlacedPlant,
): Promise<PlacedGoal> {
  const { nodes, rateUnit, volume } = model.equation;
  const {
    vector: goal,
    unit,
    size,
  } = model.targetBuffer
    ? await loadBuffer(space, model.targetBuffer, "target", nodes, seen)
    : load(space, nodes.length, (into, factor) => copyField(model.target, nodes, into, factor));
  const image = nearestPowerOfTwo(Math.max(size, free?.size ?? 0, model.bounds.forced / rateUnit) || 1) / WORKING_SIZE;
  await space.run([
    multiply(space, goal, goal, size > 0 ? unit / image : 0),
    solver.changeBasis(space, goal),
    free && combine(space, goal, constant(1), goal, -free.unit / image, free.vector),
    seen && multiply(space, goal, goal, seen),
  ]);
  // The free state's rounding, and as much again for the part of the target that it cancels.
  const centerError = free ? ((free.error + free.rounding) * mostSeen * Math.sqrt(nodes.length)) / image : 0;
  return {
    goal,
    units: { image, primal: image * rateUnit, volume },
    centerError,
    offset: model.leastSquares / image ** 2 / nodes.length / 2,
  };
}

/** `shape` is that of the control, which a coarse grid changes. With `keepL1` a sparsity of 0 keeps its term. */
export function compositeOf(
  space: Workspace,
  model: ControlModel,
  plant: Pick<PlacedPlant, "operator" | "scale">,
  placed: PlacedGoal,
  shape: readonly number[],
  keepL1 = false,
): Composite {
  const { goal, units, centerError, offset } = placed;
  const weight = (model.sparsity * units.primal) / units.image ** 2;
  const term = weight > 0 || keepL1 ? l1Term(weight, weight) : undefined;
  const [lower, upper] = (["lower", "upper"] as const).map((side) =>
    placeBound(space, model.bounds, side, model.actuation, units.primal, shape),
  );
  const penalty = new Functional({
    curvature: model.alpha * model.equation.rateUnit ** 2,
    term: term && plant.scale ? { ...term, parameters: { weight, scale: plant.scale } } : term,
    lower,
    upper,
    bounded: model.bounds.bounded,
  });
  return {
    penalty,
    loss: new Functional({ curvature: 1, center: goal, offset }),
    operator: plant.operator,
    units,
    centerError,
  };
}

/** Binds a function that measures the problem's iterate. */
export function normsMeter(
  { space, x, image, units }: BoundProblem,
  { scale }: PlacedPlant,
  { goal, offset }: PlacedGoal,
): () => Promise<ControlNorms> {
  const map = mapsOf(space, normsSource);
  const [misfit, square, absolute] = [space.scalar(), space.scalar(), space.scalar()];
  const program = [
    map("misfit", { image, goal }, { result: { sum: misfit } }),
    map("control", { x, scale: scale ?? constant(1) }, { square: { sum: square }, absolute: { sum: absolute } }),
  ];
  return async () => {
    await space.run(program);
    await space.sync();
    return {
      misfit: units.image * Math.sqrt(units.volume * (misfit.get() + 2 * offset * goal.length)),
      controlNorm: units.primal * Math.sqrt(units.volume * square.get()),
      controlL1Norm: units.primal * units.volume * absolute.get(),
    };
  };
}
