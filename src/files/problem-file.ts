// Problem files: JSON in which {"file": …} stands for an array.
import { isUtf8 } from "node:buffer";
import { dirname, resolve } from "node:path";
import { meshOf } from "../base/grid.ts";
import type { FileArray } from "../formats/array.ts";
import { parseJson } from "../formats/json.ts";
import { decodeText } from "../formats/text.ts";
import type { ControlProblem } from "../problems/control/description.ts";
import { cellsOfShape, timeOf } from "../problems/pde/equation.ts";
import { replaceFields } from "../problems/pde/field-walk.ts";
import type { SimulationProblem } from "../problems/simulate.ts";
import { type FieldFile, fitToShapes, readFieldFile } from "./field-file.ts";
import { validateWritten } from "./problem-schema.ts";
import { about, readBytes } from "./read.ts";

/** The description of a problem file, which `problem` tells apart. */
export type FileProblem = (ControlProblem & { problem: "control" }) | (SimulationProblem & { problem: "simulate" });

/** @internal */
export interface LoadedProblem {
  readonly problem: FileProblem;
  /** Every file that was read, the problem file first. */
  readonly inputs: readonly string[];
  readonly warning?: string;
}

const MAX_PROBLEM_BYTES = 2 ** 24;
/** Masks and materials have no values in between. */
const STEPWISE = ["domain", "controlRegion", "observedRegion", "diffusion", "reaction"];
/** These set a missing grid, in this order. */
const TEMPLATES = ["target", "finalTarget", "source", "control", "initial", "domain", "diffusion", "reaction"];

const isReference = (field: unknown): field is FieldFile =>
  typeof field === "object" && field !== null && "file" in field;

/** @internal */
export async function readProblemFile(path: string): Promise<LoadedProblem> {
  const bytes = await about(path, () => readBytes(path, MAX_PROBLEM_BYTES));
  const written = await about(path, async () => parseJson(decodeText(bytes)));
  const { $schema: _, ...given } = validateWritten(written);
  const time = timeOf(given);
  // An impossible grid is refused before any file is read.
  if (given.grid?.cells) meshOf({ ...given.grid, cells: given.grid.cells }, time);

  // Numbers read the same in every code page, but a title does not. UTF-16 shows by its zero bytes.
  const guessed = !isUtf8(bytes) && !bytes.includes(0) && /\P{ASCII}/u.test(given.title ?? "");
  const warning = guessed
    ? "the problem file is not UTF-8, so its title was read as Windows-1252; save it as UTF-8"
    : undefined;

  const inputs = [resolve(path)];
  const arrays = new Map<string, FileArray>();
  const subject = (name: string, { file }: FieldFile): string => `${name}: ${JSON.stringify(file)}`;
  await replaceFields(given, async (field, name) => {
    if (!isReference(field)) return;
    inputs.push(resolve(dirname(path), field.file));
    arrays.set(name, await about(subject(name, field), () => readFieldFile(field, dirname(path))));
  });

  const template = TEMPLATES.find((name) => arrays.has(name));
  const shaped = template ? (arrays.get(template) as FileArray) : undefined;
  const cells =
    given.grid?.cells ??
    (shaped &&
      cellsOfShape(shaped.shape, shaped.isPicture && shaped.shape.length === 2 ? undefined : time, `${template}`));
  const space = cells?.map((count) => count + 1).reverse() ?? [];
  const problem = await replaceFields(given, (field, name) => {
    if (!isReference(field)) return field;
    return about(subject(name, field), async () => {
      const { shape, data } = fitToShapes(
        arrays.get(name) as FileArray,
        field,
        time ? [space, [time.steps, ...space]] : [space],
        STEPWISE.includes(name),
      );
      return { shape, data };
    });
  });
  return { problem: { ...problem, grid: { ...given.grid, cells } } as FileProblem, inputs, warning };
}

/** Reads a problem file and the arrays that it names, and gives the description that `solveControl` or `simulate` takes. */
export async function loadProblem(path: string): Promise<FileProblem> {
  return (await readProblemFile(path)).problem;
}
