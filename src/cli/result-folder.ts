// The files of one result.
import { readFile } from "node:fs/promises";
import { join } from "node:path";
import { InputError } from "../../host/errors.ts";
import { checkOutputFolder, type FileContent, inputsAmong, writeOutputFolder } from "../files/output-folder.ts";
import { about, readArray } from "../files/read.ts";
import { encodeCsv } from "../formats/csv-output.ts";
import { encodeNpy } from "../formats/npy.ts";
import { encodePvd, encodeVti } from "../formats/vtk.ts";
import type { ShapedArray } from "../problems/pde/description.ts";
import type { Job } from "./job.ts";
import type { Finished } from "./kinds/kind.ts";

export interface FormatFlags {
  readonly csv?: boolean;
  readonly vtk?: boolean;
}

type Writer = (finished: Finished) => FileContent;

const RESULT_NAMES =
  `control state adjoint multiplier contact subgradient solution flow image dual fields weights solutions
  objectives misfits sizes path fitted outliers impulseResponse singularValues controller gains design phases signal outputs model`.split(
    /\s+/,
  );
const SUMMARY = "summary.json";
const SUMMARY_VERSION = 1;

function vtkWriters({ onGrid, problem }: Job): [string, Writer][] {
  if (!onGrid) throw new InputError(`--vtk: the results of a ${problem.problem} problem lie on no grid`);
  const { grid, nodes, scalars } = onGrid;
  const along = <T>(value: (axis: number) => T, absent: T): [T, T, T] =>
    [0, 1, 2].map((axis) => (axis < grid.cells.length ? value(axis) : absent)) as [T, T, T];
  const counts = along((axis) => grid.cells[axis] + 1, 1);
  const spacing = along((axis) => grid.size[axis] / grid.cells[axis], 1);
  const length = counts[0] * counts[1] * counts[2];
  const atLevel =
    (level: number): Writer =>
    ({ fields }) => {
      const parts = Object.entries(scalars(fields)).map(([name, data]) => [
        name,
        data.subarray(level * length, (level + 1) * length),
      ]);
      return encodeVti({ counts, spacing, fields: Object.fromEntries(parts) });
    };
  const { time } = nodes;
  if (!time) return [["fields.vti", atLevel(0)]];
  const levels = Array.from({ length: time.steps }, (_, level) => ({
    time: ((level + 1) * time.end) / time.steps,
    file: `fields-${`${level + 1}`.padStart(`${time.steps}`.length, "0")}.vti`,
  }));
  return [
    ...levels.map(({ file }, level): [string, Writer] => [file, atLevel(level)]),
    ["fields.pvd", () => encodePvd(levels)],
  ];
}

function writersOf(job: Job, { csv, vtk }: FormatFlags): Map<string, Writer> {
  const writers = new Map<string, Writer>(vtk ? vtkWriters(job) : []);
  for (const name of job.fieldNames) {
    writers.set(`${name}.npy`, ({ fields }) => encodeNpy(fields[name]));
    if (csv) writers.set(`${name}.csv`, ({ fields }) => encodeCsv(fields[name]));
  }
  for (const [file, draw] of Object.entries(job.pictures)) writers.set(file, ({ fields }) => draw(fields));
  return writers.set("report.html", (finished) => finished.report());
}

export function checkResultFolder(folder: string, job: Job, flags: FormatFlags): Promise<void> {
  return checkOutputFolder(folder, [...writersOf(job, flags).keys(), ...(job.fileNames ?? []), SUMMARY], job.inputs);
}

/** Undefined if the folder holds no complete result. */
export async function readSummary(folder: string): Promise<Record<string, unknown> | undefined> {
  try {
    return { ...JSON.parse(await readFile(join(folder, SUMMARY), "utf8")) };
  } catch {
    return undefined;
  }
}

export function readResultField(folder: string, field: string, subject: string): Promise<ShapedArray> {
  const path = join(folder, `${field}.npy`);
  return about(`${subject}: ${JSON.stringify(path)}`, () => readArray(path));
}

/** Replaces the result in the folder, and returns the text of its summary. `extra` goes into that. */
export async function writeResult(
  folder: string,
  job: Job,
  flags: FormatFlags,
  finished: Finished,
  extra: object,
): Promise<string> {
  const writers = writersOf(job, flags);
  for (const [name, content] of Object.entries(finished.files ?? {})) writers.set(name, () => content);
  const files = [...writers.keys()];
  const summary = `${JSON.stringify({ version: SUMMARY_VERSION, problem: job.problem.problem, ...finished.summary, ...extra, files }, undefined, 2)}\n`;
  // What an earlier run wrote and this one does not would look like a part of the new result.
  const earlier = [(await readSummary(folder))?.files].flat();
  const ours = new RegExp(`^(${RESULT_NAMES.join("|")})(-\\d+)?\\.(npy|png|svg|csv|vti|pvd|mat|wav|safetensors)$`);
  const left = earlier.filter(
    (name): name is string => typeof name === "string" && ours.test(name) && !writers.has(name),
  );
  const needed = await inputsAmong(folder, left, job.inputs);
  const contents = new Map([...writers].map(([name, write]) => [name, (): FileContent => write(finished)]));
  await writeOutputFolder(
    folder,
    contents.set(SUMMARY, () => summary),
    left.filter((name) => !needed.includes(name)),
  );
  return summary;
}
