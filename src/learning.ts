// Learned solution operators for control problems.
export { type TrainingProblem, type TrainingResult, trainSurrogate } from "./problems/surrogate/train.ts";
