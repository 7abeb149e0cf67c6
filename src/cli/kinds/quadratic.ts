import { type QuadraticProblem, quadraticModel, solveQuadratic } from "../../problems/bounded/quadratic.ts";
import { fieldPicture } from "../../report/picture.ts";
import { entriesView, quadraticReport } from "../../report/quadratic-report.ts";
import { finishedOf, type Kind } from "./kind.ts";

export function quadraticKind(problem: QuadraticProblem, title: string): Kind {
  const model = quadraticModel(problem);
  const fieldNames = ["solution", "multiplier", "contact"];
  return {
    fieldNames,
    pictures: { "solution.png": ({ solution }) => fieldPicture(entriesView("solution", solution.data)) },
    describe: () => [`${model.scaled.rows} unknowns, ${model.scaled.values.length} nonzero entries in the matrix`],
    async run({ start: _, ...options }) {
      const result = await solveQuadratic(problem, options);
      return finishedOf(result, fieldNames, () => quadraticReport(problem, model, result, title));
    },
  };
}
