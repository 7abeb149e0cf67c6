// The trade-off that a sweep traces out.
import { encodeTable } from "../formats/csv-output.ts";
import { lineChart } from "./chart.ts";
import { shortNumber } from "./field-view.ts";
import { markup } from "./markup.ts";
import { page } from "./page.ts";

const FIGURES = ["objective", "misfit", "controlNorm", "controlL1Norm", "iterations", "seconds"] as const;

/** Without a summary, the point has not been solved yet. */
export interface SweepPoint {
  readonly value: number;
  readonly folder: string;
  readonly summary?: { readonly status: string } & Record<(typeof FIGURES)[number], number | null>;
}

export function sweepTable(parameter: string, points: readonly SweepPoint[], title: string): string {
  const rows = points.map(({ value, folder, summary }) => [
    value,
    summary?.status ?? "pending",
    ...FIGURES.map((name) => summary?.[name] ?? undefined),
    folder,
    title,
  ]);
  return encodeTable([parameter, "status", ...FIGURES, "folder", "title"], rows);
}

export function sweepReport(parameter: string, points: readonly SweepPoint[], title: string): string {
  const solved = points.filter(({ summary }) => summary?.status === "converged").sort((a, b) => a.value - b.value);
  const figure = ({ summary }: SweepPoint, name: (typeof FIGURES)[number]): number => summary?.[name] ?? Number.NaN;
  const cost = parameter === "sparsity" ? "controlL1Norm" : "controlNorm";
  const decades = (values: number[]): boolean =>
    Math.min(...values) > 0 && Math.max(...values) > 30 * Math.min(...values);
  const chart = (name: string, xLabel: string, x: (point: SweepPoint) => number): ReturnType<typeof lineChart> => {
    const [xs, misfits] = [solved.map(x), solved.map((point) => figure(point, "misfit"))];
    const series = [{ label: "misfit", points: xs.map((at, index) => [at, misfits[index]] as const) }];
    return lineChart({ title: name, xLabel, series, logX: decades(xs), logY: decades(misfits) });
  };
  const rows = points.map(
    (point) =>
      markup`<tr><td>${point.summary ? markup`<a href="${encodeURIComponent(point.folder)}/report.html">${point.value}</a>` : point.value}</td><td>${point.summary?.status ?? "pending"}</td>${FIGURES.map((name) => markup`<td>${point.summary && shortNumber(figure(point, name))}</td>`)}</tr>`,
  );
  return page(
    title,
    markup`<h2>Trade-off</h2>
<div class="columns">${chart("Trade-off", cost, (point) => figure(point, cost))}${chart("Misfit", parameter, ({ value }) => value)}</div>
<h2>Points</h2><table><tr>${[parameter, "status", ...FIGURES].map((name) => markup`<th>${name}</th>`)}</tr>${rows}</table>`,
  );
}
