// The control problem as min f(u) + g(Ku). K maps the control at the nodes to its state in the sine basis, where the
// misfit is measured just as well, so an application of K is one transform and not two.
import { constant, type Vector, type Workspace } from "../../../host/backend.ts";
import { product } from "../../../host/shape.ts";
import { combine, multiply } from "../../base/vectors.ts";
import { l1Term } from "../../functionals/catalogue.ts";
import { Functional } from "../../functionals/functional.ts";
import { stencilOperator } from "../../operators/diffusion.ts";
import { type ModalSystem, modalBounds, modalOperator, shapeOf, sineBasis } from "../../operators/modal.ts";
import { BoundProblem, type StartKind, type Units } from "../../solvers/composite.ts";
import { iterativeInverse } from "../../solvers/iterative-inverse.ts";
import type { CoarseSolver, Formulation } from "../../solvers/solve.ts";
import { coarserSystem } from "./coarse.ts";
import { type ControlData, copyField, loadBound, loadData } from "./data.ts";
import type { ControlResult } from "./description.ts";
import type { Samples } from "./fields.ts";
import type { ControlModel } from "./model.ts";

type ControlFields = Pick<ControlResult, "control" | "state" | "adjoint">;

/** The problem on one grid. */
interface Level {
  readonly system: ModalSystem;
  readonly goal: Vector;
  readonly problem: BoundProblem;
}

function bindLevel(
  space: Workspace,
  model: ControlModel,
  system: ModalSystem,
  data: Omit<ControlData, "freeState">,
): Level {
  const { units, goal, cancelledNorm } = data;
  const weight = (model.sparsity * units.primal) / units.image ** 2;
  const penalty = new Functional({
    curvature: model.alpha * model.rateUnit ** 2,
    term: weight > 0 ? l1Term(weight, weight) : undefined,
    lower: loadBound(space, model, "lower", units.primal, shapeOf(system)),
    upper: loadBound(space, model, "upper", units.primal, shapeOf(system)),
    bounded: model.bounds.bounded,
  });
  const { diffusion, reaction, rateUnit } = model;
  const operator = model.settings.inexact
    ? iterativeInverse(
        stencilOperator(model.nodes.mesh, diffusion / rateUnit, reaction / rateUnit),
        modalBounds(system).normBound,
      )
    : modalOperator(system, "sines");
  const loss = new Functional({ curvature: 1, center: goal });
  return { system, goal, problem: new BoundProblem(space, { penalty, loss, operator, units, cancelledNorm }) };
}

/** Starts a level from the misfit of the same problem on a coarser grid. Above its modes the state is taken as zero. */
async function startFromCoarse(
  model: ControlModel,
  { system, goal, problem }: Level,
  solveCoarse: CoarseSolver,
): Promise<StartKind> {
  const coarseSystem = coarserSystem(system);
  if (!coarseSystem) return "cold";
  const { space, units, cancelledNorm, y } = problem;
  const [shape, extent] = [shapeOf(system), shapeOf(coarseSystem)];
  // One function's orthonormal sine coefficients grow with the root of the number of cells.
  const cells = (nodes: number[]): number => product(nodes.slice(1).map((length) => length + 1));
  const shrink = Math.sqrt(cells(extent) / cells(shape));

  const coarseGoal = space.vector(product(extent));
  await space.run([
    space.copy({ from: { vector: goal, shape }, to: { vector: coarseGoal, shape: extent }, extent }),
    multiply(space, coarseGoal, coarseGoal, shrink),
  ]);
  const coarseUnits: Units = { ...units, volume: units.volume / shrink ** 2 };
  const coarse = bindLevel(space, model, coarseSystem, {
    goal: coarseGoal,
    units: coarseUnits,
    cancelledNorm: cancelledNorm * shrink,
  });
  await solveCoarse(coarse.problem, await startFromCoarse(model, coarse, solveCoarse));

  const coarseY = coarse.problem.y;
  await space.run([
    multiply(space, y, goal, -1),
    multiply(space, coarseY, coarseY, 1 / shrink),
    space.copy({ from: { vector: coarseY, shape: extent }, to: { vector: y, shape }, extent }),
  ]);
  return "dual";
}

/** The control, and the state and adjoint that belong to exactly this control. */
async function readFields(
  model: ControlModel,
  { goal, problem }: Level,
  freeState: Vector | undefined,
): Promise<ControlFields> {
  const { space, x, y, image, pullback, units } = problem;
  const { system, nodes } = model;
  if (model.settings.inexact) {
    const exact = modalOperator(system, "sines").bind(space);
    await space.run([sineBasis(space, system, goal, goal), exact.forward(x, image)]);
    await space.run([combine(space, y, constant(1), image, constant(-1), goal), exact.adjoint(y, pullback)]);
  } else await space.run([problem.dualFromImage(image, y), problem.updatePullback]);
  await space.run([
    freeState && combine(space, image, constant(1), image, constant(1), freeState),
    sineBasis(space, system, image, image),
  ]);

  const fieldUnits = [units.primal, units.image, units.image / model.rateUnit];
  const fitsF32 = space.precision === "f32" && fieldUnits.every((unit) => Math.abs(Math.log2(unit)) < 70);
  const read = async (vector: Vector, unit: number): Promise<ControlFields["control"]> => {
    const data = new (fitsF32 ? Float32Array : Float64Array)(product(nodes.fullShape));
    await space.read(vector, (values) => nodes.embed(values, data, unit));
    return { shape: [...nodes.fullShape], data };
  };
  return {
    control: await read(x, fieldUnits[0]),
    state: await read(image, fieldUnits[1]),
    adjoint: await read(pullback, fieldUnits[2]),
  };
}

export async function formulateControl(
  space: Workspace,
  model: ControlModel,
  start: Samples | undefined,
): Promise<Formulation<ControlFields>> {
  const { settings, system } = model;
  const data = await loadData(space, model);
  // The stencil works at the nodes.
  if (settings.inexact) await space.run(sineBasis(space, system, data.goal, data.goal));
  const level = bindLevel(space, model, system, data);
  const { problem } = level;
  return {
    problem,
    async start(solveCoarse): Promise<StartKind> {
      if (start) {
        space.write(problem.x, (into) => copyField(start, model.nodes, into, 1 / data.units.primal));
        return "primal";
      }
      const automatic = (settings.method ?? "auto") === "auto" && (settings.stopping ?? "auto") === "auto";
      return automatic && model.alpha > 0 ? startFromCoarse(model, level, solveCoarse) : "cold";
    },
    finish: () => readFields(model, level, data.freeState),
  };
}
