// The coarser grids on which a large control problem on a plain box finds its start.
import { product } from "../../../host/shape.ts";
import { multiply } from "../../base/vectors.ts";
import { type ModalSystem, modalOperator, shapeOf } from "../../operators/modal.ts";
import { BoundProblem, type StartKind } from "../../solvers/composite.ts";
import type { CoarseSolver } from "../../solvers/solve.ts";
import { nearestPowerOfTwo } from "../pde/equation.ts";
import type { ControlModel } from "./model.ts";
import { compositeOf, type PlacedGoal } from "./objective.ts";

const LEAST_CELLS = 32;
/** Below this many unknowns, setting up another grid costs more than it saves. */
const LEAST_UNKNOWNS = 50_000;

/**
 * The same system with its low modes only, or undefined if that would not pay. They keep the fine grid's eigenvalues,
 * so the two problems differ only by the control's kinks between coarse nodes.
 */
function coarserSystem(system: ModalSystem): ModalSystem | undefined {
  const rates = system.rates.map((axis) => {
    const quarter = nearestPowerOfTwo((axis.length + 1) / 4);
    // Halving is dearer than quartering, but on small grids it is what leaves the finer one nothing to do.
    const cells = Math.max(LEAST_CELLS, quarter > LEAST_CELLS ? quarter : 2 * quarter);
    return axis.subarray(0, cells - 1);
  });
  const coarse = { ...system, rates };
  const unknowns = product(shapeOf(system));
  // With a very negative reaction, the modes that matter most need not be the low ones.
  const lowModesLead = system.inertia + rates.reduce((sum, axis) => sum + axis[0], 0) > 0;
  return lowModesLead && unknowns >= LEAST_UNKNOWNS && unknowns >= 3 * product(shapeOf(coarse)) ? coarse : undefined;
}

/** Starts a problem from the misfit of the same one on a coarser grid. Above that grid's modes the state is taken as zero. */
export async function startFromCoarse(
  model: ControlModel,
  system: ModalSystem,
  { space, y }: BoundProblem,
  fine: PlacedGoal,
  solveCoarse: CoarseSolver,
): Promise<StartKind> {
  const coarseSystem = coarserSystem(system);
  if (!coarseSystem) return "cold";
  const [shape, extent] = [shapeOf(system), shapeOf(coarseSystem)];
  // One function's orthonormal sine coefficients grow with the root of the number of cells.
  const cells = (nodes: number[]): number => product(nodes.slice(1).map((length) => length + 1));
  const shrink = Math.sqrt(cells(extent) / cells(shape));

  const goal = space.vector(product(extent));
  await space.run([
    space.copy({ from: { vector: fine.goal, shape }, to: { vector: goal, shape: extent }, extent }),
    multiply(space, goal, goal, shrink),
  ]);
  const placed = {
    goal,
    units: { ...fine.units, volume: fine.units.volume / shrink ** 2 },
    centerError: fine.centerError * shrink,
    offset: 0,
  };
  const coarse = new BoundProblem(
    space,
    compositeOf(space, model, { operator: modalOperator(coarseSystem, "sines") }, placed, extent),
  );
  await solveCoarse(coarse, await startFromCoarse(model, coarseSystem, coarse, placed, solveCoarse));

  await space.run([
    multiply(space, y, fine.goal, -1),
    multiply(space, coarse.y, coarse.y, 1 / shrink),
    space.copy({ from: { vector: coarse.y, shape: extent }, to: { vector: y, shape }, extent }),
  ]);
  return "dual";
}
