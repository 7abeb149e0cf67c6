// The reports of designs for linear systems: gains over frequency, Bode plots and signals in time.

import type { ShapedArray } from "../base/arrays.ts";
import { Matrix, sizeOf, times } from "../base/dense/matrices.ts";
import { Response } from "../operators/systems/response.ts";
import type { System } from "../operators/systems/state-space.ts";
import type { SolveReport } from "../solvers/result.ts";
import { COLOURS, lineChart } from "./chart.ts";
import { shortNumber } from "./field-view.ts";
import { type Markup, markup } from "./markup.ts";
import { convergenceSection, MOST_POINTS, page, statusLine, table } from "./page.ts";

type Curves = Readonly<Record<string, ArrayLike<number>>>;
export type Facts = Readonly<Record<string, string | number | undefined>>;

const FREQUENCY = { xLabel: "frequency, in radians per unit of time", logX: true };
const MOST_SHOWN_STATES = 12;

export const figures = (values: readonly number[]): string | undefined =>
  values.map(shortNumber).join(", ") || undefined;

/** Limits are dashed. */
export function gainChart(frequencies: ArrayLike<number>, curves: Curves, limits: Curves = {}): Markup {
  const series = Object.entries({ ...curves, ...limits }).map(([label, gains]) => ({
    label,
    dashed: label in limits,
    points: Array.from(frequencies, (frequency, at) => [frequency, gains[at]] as const),
  }));
  return lineChart({ title: "Singular values", ...FREQUENCY, logY: true, series });
}

/** Of the first few entries that are not 0. */
export function bodeCharts(name: string, system: System, frequencies: Float64Array, sampleTime = 0): Markup[] {
  const response = new Response(system, sampleTime);
  const values = Array.from(frequencies, (frequency) => response.at(frequency));
  const { columns, size } = system.D;
  const entries = [...Array(size).keys()]
    .filter((at) => values.some(({ re, im }) => Math.hypot(re[at], im[at]) > 1e-12 * values[0].size))
    .slice(0, COLOURS.length);
  const label = (at: number): string =>
    size === 1 ? name : `${name} (${Math.floor(at / columns) + 1}, ${(at % columns) + 1})`;
  const phases = entries.map((at) => {
    let last = 0;
    const points = values.map(({ re, im }, j): [number, number] => {
      const degrees = (Math.atan2(im[at], re[at]) * 180) / Math.PI;
      last = degrees + 360 * Math.round((last - degrees) / 360);
      return [frequencies[j], last];
    });
    return { label: at === entries[0] ? `phase in degrees: ${label(at)}` : label(at).slice(name.length), points };
  });
  const gains = entries.map((at) => [
    at === entries[0] ? `gain: ${label(at)}` : label(at).slice(name.length),
    values.map(({ re, im }) => Math.hypot(re[at], im[at])),
  ]);
  return [
    gainChart(frequencies, Object.fromEntries(gains)),
    lineChart({ title: "Phase", ...FREQUENCY, series: phases }),
  ];
}

/** The size of the state in discrete loops, which start with the plant's states at 1. */
export function decayChart(loops: Readonly<Record<string, Matrix>>, plantStates: number, steps: number): Markup {
  const series = Object.entries(loops).map(([label, A]) => {
    let state = Matrix.columnVector(A.diag().map((_, at) => Number(at < plantStates)));
    const points = Array.from({ length: steps }, (_, step): [number, number] => {
      if (step > 0) state = times(A, state);
      return [step, sizeOf(state)];
    });
    return { label: `size of the state, ${label}`, points };
  });
  return lineChart({ title: "Free response", xLabel: "step", wholeX: true, logY: true, series });
}

/** A long signal is drawn by the extremes of its stretches, so that no peak is lost. */
export function signalChart(
  name: string,
  { shape: [rows, length], data }: ShapedArray<Float64Array>,
  rate?: number,
): Markup {
  const stride = Math.ceil((2 * length) / MOST_POINTS);
  const series = Array.from({ length: Math.min(rows, COLOURS.length) }, (_, row) => {
    const points: [number, number][] = [];
    for (let from = 0; from < length; from += stride) {
      const stretch = data.subarray(row * length + from, row * length + Math.min(from + stride, length));
      const extremes = new Set(
        [Math.min, Math.max].map((pick) => stretch.indexOf(stretch.reduce((a, b) => pick(a, b)))),
      );
      for (const at of [...extremes].sort((a, b) => a - b)) points.push([(from + at) / (rate ?? 1), stretch[at]]);
    }
    return { label: rows > 1 ? `${name} ${row + 1}` : name, points };
  });
  return lineChart({ title: name, xLabel: rate ? "time" : "sample", series });
}

function matrixSection(controller: System): Markup {
  const shown = Object.entries(controller).filter(([, matrix]) => matrix.size > 0);
  const text = shown.map(
    ([name, matrix]) =>
      `${name} =\n${matrix
        .to2DArray()
        .map((row) => row.map((value) => `${Number(value.toPrecision(6))}`.padStart(13)).join(""))
        .join("\n")}`,
  );
  return markup`<h2>Controller</h2><p>u = controller·y. These figures are rounded; use those in controller.mat or summary.json.</p><pre style="overflow:auto">${text.join("\n")}</pre>`;
}

export function designReport(
  title: string,
  result: SolveReport,
  charts: readonly Markup[],
  facts: Facts,
  controller?: System,
): string {
  const rows = Object.entries(facts).map(
    ([name, value]) => [name, typeof value === "number" ? Number(value.toPrecision(6)) : value] as const,
  );
  const matrices = controller && controller.A.rows <= MOST_SHOWN_STATES && matrixSection(controller);
  return page(
    title,
    markup`${statusLine(result)}<h2>Design</h2><div class="columns">${charts}${table(rows)}</div>${matrices}${convergenceSection(result)}`,
  );
}
