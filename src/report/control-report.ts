// The report and the pictures of a control problem.
import type { ControlProblem, ControlResult, Field } from "../problems/control/description.ts";
import { sampleField, toArray } from "../problems/control/fields.ts";
import { controlModel } from "../problems/control/model.ts";
import type { FieldView } from "./field-view.ts";
import { markup } from "./markup.ts";
import { convergenceSection, fieldFigures, page, statusLine, table } from "./page.ts";

export function controlView(
  { equation, grid, time }: ControlProblem,
  name: string,
  data: ArrayLike<number>,
): FieldView {
  const [x, y = 1, z = 1] = grid.cells.map((count) => count + 1);
  const { steps: t = 1, end } = (equation === "heat" && time) || {};
  return { name, data, counts: { t, z, y, x }, size: grid.size ?? grid.cells.map(() => 1), end };
}

function describeField(field: Field | null | undefined): string | undefined {
  if (field === undefined) return undefined;
  if (field === null) return "none";
  return typeof field === "number" || typeof field === "string" ? `${field}` : "an array";
}

export function controlReport(problem: ControlProblem, result: ControlResult, title: string): string {
  const { nodes } = controlModel(problem);
  const target = toArray(sampleField(problem.target, "target", nodes), nodes);
  const nonzero = (result.control.data as Float64Array).reduce((count, value) => count + Number(value !== 0), 0);
  const share = Math.round((100 * nonzero) / (nodes.lines * nodes.xs.length));
  const figures = fieldFigures([
    { ...controlView(problem, "Target", target), partner: result.state.data, caption: "" },
    { ...controlView(problem, "State", result.state.data), partner: target, caption: "what the control achieves" },
    { ...controlView(problem, "Control", result.control.data), caption: `nonzero at ${share}% of the nodes` },
    { ...controlView(problem, "Adjoint", result.adjoint.data), caption: "the gradient of the misfit" },
  ]);
  const facts = table([
    ["Equation", problem.equation],
    ["Cells", problem.grid.cells.join(" × ")],
    ["Size", problem.grid.size?.join(" × ")],
    ["Time", nodes.time && `${nodes.time.steps} steps to ${nodes.time.end}`],
    ...(["target", "source", "initial", "diffusion", "reaction", "alpha", "sparsity"] as const).map(
      (key) => [key[0].toUpperCase() + key.slice(1), describeField(problem[key])] as const,
    ),
    ["Bounds", problem.bounds?.map(describeField).join(" to ")],
  ]);
  return page(
    title,
    markup`${statusLine(result)}<h2>Fields</h2>${figures}${convergenceSection(result)}<h2>Problem</h2>${facts}`,
  );
}
