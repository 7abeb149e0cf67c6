// The entry point "proxgpu/systems": design of controllers, dampers and test signals for linear systems.

export { type DampingProblem, type DampingResult, solveDamping } from "./problems/systems/damping.ts";
export {
  type DecentralizedProblem,
  type DecentralizedResult,
  solveDecentralized,
} from "./problems/systems/decentralized.ts";
export type { LinearSystem, StateSpace, TransferFunction } from "./problems/systems/description.ts";
export type { GainCurve } from "./problems/systems/design.ts";
export { type HinfProblem, type HinfResult, hinfNorm, solveHinf } from "./problems/systems/hinf.ts";
export {
  type LoopShapingProblem,
  type LoopShapingResult,
  type Magnitude,
  type ShapingWeight,
  solveLoopShaping,
} from "./problems/systems/loop-shaping.ts";
export {
  type MultisineOptions,
  type MultisineProblem,
  type MultisineResult,
  solveMultisine,
} from "./problems/systems/multisine.ts";
export { solveTruncation, type TruncationProblem, type TruncationResult } from "./problems/systems/truncation.ts";
export { type ControllerForm, solveTuning, type TuningProblem, type TuningResult } from "./problems/systems/tuning.ts";
