// The report of an L1 fit.
import type { L1FitResult } from "../problems/imaging/l1-fit.ts";
import { shortNumber } from "./field-view.ts";
import { markup } from "./markup.ts";
import { convergenceSection, entriesChart, page, statusLine, table } from "./page.ts";

export function l1FitReport(data: Float64Array, result: L1FitResult, title: string): string {
  const { solution, dual, alpha, misfit, noiseLevel } = result;
  const charts = [
    entriesChart("Data", { data }),
    entriesChart("Solution", { solution: solution.data }),
    entriesChart("Side of the fit", { dual: dual.data }),
  ];
  const facts = table([
    ["alpha", shortNumber(alpha)],
    ["mean misfit", shortNumber(misfit)],
    ["estimate of the mean noise", noiseLevel === undefined ? undefined : shortNumber(noiseLevel)],
  ]);
  return page(
    title,
    markup`${statusLine(result)}<h2>Solution</h2><div class="columns">${charts}</div>${convergenceSection(result)}<h2>Problem</h2>${facts}`,
  );
}
