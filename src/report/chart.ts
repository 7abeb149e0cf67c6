// Line charts in SVG.
import { rangeOf, shortNumber } from "./field-view.ts";
import { type Markup, markup } from "./markup.ts";

export interface Series {
  readonly label: string;
  readonly points: readonly (readonly [x: number, y: number])[];
  readonly dashed?: boolean;
  /** In grey. */
  readonly faint?: boolean;
  /** Dots alone. */
  readonly scattered?: boolean;
}

export interface Chart {
  readonly title: string;
  readonly xLabel: string;
  readonly series: readonly Series[];
  readonly logX?: boolean;
  readonly logY?: boolean;
  readonly wholeX?: boolean;
}

const [WIDTH, HEIGHT] = [640, 340];
const PLOT = { left: 64, right: WIDTH - 20, top: 34, bottom: HEIGHT - 44 };
export const COLOURS = ["#2166ac", "#d6604d", "#1b7837", "#762a83"];

interface Axis {
  readonly ticks: readonly { at: number; label: string }[];
  place(value: number): number;
}

/** Ticks at round numbers that enclose the values. */
function axis(values: readonly number[], from: number, to: number, log = false, whole = false): Axis {
  const scaled = (value: number): number => (log ? Math.log10(value) : value);
  const [least, greatest] = rangeOf(values.map(scaled));
  const rough = (greatest - least || Math.abs(greatest) || 1) / 6;
  const decade = 10 ** Math.floor(Math.log10(rough));
  const step = Math.max(log || whole ? 1 : 0, decade * ([1, 2, 5].find((factor) => factor * decade >= rough) ?? 10));
  const first = Math.floor(least / step);
  const count = Math.max(1, Math.ceil(greatest / step) - first);
  const position = (value: number): number =>
    Number((from + ((value / step - first) / count) * (to - from)).toFixed(1));
  const ticks = Array.from({ length: count + 1 }, (_, k) => (first + k) * step);
  return {
    ticks: ticks.map((tick) => ({ at: position(tick), label: log ? `1e${tick}` : shortNumber(tick) })),
    place: (value) => position(scaled(value)),
  };
}

export function lineChart({ title, xLabel, series, logX, logY, wholeX }: Chart): Markup {
  const drawable = (value: number, log?: boolean): boolean => Number.isFinite(value) && (!log || value > 0);
  const lines = series
    .map((line, index) => ({
      ...line,
      colour: line.faint ? "#99999980" : COLOURS[index % COLOURS.length],
      points: line.points.filter(([x, y]) => drawable(x, logX) && drawable(y, logY)),
    }))
    .filter(({ points }) => points.length > 0);
  const all = lines.flatMap(({ points }) => points);
  const x = axis(
    all.map((point) => point[0]),
    PLOT.left,
    PLOT.right,
    logX,
    wholeX,
  );
  const y = axis(
    all.map((point) => point[1]),
    PLOT.bottom,
    PLOT.top,
    logY,
  );
  return markup`<svg class="chart" viewBox="0 0 ${WIDTH} ${HEIGHT}" role="img" aria-label="${title}">
${y.ticks.map(({ at, label }) => markup`<path class="grid" d="M${PLOT.left} ${at}H${PLOT.right}"/><text x="${PLOT.left - 8}" y="${at + 4}" text-anchor="end">${label}</text>`)}
${x.ticks.map(({ at, label }) => markup`<path class="grid" d="M${at} ${PLOT.top}V${PLOT.bottom}"/><text x="${at}" y="${PLOT.bottom + 18}" text-anchor="middle">${label}</text>`)}
<text x="${(PLOT.left + PLOT.right) / 2}" y="${HEIGHT - 6}" text-anchor="middle">${xLabel}</text>
<text x="${PLOT.left}" y="18">${lines.filter(({ label }) => label).map(({ label, colour, dashed }, at) => markup`<tspan fill="${colour}" dx="${at > 0 ? 14 : 0}">${dashed ? "╌" : "━"} ${label}</tspan>`)}</text>
${lines.map(({ points, colour, dashed, scattered }) => {
  const placed = points.map(([px, py]) => [x.place(px), y.place(py)]);
  const dots =
    !dashed &&
    (scattered || (placed.length <= 40 && lines.length <= COLOURS.length)) &&
    placed.map(([cx, cy]) => markup`<circle cx="${cx}" cy="${cy}" r="3" fill="${colour}"/>`);
  if (scattered) return dots;
  return markup`<polyline points="${placed.join(" ")}" fill="none" stroke="${colour}" stroke-width="2" stroke-dasharray="${dashed ? "5 4" : "none"}"/>${dots}`;
})}
</svg>`;
}

/** As a file of its own, with the styles that a page would give it. */
export function standaloneChart({ text }: Markup): string {
  const styles = "<style>text{font:13px sans-serif;fill:#333}.grid{stroke:#ddd}</style>";
  return text.replace(
    /^<svg([^>]*)>/,
    `<svg xmlns="http://www.w3.org/2000/svg"$1>${styles}<rect width="100%" height="100%" fill="#fff"/>`,
  );
}
