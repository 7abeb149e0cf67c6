// Sparse and low-rank recovery.
export { type CompletionProblem, solveCompletion } from "./problems/sparse/completion.ts";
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
  solveIdentification,
} from "./problems/sparse/identification.ts";
export { type SparsePathProblem, type SparsePathResult, solveSparsePath } from "./problems/sparse/path.ts";
export { solveSparse } from "./problems/sparse/solve.ts";
