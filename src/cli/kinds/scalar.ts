// The kinds whose results are scalar fields of Poisson's or the heat equation.
import { type ObstacleProblem, obstacleModel, solveObstacle } from "../../problems/bounded/obstacle.ts";
import type { ControlProblem } from "../../problems/control/description.ts";
import { controlModel } from "../../problems/control/model.ts";
import { solveControl } from "../../problems/control/solve.ts";
import type { Equation } from "../../problems/pde/equation.ts";
import { forEachValue, sampleField } from "../../problems/pde/fields.ts";
import { checkGivenValues } from "../../problems/pde/free-state.ts";
import { type SimulationProblem, simulate, simulatedEquation } from "../../problems/simulate.ts";
import { describeAccuracy } from "../../report/page.ts";
import { controlReport, fieldView, obstacleReport, simulationReport } from "../../report/pde-report.ts";
import { fieldPicture } from "../../report/picture.ts";
import { checkSettingsApply } from "../../solvers/settings.ts";
import { type Fields, finishedOf, type Kind } from "./kind.ts";
import { controlArrays, memoryLines, OBSTACLE_ARRAYS, SIMULATION_ARRAYS } from "./memory.ts";

/** `arrays` is how many a solve keeps on its back end, if that is known. */
function scalarFields(
  equation: Equation,
  fieldNames: readonly string[],
  arrays: number | undefined,
): Omit<Kind, "run"> {
  const { grid, nodes, box, volumes, notes } = equation;
  // A solve finds a bad value too, but only after it has started a back end and reserved its memory.
  checkGivenValues(equation);
  const picture = (name: string) => (fields: Fields) => fieldPicture(fieldView(equation, name, fields[name].data));
  return {
    fieldNames,
    pictures: Object.fromEntries(fieldNames.map((name) => [`${name}.png`, picture(name)])),
    onGrid: {
      grid,
      nodes,
      scalars: (fields) => Object.fromEntries(fieldNames.map((name) => [name, fields[name].data])),
    },
    describe() {
      const unknowns =
        nodes.levels * (volumes?.shares.reduce((count, share) => count + Number(share > 0), 0) ?? nodes.levelLength);
      const size = `grid: ${grid.cells.join(" × ")} cells${nodes.time ? `, ${nodes.levels} time steps` : ""}, ${unknowns} unknowns`;
      if (arrays === undefined) return [size, "equation: poisson, on linear elements", ...notes];
      return [
        size,
        `equation: ${nodes.time ? "heat" : "poisson"}, solved by ${box ? "fast sine transform" : "multigrid"}`,
        ...memoryLines(equation, arrays, fieldNames.length),
        ...notes,
      ];
    },
  };
}

export function controlKind(problem: ControlProblem, title: string): Kind {
  const model = controlModel(problem);
  const { equation, settings, stateBounds, reference, actuation } = model;
  checkSettingsApply(settings);
  forEachValue(model.target, equation.nodes, Number.isFinite);
  if (reference) forEachValue(reference, actuation.nodes, Number.isFinite);
  const names = [
    "control",
    "state",
    "adjoint",
    ...(stateBounds ? ["multiplier", "contact"] : []),
    ...(settings.method === "bregman" ? ["subgradient"] : []),
  ];
  return {
    ...scalarFields(equation, names, controlArrays(problem, equation)),
    resumes: { field: "control", check: (control, name) => void sampleField(control, name, equation.nodes) },
    async run({ start, ...options }) {
      const result = await solveControl(problem, { ...options, start: start && { control: start } });
      return finishedOf(result, names, () => controlReport(problem, model, result, title));
    },
  };
}

export function obstacleKind(problem: ObstacleProblem, title: string): Kind {
  const model = obstacleModel(problem);
  const names = ["state", "multiplier", "contact"];
  return {
    ...scalarFields(model.equation, names, OBSTACLE_ARRAYS),
    async run({ start: _, ...options }) {
      const result = await solveObstacle(problem, options);
      return finishedOf(result, names, () => obstacleReport(problem, model.equation, result, title));
    },
  };
}

export function simulationKind(problem: SimulationProblem, title: string): Kind {
  const equation = simulatedEquation(problem);
  return {
    ...scalarFields(equation, ["state"], SIMULATION_ARRAYS),
    async run({ engine, signal }) {
      const result = await simulate(problem, { engine, signal });
      const { state, ...summary } = result;
      return {
        summary: { ...summary, objective: null },
        fields: { state },
        quality: describeAccuracy({ criterion: "errorBound", error: result.errorBound }),
        report: () => simulationReport(problem, equation, result, title),
      };
    },
  };
}
