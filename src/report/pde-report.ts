// The reports of control problems, obstacle problems and simulations.
import type { ObstacleProblem, ObstacleResult } from "../problems/bounded/obstacle.ts";
import type { ControlProblem, ControlResult } from "../problems/control/description.ts";
import type { ControlModel } from "../problems/control/model.ts";
import type { EquationDescription, Field } from "../problems/pde/description.ts";
import type { Equation } from "../problems/pde/equation.ts";
import { toArray, zipSamples } from "../problems/pde/fields.ts";
import type { ResultArray } from "../problems/pde/read.ts";
import type { SimulationProblem, SimulationResult } from "../problems/simulate.ts";
import type { Contact } from "../solvers/result.ts";
import { type FieldView, shortNumber } from "./field-view.ts";
import { type Markup, markup } from "./markup.ts";
import { convergenceSection, fieldFigures, page, statusLine, table } from "./page.ts";

export function fieldView(
  { grid, nodes, volumes }: Pick<Equation, "grid" | "nodes" | "volumes">,
  name: string,
  data: ArrayLike<number>,
): FieldView {
  const [x, y = 1, z = 1] = grid.cells.map((count) => count + 1);
  return {
    name,
    data,
    counts: { t: nodes.levels, z, y, x },
    size: grid.size,
    end: nodes.time?.end,
    inside: volumes?.interior.inside,
  };
}

function describeField(field: Field | null | undefined): string | undefined {
  if (field === undefined) return undefined;
  if (field === null) return "none";
  return typeof field === "number" || typeof field === "string" ? `${field}` : "an array";
}

/** The fields of a description that are set, by their keys. */
function fieldRows<T>(problem: T, keys: readonly (keyof T & string)[]): [string, string | undefined][] {
  return keys.map((key) => [key, describeField(problem[key] as Field | undefined)]);
}

function problemSection(
  problem: EquationDescription,
  { grid, nodes }: Equation,
  more: [string, string | undefined][],
): Markup {
  const sides = Object.entries(problem.boundary ?? {}).map(([name, side]): [string, string] => {
    if (typeof side === "string") return [name, side];
    const terms = [
      side.type,
      side.value !== undefined && `value ${describeField(side.value)}`,
      side.coefficient !== undefined && `coefficient ${describeField(side.coefficient)}`,
      side.control && "controlled",
    ];
    return [name, terms.filter(Boolean).join(", ")];
  });
  return markup`<h2>Problem</h2>${table([
    ["equation", problem.equation],
    ["cells", grid.cells.join(" × ")],
    ["size", grid.size.join(" × ")],
    ["time", nodes.time && `${nodes.time.steps} steps to ${nodes.time.end}`],
    ...fieldRows(problem, ["source", "initial", "diffusion", "reaction", "domain"]),
    ...sides,
    ...more,
  ])}`;
}

function contactViews(
  equation: Equation,
  { multiplier, contact, violation = 0 }: Partial<Contact<ResultArray>>,
): (FieldView & { caption: string })[] {
  if (!multiplier || !contact) return [];
  const touching = (contact.data as Float64Array).reduce((count, side) => count + Number(side !== 0), 0);
  return [
    {
      ...fieldView(equation, "Contact", contact.data),
      caption: `at ${touching} nodes; violation ${shortNumber(violation)}`,
    },
    { ...fieldView(equation, "Multiplier", multiplier.data), caption: "the force of the bounds" },
  ];
}

export function controlReport(
  problem: ControlProblem,
  { equation, target: wanted, observation: { scale } }: ControlModel,
  result: ControlResult,
  title: string,
): string {
  const { nodes } = equation;
  // Where the state does not count, there is no target to show.
  const target = toArray(
    scale ? zipSamples(wanted, scale, (value, seen) => (seen > 0 ? value : Number.NaN)) : wanted,
    nodes,
  );
  const nonzero = (result.control.data as Float64Array).reduce((count, value) => count + Number(value !== 0), 0);
  const figures = fieldFigures([
    { ...fieldView(equation, "Target", target), partner: result.state.data, caption: "" },
    {
      ...fieldView(equation, "State", result.state.data),
      partner: target,
      caption: `misfit ${shortNumber(result.misfit)}`,
    },
    {
      ...fieldView(equation, "Control", result.control.data),
      caption: `nonzero at ${Math.round((100 * nonzero) / nodes.length)}% of the nodes`,
    },
    {
      ...fieldView(equation, "Adjoint", result.adjoint.data),
      caption: result.multiplier ? "the gradient of the misfit and the bounds" : "the gradient of the misfit",
    },
    ...contactViews(equation, result),
  ]);
  const facts = problemSection(problem, equation, [
    ...fieldRows(problem, [
      "target",
      "finalTarget",
      "finalWeight",
      "observedRegion",
      "controlRegion",
      "alpha",
      "sparsity",
      "referenceControl",
      "boundPenalty",
      "noiseLevel",
      "discretization",
    ]),
    ["steadyControl", problem.steadyControl ? "true" : undefined],
    ["bounds", problem.bounds?.map(describeField).join(" to ")],
    ["stateBounds", problem.stateBounds?.map(describeField).join(" to ")],
    ["values", problem.values?.join(", ")],
    ["valueWeight", describeField(result.valueWeight)],
    ["bilinear", problem.bilinear ? "true" : undefined],
  ]);
  return page(title, markup`${statusLine(result)}<h2>Fields</h2>${figures}${convergenceSection(result)}${facts}`);
}

export function obstacleReport(
  problem: ObstacleProblem,
  equation: Equation,
  result: ObstacleResult,
  title: string,
): string {
  const figures = fieldFigures([
    { ...fieldView(equation, "State", result.state.data), caption: "" },
    ...contactViews(equation, result),
  ]);
  const facts = problemSection({ ...problem, equation: "poisson" }, equation, [
    ["bounds", problem.bounds?.map(describeField).join(" to ")],
    ...fieldRows(problem, ["boundPenalty"]),
  ]);
  return page(title, markup`${statusLine(result)}<h2>Fields</h2>${figures}${convergenceSection(result)}${facts}`);
}

export function simulationReport(
  problem: SimulationProblem,
  equation: Equation,
  result: SimulationResult,
  title: string,
): string {
  const status = statusLine({ ...result, criterion: "errorBound", error: result.errorBound });
  const figures = fieldFigures([{ ...fieldView(equation, "State", result.state.data), caption: "" }]);
  return page(
    title,
    markup`${status}<h2>Fields</h2>${figures}${problemSection(problem, equation, fieldRows(problem, ["control"]))}`,
  );
}
