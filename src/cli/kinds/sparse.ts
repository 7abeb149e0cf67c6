// The kinds of sparse and low-rank recovery.
import { type CompletionProblem, recoveryOf, solveCompletion } from "../../problems/sparse/completion.ts";
import type { SparseOptions, SparseProblem, SparseResult } from "../../problems/sparse/description.ts";
import { type IdentificationProblem, samplesOf, solveIdentification } from "../../problems/sparse/identification.ts";
import { pathPlan, type SparsePathProblem, solveSparsePath } from "../../problems/sparse/path.ts";
import { type Plan, startsOf } from "../../problems/sparse/plan.ts";
import { solveSparse, sparsePlan } from "../../problems/sparse/solve.ts";
import { shortNumber } from "../../report/field-view.ts";
import { fieldPicture } from "../../report/picture.ts";
import {
  fitPicture,
  identificationReport,
  pathPicture,
  pathReport,
  solutionView,
  sparseReport,
} from "../../report/sparse-report.ts";
import { finishedOf, type Kind } from "./kind.ts";

const describe = ({ dictionary: { operator }, sides, method }: Plan): string[] => [
  `${operator.inputLength} unknowns, ${operator.outputLength} data${sides.length > 1 ? `, ${sides.length} right sides` : ""}`,
  `method: ${method}`,
];

export function sparseKind(
  problem: SparseProblem,
  title: string,
  solve = (options: SparseOptions): Promise<SparseResult> => solveSparse(problem, options),
): Kind {
  const plan = sparsePlan(problem);
  return {
    fieldNames: ["solution"],
    pictures: { "solution.png": ({ solution }) => fieldPicture(solutionView(solution)) },
    resumes: { field: "solution", check: (array, name) => void startsOf(plan, array, name) },
    describe: () => describe(plan),
    async run({ start, ...options }) {
      const result = await solve({ ...options, start: start && { solution: start } });
      const finished = finishedOf(result, ["solution", "projected", "dual"], () =>
        sparseReport(problem, result, title),
      );
      const size =
        result.rank === undefined
          ? `${result.nonzeros} nonzero${result.nonzeros === 1 ? "" : "s"}`
          : `rank ${result.rank}`;
      return { ...finished, quality: `${finished.quality}, misfit ${shortNumber(result.misfit)}, ${size}` };
    },
  };
}

export function completionKind(problem: CompletionProblem, title: string): Kind {
  return sparseKind(recoveryOf(problem).recovery, title, (options) => solveCompletion(problem, options));
}

export function pathKind(problem: SparsePathProblem, title: string): Kind {
  const plan = pathPlan(problem);
  const fieldNames = ["solutions", "weights", "objectives", "misfits", "sizes"];
  return {
    fieldNames,
    pictures: { "path.svg": ({ weights, solutions }) => pathPicture({ weights, solutions }) },
    describe: () => describe(plan),
    async run({ start: _, ...options }) {
      const result = await solveSparsePath(problem, options);
      return finishedOf(result, fieldNames, () => pathReport(result, title));
    },
  };
}

export function identificationKind(problem: IdentificationProblem, title: string): Kind {
  const samples = samplesOf(problem);
  const fieldNames = ["fitted", "outliers", "impulseResponse", "singularValues"];
  return {
    fieldNames,
    pictures: { "fitted.svg": ({ fitted, outliers }) => fitPicture(samples, fitted.data, outliers.data) },
    describe: () => [
      `${samples.input.length} samples, ${samples.measured.length} of them measured`,
      `horizon: ${samples.horizon}`,
    ],
    async run({ start: _, ...options }) {
      const result = await solveIdentification(problem, options);
      const finished = finishedOf(result, fieldNames, () => identificationReport(samples, result, title));
      const outliers = result.outliers.filter((value) => value !== 0).length;
      return {
        ...finished,
        quality: `${finished.quality}, order ${result.order}, ${outliers} outlier${outliers === 1 ? "" : "s"}`,
      };
    },
  };
}
