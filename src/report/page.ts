// The frame of a self-contained HTML report, and the parts that any report may use.
import type { SolveReport } from "../solvers/result.ts";
import { lineChart } from "./chart.ts";
import {
  colourScale,
  depthLabel,
  type FieldView,
  isCurve,
  planeOf,
  shortNumber,
  spreadIndices,
  timeLabel,
} from "./field-view.ts";
import { Markup, markup } from "./markup.ts";
import styles from "./page.css?raw";
import script from "./page-script.ts?script";
import { Raster } from "./raster.ts";

/** These keep a report to a few megabytes. The arrays beside it hold everything. */
const MOST_PLANES = { single: 41, ofTime: 13, ofDepth: 7 };
const MOST_PIXELS = { single: 720, many: 256 };
export const MOST_POINTS = 1500;

const CRITERIA = {
  errorBound: "relative error bound",
  backwardError: "backward error",
  gap: "relative gap",
  stationarity: "stationarity",
  change: "change per iteration",
  residual: "optimality residual",
  remaining: "share of the search left",
};

export function page(title: string, body: Markup): string {
  return markup`<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${title}</title>
<link rel="icon" href="data:,">
<style>${new Markup(styles)}</style>
</head>
<body>
<h1>${title}</h1>
${body}
<script type="module">${new Markup(script)}</script>
</body>
</html>
`.text;
}

export function table(rows: readonly (readonly [string, string | number | undefined])[]): Markup {
  return markup`<table>${rows.map(([name, value]) => value !== undefined && markup`<tr><th scope="row">${name}</th><td>${value}</td></tr>`)}</table>`;
}

/** The fields side by side, under one slider for time and one for depth where they have these axes. */
export function fieldFigures(views: readonly (FieldView & { readonly caption: string })[]): Markup {
  const [first] = views;
  const { counts } = first;
  const [hasTime, hasDepth] = [counts.t > 1 && counts.y > 1, counts.z > 1];
  const times = hasTime ? spreadIndices(counts.t, hasDepth ? MOST_PLANES.ofTime : MOST_PLANES.single) : [0];
  const depths = spreadIndices(counts.z, hasTime ? MOST_PLANES.ofDepth : MOST_PLANES.single);
  const middle = (indices: readonly number[]): number => Math.floor(indices.length / 2);
  const slider = (name: string, labels: string[]): Markup =>
    markup`<label>${name} <input type="range" min="0" max="${labels.length - 1}" value="${Math.floor(labels.length / 2)}" data-labels="${labels.join("|")}"><output></output></label>`;

  const planes = (view: FieldView): Markup => {
    const scale = colourScale(view);
    const most = hasTime || hasDepth ? MOST_PIXELS.many : MOST_PIXELS.single;
    const images = times.map((t, timeIndex) =>
      depths.map((z, depthIndex) => {
        const plane = planeOf(view, t, z);
        const raster = new Raster(Math.min(plane.columns, most), Math.min(plane.rows, most));
        raster.plane(plane, scale, 0, 0, raster.width, raster.height);
        const place = [...(hasTime ? [timeIndex] : []), ...(hasDepth ? [depthIndex] : [])].join();
        const hidden = timeIndex !== middle(times) || depthIndex !== middle(depths);
        return markup`<img alt="${view.name}" data-place="${place}" style="aspect-ratio:${plane.aspect}"${hidden && " hidden"} src="data:image/png;base64,${raster.png().toString("base64")}">`;
      }),
    );
    const gradient = spreadIndices(256, 17).map((level) => `rgb(${scale.colours[level]})`);
    const ticks = [4, 3, 2, 1, 0].map(
      (k) => markup`<span>${shortNumber((scale.low * (4 - k) + scale.high * k) / 4)}</span>`,
    );
    return markup`<div class="field"><div class="planes">${images}</div><div class="bar" style="background:linear-gradient(to top,${gradient.join()})"></div><div class="ticks">${ticks}</div></div>`;
  };
  const curve = ({ name, data, size }: FieldView): Markup => {
    const points = spreadIndices(data.length, MOST_POINTS).map(
      (k) => [(k * size[0]) / (data.length - 1), data[k]] as const,
    );
    return lineChart({ title: name, xLabel: "x", series: [{ label: name, points }] });
  };

  return markup`<section>
${!isCurve(first) && markup`<p>x runs to the right and ${counts.y > 1 ? "y" : "t"} upwards.</p>`}
<div class="sliders">${
    hasTime &&
    slider(
      "Time",
      times.map((t) => timeLabel(first, t)),
    )
  }${
    hasDepth &&
    slider(
      "Depth",
      depths.map((z) => depthLabel(first, z)),
    )
  }</div>
<div class="columns">${views.map((view) => markup`<figure><figcaption>${view.name} <span>${view.caption}</span></figcaption>${isCurve(view) ? curve(view) : planes(view)}</figure>`)}</div>
</section>`;
}

/** Lists of numbers over their index, by their labels. Those named in `dashed` are drawn so. */
export function entriesChart(
  title: string,
  lists: Readonly<Record<string, ArrayLike<number>>>,
  dashed: readonly string[] = [],
): Markup {
  const series = Object.entries(lists).map(([label, values]) => ({
    label,
    dashed: dashed.includes(label),
    points: spreadIndices(values.length, MOST_POINTS).map((at) => [at, values[at]] as const),
  }));
  return lineChart({ title, xLabel: "entry", wholeX: true, series });
}

/** "relative error bound 2.1e-5" */
export function describeAccuracy({ criterion, error }: Pick<SolveReport, "criterion" | "error">): string {
  if (criterion === "remaining") return `${Math.floor(100 * (1 - error))}% done`;
  return `${CRITERIA[criterion]} ${Number.isFinite(error) ? error.toExponential(1) : "unknown"}`;
}

export function statusLine(
  report: Pick<SolveReport, "status" | "criterion" | "error" | "tolerance" | "notes">,
): Markup {
  return markup`<p><span class="status ${report.status}">${report.status}</span> ${describeAccuracy(report)}${report.criterion !== "remaining" && `, tolerance ${report.tolerance.toExponential()}`}</p>
${report.notes.map((note) => markup`<p>${note}</p>`)}`;
}

export function convergenceSection(report: SolveReport): Markup {
  const shown = spreadIndices(report.history.length, MOST_POINTS).map((index) => report.history[index]);
  const errors = (preliminary: boolean): [number, number][] =>
    shown
      .filter(({ coarse, stage }, at) => (coarse || (stage !== undefined && at + 1 < shown.length)) === preliminary)
      .map(({ iterations, error }) => [iterations, error]);
  const gaps = shown.map(({ iterations, gap = 0, objective }): [number, number] => [
    iterations,
    gap / Math.abs(objective),
  ]);
  const chart = lineChart({
    title: "Convergence",
    xLabel: "iteration",
    logY: true,
    wholeX: true,
    series: [
      { label: CRITERIA[report.criterion], points: errors(false) },
      {
        label: "tolerance",
        dashed: true,
        points: (report.criterion === "remaining" ? [] : [0, Math.max(1, report.iterations)]).map((at) => [
          at,
          report.tolerance,
        ]),
      },
      { label: shown.some(({ coarse }) => coarse) ? "coarser grids" : "stages", points: errors(true) },
      { label: CRITERIA.gap, points: report.criterion === "gap" ? [] : gaps },
    ],
  });
  const facts = table([
    ["Objective", Number(report.objective.toPrecision(7))],
    ["Duality gap", report.gap?.toExponential(1)],
    ["Undecided", report.undecided],
    ["Method", report.method],
    [
      "Iterations",
      report.innerIterations ? `${report.iterations}, with ${report.innerIterations} inner ones` : report.iterations,
    ],
    ["Back end", `${report.backend}, ${report.precision}`],
    ["Time", `${shortNumber(report.seconds)} s`],
  ]);
  return markup`<h2>Convergence</h2><div class="columns">${chart}${facts}</div>`;
}
