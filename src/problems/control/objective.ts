// The two sides of a control problem on a back end, scaled so that the state and the control have a size that suits f32.
import { constant, type Vector, type Workspace } from "../../../host/backend.ts";
import normsSource from "../../../shaders/maps/control_norms.wgsl";
import { combine, mapsOf, multiply } from "../../base/vectors.ts";
import { l1Term } from "../../functionals/catalogue.ts";
import { Functional } from "../../functionals/functional.ts";
import { multibangTerm } from "../../functionals/multibang.ts";
import type { Composite } from "../../solvers/composite.ts";
import type { Pair, Units } from "../../solvers/pair.ts";
import { nearestPowerOfTwo } from "../pde/equation.ts";
import { timesWeights, zipSamples } from "../pde/fields.ts";
import { copyField, load, loadBuffer, placeField, WORKING_SIZE } from "../pde/load.ts";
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

/** What is left for the control to do: the target less the free state, as it is observed. `leastSize` is one that the state is known to reach. */
export async function placeGoal(
  space: Workspace,
  model: ControlModel,
  { solver, seen, mostSeen, free }: PlacedPlant,
  leastSize = model.bounds.forced / model.equation.rateUnit,
): Promise<PlacedGoal> {
  const { nodes, rateUnit, volume } = model.equation;
  const {
    vector: goal,
    unit,
    size,
  } = model.targetBuffer
    ? await loadBuffer(space, model.targetBuffer, "target", nodes, seen)
    : load(space, nodes.length, (into, factor) => copyField(model.target, nodes, into, factor));
  const image =
    nearestPowerOfTwo(Math.max(size, free?.size ?? 0, leastSize, model.stateBounds?.forced ?? 0) || 1) / WORKING_SIZE;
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

/** The control's part of the objective, and the size of its reference. */
export interface PlacedPenalty {
  readonly penalty: Functional;
  readonly primalScale: number;
}

/** `shape` is that of the control, which a coarse grid changes. With `keepL1` a sparsity of 0 keeps its term. */
export function penaltyOf(
  space: Workspace,
  model: ControlModel,
  scale: Vector | undefined,
  units: Units,
  shape: readonly number[] = [model.actuation.nodes.levels, ...model.actuation.nodes.shape],
  keepL1 = false,
): PlacedPenalty {
  const { actuation, values, reference } = model;
  const { nodes, mask } = actuation;
  const weight = (model.sparsity * units.primal) / units.image ** 2;
  const perSquare = (units.primal / units.image) ** 2;
  let term = weight > 0 || keepL1 ? l1Term(weight, weight) : undefined;
  if (term && scale) term = { ...term, parameters: { weight, scale } };
  if (values) {
    const [levels, inside] = [
      values.levels.map((value) => value / units.primal),
      mask && placeField(space, zipSamples(mask, mask, Math.sign), nodes),
    ];
    term = multibangTerm({ values: levels, weight: values.weight * perSquare, sparsity: weight, scale, inside });
  }
  const [lower, upper] = (["lower", "upper"] as const).map((side) =>
    placeBound(space, model.bounds, side, actuation, units.primal, shape),
  );

  let [center, size]: [Vector | undefined, number] = [undefined, 0];
  if (reference) {
    center = space.vector(nodes.length);
    space.write(center, (into) => {
      size = copyField(
        actuation.scale ? timesWeights(reference, actuation.scale) : reference,
        nodes,
        into,
        1 / units.primal,
      );
    });
  }
  return {
    penalty: new Functional({
      curvature: model.alpha * perSquare,
      center,
      term,
      lower,
      upper,
      bounded: model.bounds.bounded,
    }),
    primalScale: (size * Math.sqrt(nodes.length)) / units.primal,
  };
}

export function compositeOf(
  space: Workspace,
  model: ControlModel,
  plant: Pick<PlacedPlant, "operator" | "scale">,
  { goal, units, centerError, offset }: PlacedGoal,
  shape?: readonly number[],
  keepL1 = false,
): Composite {
  return {
    ...penaltyOf(space, model, plant.scale, units, shape, keepL1),
    loss: new Functional({ curvature: 1, center: goal, offset }),
    operator: plant.operator,
    units,
    centerError,
  };
}

/** Binds a function that measures the problem's iterate. With `seen`, the image is the state and is still to be observed. */
export function normsMeter(
  { space, x, image, units }: Pick<Pair, "space" | "x" | "image" | "units">,
  { scale }: Pick<PlacedPlant, "scale">,
  { goal, offset }: PlacedGoal,
  seen?: Vector,
): () => Promise<ControlNorms> {
  const map = mapsOf(space, normsSource);
  const [misfit, square, absolute] = [space.scalar(), space.scalar(), space.scalar()];
  const program = [
    map("misfit", { image, goal, seen: seen ?? constant(1) }, { result: { sum: misfit } }),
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
