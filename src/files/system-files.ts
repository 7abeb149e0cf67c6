// The files in a design problem. Any matrix or list in it may be one, and so may a whole system.
import { resolve } from "node:path";
import { InputError } from "../../host/errors.ts";
import { validate } from "../base/validation.ts";
import { MissingVariable } from "../formats/array.ts";
import { readImageFile } from "./image-file.ts";
import { isContainer } from "./read.ts";
import { readTableFile, type TableFile, tableFileSchema } from "./table-file.ts";

type FileReader = (name: string, reference: TableFile, read: (folder: string) => Promise<unknown>) => Promise<unknown>;

const SYSTEM_KEYS = ["plant", "controller", "series", "sum", "blocks", "feedback"];
/** Their keys are the user's own names. */
const NAME_KEYS = ["parameters", "factors"];
const MOST_DEPTH = 100;

/** A .mat or .npz file with the variables A, B, C and D. Any other file is a gain. */
async function readSystemFile(reference: TableFile, folder: string): Promise<unknown> {
  const system: Record<string, unknown> = {};
  for (const key of reference.key === undefined && (await isContainer(resolve(folder, reference.file))) ? "ABCD" : "") {
    try {
      system[key] = await readTableFile({ ...reference, key }, folder, "matrix");
    } catch (error) {
      if (!(error instanceof MissingVariable) || (key === "B" && system.A)) throw error;
    }
  }
  return system.A ? system : readTableFile(reference, folder, "matrix");
}

export async function withSystemFiles(
  given: unknown,
  withFile: FileReader,
  name = "",
  key = "",
  depth = 0,
): Promise<unknown> {
  if (typeof given !== "object" || given === null || NAME_KEYS.includes(key)) return given;
  if (depth > MOST_DEPTH) throw new InputError(`${name.split(/\W/)[0]}: is nested too deeply`);
  if ("file" in given) {
    const reference = validate(tableFileSchema, given, name);
    return withFile(name, reference, async (folder) => {
      if (key === "response") return (await readImageFile(resolve(folder, reference.file), reference, "complex")).array;
      return SYSTEM_KEYS.includes(key) ? readSystemFile(reference, folder) : readTableFile(reference, folder, "matrix");
    });
  }
  const isList = Array.isArray(given);
  const parts: [string, unknown][] = [];
  for (const [place, part] of Object.entries(given))
    parts.push([
      place,
      await withSystemFiles(
        part,
        withFile,
        isList ? `${name}[${place}]` : `${name}${name && "."}${place}`,
        isList ? key : place,
        depth + 1,
      ),
    ]);
  return isList ? parts.map(([, part]) => part) : Object.fromEntries(parts);
}
