// The kinds that restore a picture, and L1 fitting.
import type { ImagingModel, ImagingOptions, ImagingResult } from "../../problems/imaging/description.ts";
import { planOf } from "../../problems/imaging/formulation.ts";
import { type L1FitProblem, l1FitModel, solveL1Fit } from "../../problems/imaging/l1-fit.ts";
import type { Scene } from "../../problems/imaging/scene.ts";
import { startOf } from "../../problems/imaging/solve.ts";
import { shortNumber } from "../../report/field-view.ts";
import { imagePicture, imagingReport } from "../../report/imaging-report.ts";
import { l1FitReport } from "../../report/l1-fit-report.ts";
import { fieldPicture } from "../../report/picture.ts";
import { entriesView } from "../../report/quadratic-report.ts";
import { type Finished, finishedOf, type Kind } from "./kind.ts";

function withChoice(finished: Finished, name: string, value: number, noiseLevel: number | undefined): Finished {
  if (noiseLevel === undefined) return finished;
  return {
    ...finished,
    quality: `${finished.quality}, ${name} ${shortNumber(value)} for a noise of ${shortNumber(noiseLevel)}`,
  };
}

export function imagingKind<Problem extends ImagingModel>(
  sceneOf: (problem: Problem) => Scene,
  solve: (problem: Problem, options: ImagingOptions) => Promise<ImagingResult>,
): (problem: Problem, title: string) => Kind {
  return (problem, title) => {
    const plan = planOf(problem, sceneOf(problem));
    const { frame, notes = [] } = plan.scene;
    const [channels, ...lengths] = frame.shape;
    return {
      fieldNames: ["image"],
      pictures: { "image.png": ({ image }) => imagePicture(plan, image) },
      resumes: { field: "image", check: (image, name) => void startOf(frame, image, name) },
      describe: () => [
        `picture: ${lengths.join(" × ")}, ${channels} channel${channels > 1 ? "s" : ""}`,
        `method: ${plan.method}`,
        ...notes,
      ],
      async run({ start, ...options }) {
        const result = await solve(problem, { ...options, start: start && { image: start } });
        return withChoice(
          finishedOf(result, ["image"], () => imagingReport(plan, result, title)),
          "weight",
          result.weight,
          result.noiseLevel,
        );
      },
    };
  };
}

export function l1FitKind(problem: L1FitProblem, title: string): Kind {
  const { operator, data } = l1FitModel(problem);
  const fieldNames = ["solution", "dual"];
  return {
    fieldNames,
    pictures: { "solution.png": ({ solution }) => fieldPicture(entriesView("solution", solution.data)) },
    describe: () => [`${operator.inputLength} unknowns, ${operator.outputLength} data`],
    async run({ start: _, ...options }) {
      const result = await solveL1Fit(problem, options);
      return withChoice(
        finishedOf(result, fieldNames, () => l1FitReport(data, result, title)),
        "alpha",
        result.alpha,
        result.noiseLevel,
      );
    },
  };
}
