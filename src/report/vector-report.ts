// The reports of vector controls and of pulses.
import type { FloatArray } from "../../host/backend.ts";
import type { ResultArray } from "../problems/pde/read.ts";
import type { VectorControlResult } from "../problems/vector/description.ts";
import type { VectorModel } from "../problems/vector/model.ts";
import type { PulseProblem, PulseResult } from "../problems/vector/pulse.ts";
import type { VectorCost } from "../problems/vector/set-description.ts";
import { lineChart } from "./chart.ts";
import { type FieldView, shortNumber, spreadIndices } from "./field-view.ts";
import { type Markup, markup } from "./markup.ts";
import { convergenceSection, fieldFigures, MOST_POINTS, page, statusLine, table } from "./page.ts";
import { fieldView } from "./pde-report.ts";

/** The spins of more offsets than this are in the arrays only. */
const MOST_OFFSETS = 6;

/** One entry of an array's first axis. */
export function componentOf({ shape, data }: ResultArray, index: number): FloatArray {
  const length = data.length / shape[0];
  return data.subarray(index * length, (index + 1) * length);
}

function costRows({
  alpha,
  ball,
  ellipsoid,
  values,
  valueWeight,
  valueCost,
}: VectorCost): [string, string | number | undefined][] {
  const sets = Object.entries({ ball, ellipsoid, values }).map(([name, set]): [string, string | undefined] => [
    name,
    set && JSON.stringify(set),
  ]);
  return [["alpha", alpha], ...sets, ["valueWeight", valueWeight], ["valueCost", valueCost]];
}

export function vectorReport(model: VectorModel, result: VectorControlResult, title: string): string {
  const { given, grid, nodes, target, observed } = model;
  const view = (name: string, data: ArrayLike<number>, caption = "", partner?: ArrayLike<number>) => ({
    ...fieldView(model, name, data),
    caption,
    partner,
  });
  const fits = given.target.flatMap((_, k) => {
    const [wanted, state] = [
      new Float64Array(result.state.data.length / given.target.length),
      componentOf(result.state, k),
    ];
    const own = target
      .subarray(k * nodes.length, (k + 1) * nodes.length)
      .map((value, node) => (observed[node] ? value : Number.NaN));
    nodes.embed(own, wanted, 1, 0, nodes.lines);
    return [view(`Target ${k + 1}`, wanted, "", state), view(`State ${k + 1}`, state, "", wanted)];
  });
  const controls = given.target.map((_, k) =>
    view(`Control ${k + 1}`, componentOf(result.control, k), "", result.control.data),
  );
  const multiplier = result.multiplier
    ? [view("Multiplier", result.multiplier.data, "above 0 where the bound holds")]
    : [];
  const facts = table([
    ["equation", given.equation],
    ["cells", grid.cells.join(" × ")],
    ["size", grid.size.join(" × ")],
    ["discretization", given.discretization],
    ["clamped", given.clamped?.join(", ")],
    ...costRows(given),
    ["misfit", shortNumber(result.misfit)],
  ]);
  return page(
    title,
    markup`${statusLine(result)}<h2>Fields</h2>${fieldFigures([...controls, ...fits, ...multiplier])}${convergenceSection(result)}<h2>Problem</h2>${facts}`,
  );
}

export function pulseView({ time }: PulseProblem, data: FloatArray): FieldView {
  return { name: "control", data, counts: { t: 1, z: 1, y: 1, x: data.length }, size: [time.end], axis: "t" };
}

export function pulseReport(problem: PulseProblem, result: PulseResult, title: string): string {
  const { time, offsets, gain } = problem;
  const chart = (name: string, labels: readonly string[], data: FloatArray): Markup => {
    const points = (k: number) =>
      spreadIndices(time.steps, MOST_POINTS).map(
        (step) => [((step + 1) * time.end) / time.steps, data[k * time.steps + step]] as const,
      );
    const series = labels.map((label, k) => ({ label, points: points(k) }));
    return markup`<figure><figcaption>${name}</figcaption>${lineChart({ title: name, xLabel: "t", series })}</figure>`;
  };
  const charts = [
    chart("Control", ["u₁", "u₂"], result.control.data),
    spreadIndices(offsets.length, MOST_OFFSETS).map((k) =>
      chart(`Magnetisation at the offset ${shortNumber(offsets[k])}`, ["x", "y", "z"], componentOf(result.state, k)),
    ),
  ];
  const facts = table([
    ["time", `${time.steps} steps to ${time.end}`],
    ["offsets", offsets.length],
    ["gain", gain],
    ...costRows(problem),
    ["misfit", shortNumber(result.misfit)],
  ]);
  return page(
    title,
    markup`${statusLine(result)}<h2>Pulse</h2><div class="columns">${charts}</div>${convergenceSection(result)}<h2>Problem</h2>${facts}`,
  );
}
