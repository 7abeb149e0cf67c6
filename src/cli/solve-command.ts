// proxgpu solve
import { basename, join } from "node:path";
import { createEngine, type EngineOptions } from "../base/engine.ts";
import { checkOutputFolder, type FileContent, writeOutputFolder } from "../files/output-folder.ts";
import { readProblemFile } from "../files/problem-file.ts";
import { encodeNpy } from "../formats/npy.ts";
import type { ControlProblem, ControlResult } from "../problems/control/description.ts";
import { checkFields, controlModel } from "../problems/control/model.ts";
import { solveControl } from "../problems/control/solve.ts";
import { controlReport, controlView } from "../report/control-report.ts";
import { shortNumber } from "../report/field-view.ts";
import { describeAccuracy } from "../report/page.ts";
import { fieldPicture } from "../report/picture.ts";
import { DEFAULT_TOLERANCE, type SolverSettings } from "../solvers/settings.ts";
import { progressDisplay } from "./progress.ts";

export interface SolveFlags extends Pick<EngineOptions, "backend" | "threads">, Pick<SolverSettings, "precision"> {
  readonly out: string;
  readonly json?: boolean;
}

const FIELDS = ["control", "state", "adjoint"] as const;

function summaryOf(result: ControlResult, device: string): string {
  const { control: _control, state: _state, adjoint: _adjoint, history: _history, ...summary } = result;
  return `${JSON.stringify({ version: 1, problem: "control", ...summary, device }, undefined, 2)}\n`;
}

/** The files of a result, each made when it is asked for. */
function resultFiles(
  problem: ControlProblem,
  title: string,
  result: () => ControlResult,
  device: () => string,
): Map<string, () => FileContent> {
  const files = new Map<string, () => FileContent>();
  for (const name of FIELDS) {
    files.set(`${name}.npy`, () => encodeNpy(result()[name]));
    files.set(`${name}.png`, () => fieldPicture(controlView(problem, name, result()[name].data)));
  }
  files.set("report.html", () => controlReport(problem, result(), title));
  return files.set("summary.json", () => summaryOf(result(), device()));
}

function shortSummary(result: ControlResult, folder: string): string {
  const { status, iterations, method, backend, precision, seconds, objective, notes } = result;
  return [
    `${status} after ${iterations} iteration${iterations === 1 ? "" : "s"} (${method}, ${backend}, ${precision}) in ${shortNumber(seconds)} s`,
    `objective ${Number(objective.toPrecision(7))}, ${describeAccuracy(result)}`,
    ...notes,
    `report: ${join(folder, "report.html")}\n`,
  ].join("\n");
}

/** Returns the exit code. */
export async function solveCommand(file: string, flags: SolveFlags): Promise<number> {
  const { problem, inputs } = await readProblemFile(file);
  if (flags.precision) problem.solver = { ...problem.solver, precision: flags.precision };
  checkFields(controlModel(problem));
  let result: ControlResult;
  const files = resultFiles(
    problem,
    problem.title ?? basename(file),
    () => result,
    () => engine.description,
  );
  await checkOutputFolder(flags.out, [...files.keys()], inputs);

  const interrupt = new AbortController();
  process.once("SIGINT", () => interrupt.abort());
  const display = progressDisplay(problem.solver?.tolerance ?? DEFAULT_TOLERANCE);
  const began = performance.now();
  // With f64 asked for, "auto" has no use for a GPU.
  const backend = flags.backend === "auto" && problem.solver?.precision === "f64" ? "cpu" : flags.backend;
  const engine = await createEngine({ backend, threads: flags.threads });
  try {
    result = await solveControl(problem, { engine, signal: interrupt.signal, onProgress: display.show });
    result = { ...result, seconds: (performance.now() - began) / 1000 };
  } finally {
    display.clear();
    await engine.dispose();
  }

  await writeOutputFolder(flags.out, files);
  process.stdout.write(flags.json ? summaryOf(result, engine.description) : shortSummary(result, flags.out));
  return result.status === "converged" ? 0 : 1;
}
