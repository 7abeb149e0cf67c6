// The report of a training.
import type { TrainingResult } from "../problems/surrogate/train.ts";
import { lineChart } from "./chart.ts";
import { shortNumber, spreadIndices } from "./field-view.ts";
import { markup } from "./markup.ts";
import { MOST_POINTS, page, statusLine, table } from "./page.ts";

export function trainingReport(result: TrainingResult, title: string): string {
  const shown = spreadIndices(result.history.length, MOST_POINTS).map((at) => result.history[at]);
  const series = [
    {
      label: "relative error, held out",
      points: shown.map(({ iterations, heldOutError = 0 }) => [iterations, heldOutError] as const),
    },
    {
      label: "root mean square error, samples",
      points: shown.map(({ iterations, objective }) => [iterations, Math.sqrt(objective)] as const),
    },
  ];
  const facts = table([
    ["Held-out error", result.heldOutError.toExponential(2)],
    ["Iterations", result.iterations],
    ["Back end", `${result.backend}, ${result.precision}`],
    ["Time", `${shortNumber(result.seconds)} s`],
  ]);
  return page(
    title,
    markup`${statusLine(result)}<div class="columns">${lineChart({ title: "Training", xLabel: "iteration", wholeX: true, logY: true, series })}${facts}</div>`,
  );
}
