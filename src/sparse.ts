// Sparse and low-rank recovery.
export type { ArrayInput, ShapedArray } from "./base/arrays.ts";
export { type CompletionProblem, completeMatrix } from "./problems/sparse/completion.ts";
export type {
  SparseOptions,
  SparsePenalty,
  SparseProblem,
  SparseResult,
  SparseSettings,
} from "./problems/sparse/description.ts";
export {
  type IdentificationProblem,
  type IdentificationResult,
  identifySystem,
} from "./problems/sparse/identification.ts";
export { type SparsePathProblem, type SparsePathResult, solveSparsePath } from "./problems/sparse/path.ts";
export { solveSparse } from "./problems/sparse/solve.ts";
