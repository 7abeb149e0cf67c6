// What a problem file may hold. The same schemas check a file and yield the published JSON Schema.
import * as z from "zod/mini";
import { finite, oneOf, record, text, validate } from "../base/validation.ts";
import { obstacleKeys } from "../problems/bounded/obstacle.ts";
import { quadraticKeys } from "../problems/bounded/quadratic.ts";
import { controlKeys } from "../problems/control/description.ts";
import { l1FitKeys } from "../problems/imaging/l1-fit.ts";
import { mriKeys } from "../problems/imaging/mri.ts";
import { deblurKeys, denoiseKeys, inpaintKeys } from "../problems/imaging/pictures.ts";
import { tomographyKeys } from "../problems/imaging/tomography.ts";
import { simulationKeys } from "../problems/simulate.ts";
import { completionKeys } from "../problems/sparse/completion.ts";
import { identificationKeys } from "../problems/sparse/identification.ts";
import { pathKeys } from "../problems/sparse/path.ts";
import { sparseKeys } from "../problems/sparse/solve.ts";
import { trainingKeys } from "../problems/surrogate/train.ts";
import { dampingKeys } from "../problems/systems/damping.ts";
import { decentralizedKeys } from "../problems/systems/decentralized.ts";
import { hinfKeys } from "../problems/systems/hinf.ts";
import { loopShapingKeys } from "../problems/systems/loop-shaping.ts";
import { multisineKeys } from "../problems/systems/spectra.ts";
import { truncationKeys } from "../problems/systems/truncation-model.ts";
import { tuningKeys } from "../problems/systems/tuning.ts";
import { vectorControlKeys } from "../problems/vector/description.ts";
import { pulseKeys } from "../problems/vector/pulse.ts";
import { transportKeys } from "../problems/vector/transport.ts";
import { fieldFileSchema } from "./field-file.ts";
import { tableFileSchema } from "./table-file.ts";

const field = z.union([finite, text, fieldFileSchema, z.array(finite)], {
  error: 'must be a number, a formula or {"file": "name"}',
});

const list = z.union([z.array(finite), tableFileSchema], { error: 'must be a list of numbers or {"file": "name"}' });
const numberOrList = z.union([finite, z.array(finite), tableFileSchema], {
  error: 'must be a number, a list of numbers or {"file": "name"}',
});
const table = z.union([z.array(z.array(finite)), tableFileSchema], {
  error: 'must be a list of rows or {"file": "name"}',
});

// The lists are checked by whoever reads them, who can name the entry.
const array = z.union([z.array(z.unknown()), tableFileSchema], {
  error: 'must be a list, lists of lists or {"file": "name"}',
});

const kind = <const Name extends string, Keys extends z.core.$ZodLooseShape>(name: Name, keys: Keys) =>
  record({ $schema: z.optional(text), problem: oneOf([name]), ...keys });

const SCHEMAS = {
  control: kind("control", controlKeys(field, record({ file: text }))),
  simulate: kind("simulate", simulationKeys(field)),
  obstacle: kind("obstacle", obstacleKeys(field)),
  quadratic: kind("quadratic", quadraticKeys(table, numberOrList)),
  vectorControl: kind("vectorControl", vectorControlKeys(field)),
  pulse: kind("pulse", pulseKeys),
  transport: kind("transport", transportKeys(table, list)),
  denoise: kind("denoise", denoiseKeys(array)),
  deblur: kind("deblur", deblurKeys(array)),
  inpaint: kind("inpaint", inpaintKeys(array)),
  mri: kind("mri", mriKeys(array)),
  tomography: kind("tomography", tomographyKeys(array, list)),
  l1Fit: kind("l1Fit", l1FitKeys(table, array)),
  sparse: kind("sparse", sparseKeys(table, array, list)),
  sparsePath: kind("sparsePath", pathKeys(table, array, list)),
  completion: kind("completion", completionKeys(array)),
  identification: kind("identification", identificationKeys(list, array)),
  training: kind("training", trainingKeys),
  hinf: kind("hinf", hinfKeys),
  tuning: kind("tuning", tuningKeys),
  damping: kind("damping", dampingKeys),
  loopShaping: kind("loopShaping", loopShapingKeys),
  decentralized: kind("decentralized", decentralizedKeys),
  truncation: kind("truncation", truncationKeys),
  multisine: kind("multisine", multisineKeys),
};

export type WrittenProblem = z.infer<(typeof SCHEMAS)[keyof typeof SCHEMAS]>;

export function validateWritten(written: unknown): WrittenProblem {
  const { version } = SCHEMAS.control.shape;
  const heading = z.object(
    { version, problem: oneOf(Object.keys(SCHEMAS) as (keyof typeof SCHEMAS)[]) },
    { error: "must be an object" },
  );
  return validate<WrittenProblem>(SCHEMAS[validate(heading, written).problem], written);
}

export function problemJsonSchema(): string {
  const registry = z.globalRegistry;
  if (!registry.get(field)?.id)
    registry.add(field, { id: "field", description: "A number, a formula in x, y, z and t, or a file" });
  const schema = z.toJSONSchema(z.union(Object.values(SCHEMAS)), { io: "input", target: "draft-7" });
  return `${JSON.stringify({ title: "proxgpu problem file", ...schema }, undefined, 2)}\n`;
}
