import { resolve } from "node:path";
import { type Grid, meshOf, type TimeGrid } from "../base/grid.ts";
import type { FileArray } from "../formats/array.ts";
import { cellsOfShape, timeOf } from "../problems/pde/equation.ts";
import { replaceFields } from "../problems/pde/field-walk.ts";
import { decodeModel } from "../problems/surrogate/model.ts";
import { COMPONENT_KEYS } from "../problems/vector/description.ts";
import { type FieldFile, fitToShapes, readFieldFile } from "./field-file.ts";
import { colourAxis, readImageFile } from "./image-file.ts";
import type { WrittenProblem } from "./problem-schema.ts";
import { readBytes } from "./read.ts";
import { withSystemFiles } from "./system-files.ts";
import { readTableFile } from "./table-file.ts";

/** Runs `read` on the file that a key names, and puts both in front of its errors. */
type FileReader = <T>(name: string, reference: FieldFile, read: (folder: string) => Promise<T>) => Promise<T>;

/** Masks and materials have no values in between. */
const STEPWISE = ["domain", "controlRegion", "observedRegion", "diffusion", "reaction", "youngsModulus"];
/** These set a missing grid, in this order. */
const TEMPLATES = [
  "target",
  "target[0]",
  "target[1]",
  "finalTarget",
  "source",
  "control",
  "initial",
  "domain",
  "diffusion",
  "reaction",
  "bounds[0]",
  "bounds[1]",
];
const TABLES = {
  matrix: "matrix",
  rightSide: "list",
  vertices: "table",
  edges: "table",
  lengths: "list",
  angles: "list",
  entryWeights: "list",
  groups: "list",
  weights: "list",
  entries: "matrix",
  input: "list",
  output: "list",
} as const;
const WITH_GAPS = ["entries", "output"];
const IMAGES = {
  image: "image",
  kernel: "kernel",
  missing: "mask",
  sampled: "mask",
  coils: "complex",
  data: "plain",
  sinogram: "plain",
} as const;

const isReference = (field: unknown): field is FieldFile =>
  typeof field === "object" && field !== null && "file" in field;

async function withFields(
  given: { grid?: Partial<Grid> },
  time: TimeGrid | undefined,
  lists: readonly string[],
  withFile: FileReader,
): Promise<object> {
  // An impossible grid is refused before any file is read.
  if (given.grid?.cells) meshOf({ ...given.grid, cells: given.grid.cells }, time);
  const arrays = new Map<string, FileArray>();
  const read = async (field: unknown, name: string): Promise<void> => {
    if (isReference(field)) arrays.set(name, await withFile(name, field, (folder) => readFieldFile(field, folder)));
  };
  await replaceFields(given, read, lists);

  const template = TEMPLATES.find((name) => arrays.has(name));
  const shaped = template ? (arrays.get(template) as FileArray) : undefined;
  const cells =
    given.grid?.cells ??
    (shaped &&
      cellsOfShape(shaped.shape, shaped.isPicture && shaped.shape.length === 2 ? undefined : time, `${template}`));
  const space = cells?.map((count) => count + 1).reverse() ?? [];
  const fit = (field: unknown, name: string): unknown => {
    if (!isReference(field)) return field;
    return withFile(name, field, async () => {
      const { shape, data } = fitToShapes(
        arrays.get(name) as FileArray,
        field,
        time ? [space, [time.steps, ...space]] : [space],
        STEPWISE.includes(name),
      );
      return { shape, data };
    });
  };
  return { ...(await replaceFields(given, fit, lists)), grid: { ...given.grid, cells } };
}

async function withTables(given: Record<string, unknown>, withFile: FileReader): Promise<object> {
  const read = (value: unknown, name: string, form: (typeof TABLES)[keyof typeof TABLES]): unknown =>
    isReference(value)
      ? withFile(name, value, (folder) => readTableFile(value, folder, form, WITH_GAPS.includes(name)))
      : value;
  const copy = await replaceFields(given, (bound, name) => read(bound, name, "list"));
  for (const [name, form] of Object.entries(TABLES)) if (name in copy) copy[name] = await read(copy[name], name, form);
  for (const [name, role] of Object.entries(IMAGES)) {
    const reference = copy[name];
    if (!isReference(reference)) continue;
    const { array, coloured } = await withFile(name, reference, (folder) =>
      readImageFile(
        resolve(folder, reference.file),
        reference,
        name === "data" && given.problem === "mri" ? "complex" : role,
      ),
    );
    copy[name] = array;
    if (coloured) copy.channelAxis = colourAxis(array, given.channelAxis);
  }
  return copy;
}

async function withModel(problem: object, reference: FieldFile | undefined, withFile: FileReader): Promise<object> {
  if (!reference) return problem;
  const surrogate = await withFile("surrogate", reference, async (folder) => {
    const bytes = await readBytes(resolve(folder, reference.file));
    // Here a fault is told with the name of the file.
    decodeModel(bytes);
    return bytes;
  });
  return { ...problem, surrogate };
}

export function withArrays(given: WrittenProblem, withFile: FileReader): unknown {
  switch (given.problem) {
    case "control":
      return withFields(given, timeOf(given), [], withFile).then((problem) =>
        withModel(problem, given.surrogate, withFile),
      );
    case "simulate":
      return withFields(given, timeOf(given), [], withFile);
    case "obstacle":
    case "vectorControl":
      return withFields(given, undefined, given.problem === "obstacle" ? [] : COMPONENT_KEYS, withFile);
    case "pulse":
    case "training":
      return given;
    case "hinf":
    case "tuning":
    case "damping":
    case "loopShaping":
    case "decentralized":
    case "truncation":
    case "multisine":
      return withSystemFiles(given, withFile);
    default:
      return withTables(given, withFile);
  }
}
