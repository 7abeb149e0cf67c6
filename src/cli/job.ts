// What the commands need to know of each kind of problem.
import { basename } from "node:path";
import { type FileProblem, readProblemFile } from "../files/problem-file.ts";
import type { ControlOptions, ControlProblem } from "../problems/control/description.ts";
import { controlModel } from "../problems/control/model.ts";
import { solveControl } from "../problems/control/solve.ts";
import type { Equation } from "../problems/pde/equation.ts";
import { forEachValue, type Samples } from "../problems/pde/fields.ts";
import { checkGivenValues } from "../problems/pde/free-state.ts";
import type { ResultArray } from "../problems/pde/read.ts";
import { type SimulationProblem, simulate, simulatedEquation } from "../problems/simulate.ts";
import { describeAccuracy } from "../report/page.ts";
import { controlReport, simulationReport } from "../report/pde-report.ts";
import type { SolveReport } from "../solvers/result.ts";
import { checkSettingsApply, type SolverSettings } from "../solvers/settings.ts";

export type Summary = Pick<SolveReport, "status" | "iterations" | "seconds" | "backend" | "precision" | "notes"> & {
  readonly method: string;
  readonly objective: number | null;
};

export interface Finished {
  readonly summary: Summary;
  readonly fields: Readonly<Record<string, ResultArray>>;
  /** One line on how good it is. */
  readonly quality: string;
  report(): string;
}

/** A problem whose every value has been checked. */
export interface Job {
  readonly problem: FileProblem;
  readonly title: string;
  readonly inputs: readonly string[];
  readonly equation: Equation;
  readonly fieldNames: readonly string[];
  run(options: ControlOptions): Promise<Finished>;
}

type Kind = Pick<Job, "equation" | "fieldNames" | "run"> & { readonly target?: Samples };

function controlKind(problem: ControlProblem, title: string): Kind {
  const model = controlModel(problem);
  checkSettingsApply(model.settings);
  return {
    equation: model.equation,
    target: model.target,
    fieldNames: ["control", "state", "adjoint"],
    async run(options) {
      const result = await solveControl(problem, options);
      const { control, state, adjoint, history: _, ...summary } = result;
      const quality = `objective ${Number(result.objective.toPrecision(7))}, ${describeAccuracy(result)}`;
      return {
        summary,
        fields: { control, state, adjoint },
        quality,
        report: () => controlReport(problem, model, result, title),
      };
    },
  };
}

function simulationKind(problem: SimulationProblem, title: string): Kind {
  const equation = simulatedEquation(problem);
  return {
    equation,
    fieldNames: ["state"],
    async run({ engine, signal }) {
      const result = await simulate(problem, { engine, signal });
      const { state, ...summary } = result;
      const quality = describeAccuracy({ criterion: "errorBound", error: result.errorBound });
      return {
        summary: { ...summary, objective: null },
        fields: { state },
        quality,
        report: () => simulationReport(problem, equation, result, title),
      };
    },
  };
}

export function jobOf(problem: FileProblem, title: string, inputs: readonly string[]): Job {
  const { target, ...kind } =
    problem.problem === "control" ? controlKind(problem, title) : simulationKind(problem, title);
  // A solve finds a bad value too, but only after it has started a back end and reserved its memory.
  if (target) forEachValue(target, kind.equation.nodes, Number.isFinite);
  checkGivenValues(kind.equation);
  return { ...kind, problem, title, inputs };
}

export async function readJob(file: string, precision?: SolverSettings["precision"]): Promise<Job> {
  const { problem, inputs, warning } = await readProblemFile(file);
  if (warning) process.stderr.write(`warning: ${warning}\n`);
  if (precision) problem.solver = { ...problem.solver, precision };
  return jobOf(problem, problem.title || basename(file), inputs);
}
