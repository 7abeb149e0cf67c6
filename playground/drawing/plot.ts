// The convergence plot: the error against the iterations, on a logarithmic scale.

export interface Sample {
  readonly iterations: number;
  readonly error: number;
}

const MARGIN = { left: 40, right: 10, top: 10, bottom: 22 };
/** Beyond this many samples their dots would merge. */
const MOST_DOTS = 40;

function shape(name: string, attributes: Record<string, string | number>, text = ""): SVGElement {
  const element = document.createElementNS("http://www.w3.org/2000/svg", name);
  for (const [key, value] of Object.entries(attributes)) element.setAttribute(key, String(value));
  element.textContent = text;
  return element;
}

export function drawPlot(svg: Element, samples: readonly Sample[], tolerance: number): void {
  // The bound is infinite until a zero solution is ruled out, and 0 once it is certain.
  const shown = samples.filter(({ error }) => error > 0 && Number.isFinite(error));
  const decades = shown.map(({ error }) => Math.log10(error));
  const high = Math.ceil(Math.max(0, ...decades));
  const low = Math.floor(Math.min(Math.log10(tolerance) - 0.5, ...decades));
  const last = Math.max(1, samples.at(-1)?.iterations ?? 0);
  const { left, top } = MARGIN;
  const [right, bottom] = [svg.clientWidth - MARGIN.right, svg.clientHeight - MARGIN.bottom];
  const xOf = (iterations: number): number => left + ((right - left) * iterations) / last;
  const yOf = (decade: number): number => top + ((bottom - top) * (high - decade)) / (high - low);
  const level = (y: number, kind: string): SVGElement => shape("path", { class: kind, d: `M${left} ${y}H${right}` });
  const label = (x: number, y: number, anchor: string, text: string): SVGElement =>
    shape("text", { x, y, "text-anchor": anchor }, text);

  const axes: SVGElement[] = [];
  for (let decade = high; decade >= low; decade -= Math.ceil((high - low) / 6))
    axes.push(level(yOf(decade), "grid"), label(left - 6, yOf(decade) + 4, "end", decade ? `1e${decade}` : "1"));
  const goal = yOf(Math.log10(tolerance));
  const points = shown.map(({ iterations }, index) => [xOf(iterations), yOf(decades[index])]);
  svg.replaceChildren(
    ...axes,
    level(goal, "goal"),
    label(left + 4, goal - 5, "start", "tolerance"),
    label(left, bottom + 17, "start", "0"),
    label(right, bottom + 17, "end", last === 1 ? "1 iteration" : `${last} iterations`),
    shape("polyline", { points: points.join(" ") }),
    ...(points.length > MOST_DOTS ? [] : points.map(([cx, cy]) => shape("circle", { cx, cy, r: 3 }))),
  );
}
