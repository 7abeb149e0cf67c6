// The built-in functionals and their sum.
import * as z from "zod/mini";
import { constant } from "../../host/backend.ts";
import { InputError } from "../../host/errors.ts";
import l1Source from "../../shaders/functionals/l1.wgsl";
import { checkedRange, isArrayOfNumbers, nonNegative, record, satisfying, validate } from "../base/validation.ts";
import { Functional, functionalSchema, type NormalForm, type Parameter, type Term } from "./functional.ts";

/** @internal */
export const parameterSchema = satisfying<Parameter>(
  "a number or an array of numbers",
  (value) => typeof value === "number" || isArrayOfNumbers(value),
);

/**
 * A checked copy, so that later changes to the caller's array do not reach the functional, and its range.
 * @internal
 */
export function checkedParameter(
  parameter: Parameter,
  name: string,
  allowInfinite = false,
): [Parameter, number, number] {
  validate(parameterSchema, parameter, name);
  if (typeof parameter !== "number") {
    const range = checkedRange(parameter, name, allowInfinite);
    return [Float64Array.from(parameter), ...range];
  }
  if (Number.isNaN(parameter) || !(allowInfinite || Number.isFinite(parameter)))
    throw new InputError(`${name}: is ${parameter}`);
  return [parameter, parameter, parameter];
}

/**
 * Combines two parameters entry by entry.
 * @internal
 */
export function zip(a: Parameter, b: Parameter, rule: (a: number, b: number) => number): Parameter {
  if (typeof a === "number")
    return typeof b === "number" ? rule(a, b) : Float64Array.from(b, (value) => rule(a, value));
  if (typeof b === "number") return Float64Array.from(a, (value) => rule(value, b));
  if (a.length !== b.length)
    throw new InputError(`parameters: arrays of ${a.length} and ${b.length} entries do not go together`);
  return Float64Array.from(a, (value, index) => rule(value, b[index]));
}

/** @internal */
export function l1Term(weight: Parameter, leastWeight: number): Term {
  const positive = leastWeight > 0;
  const traits = { convex: true, smoothness: Number.POSITIVE_INFINITY, hasConjugate: positive, hasGauge: positive };
  return { source: l1Source, parameters: { weight, scale: constant(1) }, ...traits };
}

/** f(x) = Σ weightᵢ·|xᵢ|, which drives entries to exactly zero. */
export function l1Norm(weight: Parameter = 1): Functional {
  const [values, least, greatest] = checkedParameter(weight, "weight");
  if (least < 0) throw new InputError(`weight: must be 0 or more, not ${least}`);
  return new Functional({ curvature: 0, term: greatest > 0 ? l1Term(values, least) : undefined });
}

/** f(x) = (weight/2)·‖x − center‖². The defaults are 1 and 0. */
export function squaredL2(options: { weight?: number; center?: Parameter } = {}): Functional {
  const schema = record({ weight: z.optional(nonNegative), center: z.optional(parameterSchema) });
  const { weight = 1, center } = validate(schema, options, "options");
  return new Functional({
    curvature: weight,
    center: center === undefined ? center : checkedParameter(center, "center")[0],
  });
}

function boxForm(lower: Parameter, upper: Parameter): Pick<NormalForm, "lower" | "upper" | "bounded"> {
  const [lows, lowest, highestLow] = checkedParameter(lower, "lower", true);
  const [highs, lowestHigh, highest] = checkedParameter(upper, "upper", true);
  zip(lows, highs, (low, high) => {
    if (low <= high && low < Number.POSITIVE_INFINITY && high > Number.NEGATIVE_INFINITY) return 0;
    throw new InputError(`box: no number lies between the lower bound ${low} and the upper bound ${high}`);
  });
  return {
    lower: Number.isFinite(highestLow) ? lows : undefined,
    upper: Number.isFinite(lowestHigh) ? highs : undefined,
    bounded: Number.isFinite(highest - lowest),
  };
}

/** The constraint lower ≤ x ≤ upper. An open side is `null` or infinite. */
export function box(lower: Parameter | null, upper: Parameter | null): Functional {
  return new Functional({
    curvature: 0,
    ...boxForm(lower ?? Number.NEGATIVE_INFINITY, upper ?? Number.POSITIVE_INFINITY),
  });
}

function addForms(a: NormalForm, b: NormalForm): NormalForm {
  if ((a.term ?? a.joint) && (b.term ?? b.joint))
    throw new InputError("sum: at most one part may be other than a box or a squaredL2");
  const both = (
    key: "center" | "offset" | "lower" | "upper",
    absent: number,
    rule: (a: number, b: number) => number,
  ): Parameter => zip((a[key] ?? absent) as Parameter, (b[key] ?? absent) as Parameter, rule);
  // Two parabolas add up to one around their weighted mean, lifted by a constant.
  const curvature = a.curvature + b.curvature;
  const share = curvature > 0 ? b.curvature / curvature : 0;
  const lift = a.curvature * share > 0 ? both("center", 0, (p, q) => (a.curvature * share * (p - q) ** 2) / 2) : 0;
  const form = {
    term: a.term ?? b.term,
    joint: a.joint ?? b.joint,
    curvature,
    center: both("center", 0, (p, q) => (1 - share) * p + share * q),
    offset: zip(
      both("offset", 0, (p, q) => p + q),
      lift,
      (p, q) => p + q,
    ),
    ...boxForm(both("lower", Number.NEGATIVE_INFINITY, Math.max), both("upper", Number.POSITIVE_INFINITY, Math.min)),
  };
  if (form.term?.convex === false && (form.lower !== undefined || form.upper !== undefined)) {
    throw new InputError("sum: a box cannot be added to a term that is not convex; put the bounds into its prox");
  }
  if (form.joint && (form.lower !== undefined || form.upper !== undefined))
    throw new InputError(
      "sum: a box cannot be added to a functional that is not separable; stack the identity under the operator, and put one of the two into the loss",
    );
  return form;
}

/** The sum of any number of boxes and squared norms, and at most one other functional. */
export function sum(...parts: Functional[]): Functional {
  const forms = parts.map((part, index) => validate(functionalSchema, part, `sum: part ${index + 1}`).form);
  return new Functional(forms.reduce(addForms, { curvature: 0 }));
}
