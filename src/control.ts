// Optimal control, obstacle problems and their relatives.
export type { BoundSettings } from "./problems/bounded/attempt.ts";
export { type ObstacleProblem, type ObstacleResult, solveObstacle } from "./problems/bounded/obstacle.ts";
export { type QuadraticProblem, type QuadraticResult, solveQuadratic } from "./problems/bounded/quadratic.ts";
export type {
  ControlFields,
  ControlNorms,
  ControlOptions,
  ControlProblem,
  ControlResult,
  ControlSettings,
} from "./problems/control/description.ts";
export { type ControlChanges, type PreparedControl, prepareControl } from "./problems/control/prepared.ts";
export { solveControl } from "./problems/control/solve.ts";
export type { Boundary, EquationDescription, Field, SideCondition } from "./problems/pde/description.ts";
export { type SimulationProblem, type SimulationResult, simulate } from "./problems/simulate.ts";
