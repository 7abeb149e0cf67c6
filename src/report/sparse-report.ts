// The reports and pictures of sparse recovery, of its path, and of identification.
import type { ShapedArray } from "../base/arrays.ts";
import { largestOver } from "../base/lists.ts";
import type { SparseProblem, SparseResult } from "../problems/sparse/description.ts";
import type { IdentificationResult } from "../problems/sparse/identification.ts";
import type { SparsePathResult } from "../problems/sparse/path.ts";
import type { Samples } from "../solvers/identification/identifier.ts";
import { lineChart, type Series, standaloneChart } from "./chart.ts";
import { type FieldView, shortNumber, spreadIndices } from "./field-view.ts";
import { type Markup, markup } from "./markup.ts";
import { convergenceSection, entriesChart, fieldFigures, MOST_POINTS, page, statusLine, table } from "./page.ts";
import { entriesView } from "./quadratic-report.ts";

const MOST_CURVES = 60;

/** The places of the largest sizes that are not 0. */
const largestPlaces = (sizes: ArrayLike<number>, most: number): number[] =>
  Array.from(sizes, (_, at) => at)
    .filter((at) => sizes[at] !== 0)
    .sort((a, b) => Math.abs(sizes[b]) - Math.abs(sizes[a]))
    .slice(0, most);

/** A matrix as it is written, with its first row on top. */
export function solutionView({ shape: [rows], data }: ShapedArray<Float64Array | Float32Array>): FieldView {
  const columns = data.length / rows;
  if (columns === 1 || rows === 1) return entriesView("solution", data.length > 1 ? data : [data[0], data[0]]);
  const flipped = data.map((_, at) => data[(rows - 1 - Math.floor(at / columns)) * columns + (at % columns)]);
  const aspect = Math.min(Math.max(columns / rows, 0.25), 4);
  return { name: "solution", data: flipped, counts: { t: 1, z: 1, y: rows, x: columns }, size: [aspect, 1] };
}

export function sparseReport(
  problem: Omit<SparseProblem, "matrix" | "data">,
  result: SparseResult,
  title: string,
): string {
  const { shape, data } = result.solution;
  const stems = largestPlaces(data, MOST_POINTS)
    .sort((a, b) => a - b)
    .flatMap((at) => [0, data[at], 0].map((height) => [at, height] as const));
  const figure =
    shape.filter((length) => length > 1).length > 1
      ? fieldFigures([{ ...solutionView(result.solution), caption: shape.join(" × ") }])
      : markup`<div class="columns">${lineChart({ title: "Solution", xLabel: "entry", wholeX: true, series: [{ label: "solution", points: [[0, 0], ...stems, [data.length - 1, 0]] }] })}</div>`;
  const facts = table([
    ["penalty", problem.penalty ?? "l1"],
    ["weight", problem.weight],
    ["radius", problem.radius],
    ["misfit", shortNumber(result.misfit)],
    result.rank === undefined ? ["nonzeros", `${result.nonzeros} of ${data.length}`] : ["rank", result.rank],
  ]);
  return page(
    title,
    markup`${statusLine(result)}<h2>Solution</h2>${figure}${convergenceSection(result)}<h2>Problem</h2>${facts}`,
  );
}

type Path = Record<"weights" | "solutions", { readonly data: ArrayLike<number> }>;

/** Each entry over the weight, with the labels of the largest. */
function pathChart({ weights: { data: weights }, solutions: { data } }: Path): Markup {
  const width = data.length / weights.length;
  const peaks = new Float64Array(width).map((_, entry) =>
    largestOver(weights, (_, at) => Math.abs(data[at * width + entry])),
  );
  const series = largestPlaces(peaks, MOST_CURVES).map((entry, rank) => ({
    label: rank < 4 ? `entry ${entry}` : "",
    faint: rank >= 4,
    points: spreadIndices(weights.length, 200).map((at) => [weights[at], data[at * width + entry]] as const),
  }));
  return lineChart({ title: "Regularisation path", xLabel: "weight", logX: true, series });
}

export const pathPicture = (path: Path): string => standaloneChart(pathChart(path));

export function pathReport(result: SparsePathResult, title: string): string {
  const { weights, solutions, misfits, sizes } = result;
  const overWeight = (label: string, values: Float64Array): Markup =>
    lineChart({
      title: label,
      xLabel: "weight",
      logX: true,
      series: [{ label, points: Array.from(weights, (weight, at) => [weight, values[at]]) }],
    });
  const charts = [
    pathChart({ weights: { data: weights }, solutions }),
    overWeight("misfit", misfits),
    overWeight(solutions.shape.length > 2 ? "rank" : "nonzeros", sizes),
  ];
  return page(
    title,
    markup`${statusLine(result)}<h2>Path</h2><div class="columns">${charts}</div>${convergenceSection(result)}`,
  );
}

function fitChart({ output }: Samples, fitted: ArrayLike<number>, outliers: ArrayLike<number>): Markup {
  const shown = spreadIndices(output.length, MOST_POINTS);
  const dots = (label: string, places: readonly number[]): Series => ({
    label,
    scattered: true,
    points: places.map((at) => [at, output[at]]),
  });
  const series = [
    { label: "model", points: shown.map((at) => [at, fitted[at]] as const) },
    dots("outliers", largestPlaces(outliers, MOST_POINTS)),
    dots(
      "samples",
      shown.filter((at) => outliers[at] === 0),
    ),
  ];
  return lineChart({ title: "Output", xLabel: "sample", wholeX: true, series });
}

export const fitPicture = (...parts: Parameters<typeof fitChart>): string => standaloneChart(fitChart(...parts));

export function identificationReport(samples: Samples, result: IdentificationResult, title: string): string {
  const { fitted, outliers, impulseResponse, singularValues, poles, noiseLevel, outlierWeight } = result;
  const charts = [
    fitChart(samples, fitted, outliers),
    entriesChart("Impulse response", { "impulse response": impulseResponse }),
    lineChart({
      ...{ title: "Hankel singular values", xLabel: "number", wholeX: true, logY: true },
      series: [
        {
          label: "Hankel singular values",
          scattered: true,
          points: Array.from(singularValues, (value, at) => [at + 1, value]),
        },
      ],
    }),
  ];
  const pole = ([real, imaginary]: readonly number[]): string =>
    `${real.toPrecision(4)}${imaginary ? ` ± ${imaginary.toPrecision(4)}i` : ""}`;
  const facts = table([
    ["order", result.order],
    [
      "poles",
      poles
        .filter(([, imaginary]) => imaginary >= 0)
        .map(pole)
        .join(", "),
    ],
    ["outliers", outliers.filter((value) => value !== 0).length],
    ["gaps", samples.output.length - samples.measured.length],
    ["noiseWeight", shortNumber(result.noiseWeight)],
    ["outlierWeight", outlierWeight && shortNumber(outlierWeight)],
    ["estimate of the noise", noiseLevel && shortNumber(noiseLevel)],
  ]);
  return page(
    title,
    markup`${statusLine(result)}<h2>Model</h2><div class="columns">${charts}${facts}</div>${convergenceSection(result)}`,
  );
}
