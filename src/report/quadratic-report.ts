// The report of a quadratic program.
import type { QuadraticModel, QuadraticProblem, QuadraticResult } from "../problems/bounded/quadratic.ts";
import { type FieldView, shortNumber } from "./field-view.ts";
import { markup } from "./markup.ts";
import { convergenceSection, entriesChart, page, statusLine, table } from "./page.ts";

/** A list of numbers as a curve over their index. */
export function entriesView(name: string, data: ArrayLike<number>): FieldView {
  return { name, data, counts: { t: 1, z: 1, y: 1, x: data.length }, size: [data.length - 1], axis: "i" };
}

export function quadraticReport(
  problem: QuadraticProblem,
  { lower, upper }: QuadraticModel,
  result: QuadraticResult,
  title: string,
): string {
  const [solution, multiplier, contact] = [result.solution.data, result.multiplier.data, result.contact.data];
  const bounds = { "lower bound": lower, "upper bound": upper };
  const charts = [
    entriesChart("Solution", { solution, ...bounds }, Object.keys(bounds)),
    entriesChart("Multiplier", { multiplier }),
  ];
  const facts = table([
    ["unknowns", solution.length],
    ["at the lower bound", contact.filter((side) => side < 0).length],
    ["at the upper bound", contact.filter((side) => side > 0).length],
    ["boundPenalty", problem.boundPenalty],
    ["violation", shortNumber(result.violation)],
  ]);
  return page(
    title,
    markup`${statusLine(result)}<h2>Solution</h2><div class="columns">${charts}</div>${convergenceSection(result)}<h2>Problem</h2>${facts}`,
  );
}
