// Optimal control of the Poisson and heat equations.
export type {
  ControlOptions,
  ControlProblem,
  ControlResult,
  Field,
  ShapedArray,
} from "./problems/control/description.ts";
export { solveControl } from "./problems/control/solve.ts";
