// The entry point "proxgpu/systems": design of controllers, dampers and test signals for linear systems.
export type { LinearSystem, Root, StateSpace, TransferFunction } from "./problems/systems/description.ts";
export type { GainCurve } from "./problems/systems/design.ts";
export { type HinfProblem, type HinfResult, hinfNorm, solveHinf } from "./problems/systems/hinf.ts";
export {
  type MultisineOptions,
  type MultisineProblem,
  type MultisineResult,
  solveMultisine,
} from "./problems/systems/multisine.ts";
export { type ControllerForm, solveTuning, type TuningProblem, type TuningResult } from "./problems/systems/tuning.ts";
