// proxgpu init
import { writeFile } from "node:fs/promises";
import { basename, extname } from "node:path";
import { InputError } from "../../host/errors.ts";
import { describeSystemError } from "../files/read.ts";
import heat from "./templates/heat.jsonc?raw";
import plate from "./templates/plate.jsonc?raw";
import poisson from "./templates/poisson.jsonc?raw";
import simulate from "./templates/simulate.jsonc?raw";

export const TEMPLATES = new Map(Object.entries({ poisson, heat, plate, simulate }));

/** A name that is also an example's picks that example. */
export async function initCommand(name: string, { example }: { example?: string }): Promise<number> {
  const file = /^\.jsonc?$/i.test(extname(name)) ? name : `${name}.json`;
  const template = TEMPLATES.get(example ?? basename(file, extname(file))) ?? poisson;
  await writeFile(file, template, { flag: "wx" }).catch((cause) => {
    throw new InputError(
      `${file}: ${cause.code === "EEXIST" ? "it exists already, and was left as it is" : describeSystemError(cause)}`,
      { cause },
    );
  });
  process.stdout.write(`Wrote ${file}. Solve it with: proxgpu solve ${file} --out results\n`);
  return 0;
}
