// The coarse grid on which a large control problem finds its start.
import { product } from "../../../host/shape.ts";
import { type ModalSystem, shapeOf } from "../../operators/modal.ts";
import { nearestPowerOfTwo } from "./model.ts";

const LEAST_CELLS = 32;
/** Below this many unknowns, setting up another grid costs more than it saves. */
const LEAST_UNKNOWNS = 50_000;

/**
 * The same system with its low modes only, or undefined if that would not pay. They keep the fine grid's eigenvalues,
 * so the two problems differ only by the control's kinks between coarse nodes.
 */
export function coarserSystem(system: ModalSystem): ModalSystem | undefined {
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
