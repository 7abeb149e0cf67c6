// A user's own functional, from pointwise WGSL.
import * as z from "zod/mini";
import { InputError } from "../../host/errors.ts";
import { checkSignatures } from "../../host/pointwise/compile.ts";
import { flag, positive, record, text, validate } from "../base/validation.ts";
import { checkedParameter, parameterSchema } from "./catalogue.ts";
import { Functional, type Parameter } from "./functional.ts";

export interface CustomFunctionalOptions {
  /** Defines `fn value(x: f32, …) -> f32` and `fn prox(x: f32, step: f32, …) -> f32` for one entry. */
  wgsl: string;
  /** The values of the functions' further arguments, by name. */
  parameters?: Record<string, Parameter>;
  /** The default is true. With false, a result claims stationarity only. */
  convex?: boolean;
  /** If the value is differentiable: the Lipschitz constant of its derivative. Gradient methods then take it as a loss. */
  smoothness?: number;
}

const schema = record({
  wgsl: text,
  parameters: z.optional(z.record(z.string(), parameterSchema, { error: "must be an object" })),
  convex: z.optional(flag),
  smoothness: z.optional(positive),
});

/** The functions that solvers call, and how many arguments they pass. */
const LEADING_ARGUMENTS = { value: 1, prox: 2, conjugate: 1, gauge: 1 };

/** f(x) = Σ value(xᵢ). The source is checked at once, and runs on both back ends. */
export function customFunctional(options: CustomFunctionalOptions): Functional {
  const {
    wgsl,
    parameters = {},
    convex = true,
    smoothness = Number.POSITIVE_INFINITY,
  } = validate(schema, options, "options");
  const defined = checkSignatures(wgsl, LEADING_ARGUMENTS, Object.keys(parameters));
  for (const name of ["value", "prox"]) {
    if (!defined.includes(name)) throw new InputError(`options.wgsl: the function ${name} is missing`);
  }
  const checked = Object.entries(parameters).map(([name, value]) => [
    name,
    checkedParameter(value, `parameters.${name}`)[0],
  ]);
  const traits = {
    convex,
    smoothness,
    hasConjugate: defined.includes("conjugate"),
    hasGauge: defined.includes("gauge"),
  };
  return new Functional({ curvature: 0, term: { source: wgsl, parameters: Object.fromEntries(checked), ...traits } });
}
