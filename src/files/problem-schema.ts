// What a problem file may hold. The same schemas check a file and yield the published JSON Schema.
import * as z from "zod/mini";
import { finite, oneOf, record, text, validate } from "../base/validation.ts";
import { controlKeys } from "../problems/control/description.ts";
import { simulationKeys } from "../problems/simulate.ts";
import { fieldFileSchema } from "./field-file.ts";

const field = z.union([finite, text, fieldFileSchema, z.array(finite)], {
  error: 'must be a number, a formula or {"file": "name"}',
});

const SCHEMAS = {
  control: record({ $schema: z.optional(text), problem: oneOf(["control"]), ...controlKeys(field) }),
  simulate: record({ $schema: z.optional(text), problem: oneOf(["simulate"]), ...simulationKeys(field) }),
};

export type WrittenProblem = z.infer<(typeof SCHEMAS)[keyof typeof SCHEMAS]>;

export function validateWritten(written: unknown): WrittenProblem {
  const { version } = SCHEMAS.control.shape;
  const kind = z.object({ version, problem: oneOf(["control", "simulate"]) }, { error: "must be an object" });
  return validate<WrittenProblem>(SCHEMAS[validate(kind, written).problem], written);
}

export function problemJsonSchema(): string {
  const registry = z.globalRegistry;
  if (!registry.get(field)?.id)
    registry.add(field, { id: "field", description: "A number, a formula in x, y, z and t, or a file" });
  const schema = z.toJSONSchema(z.union(Object.values(SCHEMAS)), { io: "input", target: "draft-7" });
  return `${JSON.stringify({ title: "proxgpu problem file", ...schema }, undefined, 2)}\n`;
}
