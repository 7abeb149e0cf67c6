// What the commands need to know of a kind of problem.
import type { FloatArray } from "../../../host/backend.ts";
import type { FileContent } from "../../files/output-folder.ts";
import type { ShapedArray } from "../../problems/pde/description.ts";
import type { Equation } from "../../problems/pde/equation.ts";
import type { ResultArray } from "../../problems/pde/read.ts";
import { describeAccuracy } from "../../report/page.ts";
import type { SolveReport } from "../../solvers/result.ts";
import type { SolveOptions } from "../../solvers/settings.ts";

export type Summary = Pick<SolveReport, "status" | "iterations" | "seconds" | "backend" | "precision" | "notes"> & {
  readonly method: string;
  readonly objective: number | null;
};

export type Fields = Readonly<Record<string, ResultArray>>;

export interface Finished {
  readonly summary: Summary;
  readonly fields: Fields;
  /** By those of the kind's `fileNames` that apply. */
  readonly files?: Readonly<Record<string, FileContent>>;
  /** How good it is, in a line or a few. */
  readonly quality: string;
  report(): string;
}

export type RunOptions = SolveOptions & { start?: ShapedArray };

/** A problem whose every value has been checked. */
export interface Kind {
  readonly fieldNames: readonly string[];
  /** By the name of the file. */
  readonly pictures: Readonly<Record<string, (fields: Fields) => FileContent>>;
  /** Further files that a result may have. */
  readonly fileNames?: readonly string[];
  /** If its results lie on a grid: that, and the results as scalar fields. */
  readonly onGrid?: Pick<Equation, "grid" | "nodes"> & { scalars(fields: Fields): Record<string, FloatArray> };
  /** If it can start from one of its fields: which, and a check that throws unless an array fits. */
  readonly resumes?: { readonly field: string; check(array: ShapedArray, name: string): void };
  /** Lines on its size. */
  describe(): string[];
  run(options: RunOptions): Promise<Finished>;
}

/** Takes the arrays of these names out of a result. What is left, less the history, is its summary. */
export function finishedOf(result: SolveReport, names: readonly string[], report: () => string): Finished {
  const entries = Object.entries(result).filter(([key]) => key !== "history");
  const shaped = (array: ResultArray | Float64Array): ResultArray =>
    "shape" in array ? array : { shape: [array.length], data: array };
  const undecided = result.undecided === undefined ? "" : `, ${result.undecided} undecided`;
  return {
    summary: Object.fromEntries(entries.filter(([key]) => !names.includes(key))) as Summary,
    fields: Object.fromEntries(
      entries.filter(([key]) => names.includes(key)).map(([key, array]) => [key, shaped(array)]),
    ),
    quality: `objective ${Number(result.objective.toPrecision(7))}, ${describeAccuracy(result)}${undecided}`,
    report,
  };
}
