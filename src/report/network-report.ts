// The flows on a graph as a drawing, and their report.
import type { Network, TransportProblem, TransportResult } from "../problems/vector/transport.ts";
import { COLOURS } from "./chart.ts";
import { rangeOf, shortNumber } from "./field-view.ts";
import { type Markup, markup } from "./markup.ts";
import { convergenceSection, page, statusLine, table } from "./page.ts";

const [SIDE, MARGIN, LANE] = [560, 20, 5];

/** In the plane of the first two coordinates. Each material has a lane on an edge, as wide as its share of the amount. */
export function networkDrawing(
  { materials }: TransportProblem,
  { vertices, edges }: Network,
  flow: ArrayLike<number>,
): Markup {
  const ranges = [0, 1].map((axis) => rangeOf(vertices.map((vertex) => vertex[axis] ?? 0)));
  const scale = (SIDE - 2 * MARGIN) / (Math.max(...ranges.map(([low, high]) => high - low)) || 1);
  const [width, height] = ranges.map(([low, high]) => Math.round((high - low) * scale) + 2 * MARGIN);
  const places = vertices.map(([x, y = 0]) => [
    MARGIN + (x - ranges[0][0]) * scale,
    height - MARGIN - (y - ranges[1][0]) * scale,
  ]);
  const segment = ([from, to]: readonly number[], aside = 0): string => {
    const [dx, dy] = [0, 1].map((axis) => places[to][axis] - places[from][axis]);
    // The lanes keep their order from left to right, whichever way the edge is listed.
    const step = (aside * (dy < 0 || (dy === 0 && dx > 0) ? 1 : -1)) / (Math.hypot(dx, dy) || 1);
    return `M${(places[from][0] - step * dy).toFixed(1)} ${(places[from][1] + step * dx).toFixed(1)}l${dx.toFixed(1)} ${dy.toFixed(1)}`;
  };
  const routes = materials.map(({ source, sink, amount = 1 }, k) => {
    const lanes = edges.map((edge, index) => {
      const share = Math.abs(flow[k * edges.length + index]) / amount;
      return (
        share > 0.01 &&
        markup`<path d="${segment(edge, LANE * (k - (materials.length - 1) / 2))}" stroke-width="${(0.8 * LANE * share).toFixed(1)}"/>`
      );
    });
    const ends = [source, sink].map(
      (vertex, end) =>
        markup`<circle cx="${places[vertex][0].toFixed(1)}" cy="${places[vertex][1].toFixed(1)}" r="8" stroke-width="3" fill="${end === 0 ? COLOURS[k] : "#fff"}"/>`,
    );
    return markup`<g stroke="${COLOURS[k]}" stroke-linecap="round">${lanes}${ends}</g>`;
  });
  return markup`<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${width} ${height}" width="${width}" style="max-width:100%;background:#fff" role="img" aria-label="The flows">
<path stroke="#c9ced6" d="${edges.map((edge) => segment(edge)).join("")}"/>${routes}</svg>`;
}

export function transportReport(
  problem: TransportProblem,
  network: Network,
  result: TransportResult,
  title: string,
): string {
  const facts = table([
    ["vertices", network.vertices.length],
    ["edges", network.edges.length],
    ...problem.materials.map(
      ({ source, sink, amount = 1 }, k) => [`material ${k + 1}`, `${amount} from ${source} to ${sink}`] as const,
    ),
    ["valueWeight", problem.valueWeight],
    ["alpha", problem.alpha],
    ["misfit", shortNumber(result.misfit)],
  ]);
  const drawing = markup`<p>A filled dot is a source, and a ring a sink.</p>${networkDrawing(problem, network, result.flow.data)}`;
  return page(
    title,
    markup`${statusLine(result)}<h2>Routes</h2>${drawing}${convergenceSection(result)}<h2>Problem</h2>${facts}`,
  );
}
