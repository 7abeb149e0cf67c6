// Optimal control and simulation of the Poisson and heat equations.
export type {
  ControlFields,
  ControlNorms,
  ControlOptions,
  ControlProblem,
  ControlResult,
} from "./problems/control/description.ts";
export { type ControlChanges, type PreparedControl, prepareControl } from "./problems/control/prepared.ts";
export { solveControl } from "./problems/control/solve.ts";
export type { Boundary, EquationDescription, Field, ShapedArray, SideCondition } from "./problems/pde/description.ts";
export { type SimulationProblem, type SimulationResult, simulate } from "./problems/simulate.ts";
