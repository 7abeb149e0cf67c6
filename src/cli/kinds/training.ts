import { type TrainingProblem, trainedEquation, trainSurrogate } from "../../problems/surrogate/train.ts";
import { trainingReport } from "../../report/training-report.ts";
import { finishedOf, type Kind } from "./kind.ts";

export function trainingKind(problem: TrainingProblem, title: string): Kind {
  const { grid } = trainedEquation(problem);
  return {
    fieldNames: [],
    pictures: {},
    fileNames: ["model.safetensors"],
    describe: () => [`grid: ${grid.cells.join(" × ")} cells`, `equation: ${problem.equation}`],
    async run({ start: _, ...options }) {
      const { surrogate: model, ...result } = await trainSurrogate(problem, options);
      return {
        ...finishedOf(result, [], () => trainingReport(result, title)),
        files: model && { "model.safetensors": model },
        quality: `held-out error ${result.heldOutError.toExponential(1)}`,
      };
    },
  };
}
