// The engine, and the parts from which users compose their own problems.
export { BackendError, InputError } from "../host/errors.ts";
export type { ArrayInput, ShapedArray } from "./base/arrays.ts";
export { createEngine, type Engine, type EngineOptions } from "./base/engine.ts";
export type { Grid, TimeGrid } from "./base/grid.ts";
export { box, l1Norm, squaredL2, sum } from "./functionals/catalogue.ts";
export { type CustomFunctionalOptions, customFunctional } from "./functionals/custom.ts";
export type { Functional, Parameter } from "./functionals/functional.ts";
export { addOperators, compose, scale, stack, transpose } from "./operators/calculus.ts";
export { type CustomOperatorOptions, customOperator } from "./operators/custom.ts";
export { type DiffusionOptions, laplacian } from "./operators/diffusion.ts";
export { applyOperator, estimateNorm, type OperatorOptions, testAdjoint } from "./operators/inspect.ts";
export { identity, type Operator } from "./operators/operator.ts";
export { heatSolve, poissonSolve } from "./operators/solves.ts";
export { type Matrix, matrixOperator } from "./problems/matrix.ts";
export { type MinimizeOptions, type MinimizeProblem, type MinimizeResult, minimize } from "./problems/minimize.ts";
export type { Criterion, Method, Progress, SolveReport, Status } from "./solvers/result.ts";
export type { CommonSettings, SolveOptions, SolverSettings } from "./solvers/settings.ts";
