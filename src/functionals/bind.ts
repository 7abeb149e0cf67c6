// Puts a functional's parameters on a back end, and tells solvers what they may rely on.
import { constant, type Link, type Operand, UNIT_ROUNDOFF, type Workspace } from "../../host/backend.ts";
import { InputError } from "../../host/errors.ts";
import boxSource from "../../shaders/functionals/box.wgsl";
import functionalSource from "../../shaders/functionals/functional.wgsl";
import zeroSource from "../../shaders/functionals/zero.wgsl";
import type { Functional, PlacedParameter, Term } from "./functional.ts";

export interface BoundFunctional {
  /** Offers the functions of shaders/functionals/functional.wgsl. */
  readonly link: Link;
  readonly convex: boolean;
  /** Its modulus of strong convexity, if it is convex. */
  readonly curvature: number;
  /** The Lipschitz constant of its gradient; infinite if it has none. */
  readonly smoothness: number;
  /** Whether it is a squared distance and nothing else. */
  readonly quadratic: boolean;
  /** Of its squared distance. */
  readonly center: Operand;
  readonly hasBox: boolean;
  /** Whether `value` is right at every point, and not only at results of `prox`. */
  readonly finite: boolean;
  /** Whether `gap` may be called, and whether its slope must first be divided by the largest `gauge`. */
  readonly hasGap: boolean;
  readonly needsGauge: boolean;
}

/** Stands for an infinite bound, which WGSL cannot hold. */
export const HUGE = { f32: 1e30, f64: 1e280 };

/** A bound as the precision holds it, rounded into the box so that results keep within the bounds as given. */
export function representableBound(
  value: number,
  side: "lower" | "upper",
  space: Pick<Workspace, "precision">,
): number {
  const capped = Math.max(-HUGE[space.precision], Math.min(HUGE[space.precision], value));
  if (space.precision === "f64") return capped;
  const inwards = side === "lower" ? 1 : -1;
  const rounded = Math.fround(capped);
  return (rounded - capped) * inwards >= 0
    ? rounded
    : Math.fround(rounded + inwards * Math.abs(rounded) * 0.6 * 2 ** -23);
}

/** `role` names the functional in messages, and `length` is that of the arrays it will be given. */
export function bindFunctional(
  space: Workspace,
  { form, convex }: Functional,
  length: number,
  role: string,
): BoundFunctional {
  const place = (name: string, parameter: PlacedParameter, adjust = (value: number): number => value): Operand => {
    if (typeof parameter === "number") return adjust(parameter);
    if ("kind" in parameter) return parameter;
    if (parameter.length !== length)
      throw new InputError(`${role}: ${name} has ${parameter.length} entries, but ${length} are needed`);
    const vector = space.vector(length);
    space.write(vector, (values) => {
      for (let index = 0; index < length; index++) values[index] = adjust(parameter[index]);
    });
    return vector;
  };
  const placeOrZero = (name: "curvature" | "center" | "offset"): Operand =>
    form[name] ? place(name, form[name]) : constant(0);
  const placeBound = (side: "lower" | "upper", open: number): Operand =>
    form[side] === undefined
      ? constant(open)
      : place(side, form[side], (value) => representableBound(value, side, space));

  const { term, curvature, bounded = false } = form;
  const [hasLower, hasUpper] = [form.lower !== undefined, form.upper !== undefined];
  const hasBox = hasLower || hasUpper;
  const huge = constant(HUGE[space.precision]);
  const curved = curvature > 0;
  const quadratic = curved && !term && !hasBox;

  const linkOf = ({ source, parameters, lists, links = {} }: Term): Link => ({
    source,
    parameters: {
      ...lists,
      ...Object.fromEntries(Object.entries(parameters).map(([name, value]) => [name, place(name, value)])),
    },
    links: Object.fromEntries(Object.entries(links).map(([name, inner]) => [name, linkOf(inner)])),
  });
  const termLink = term ? linkOf(term) : { source: zeroSource, parameters: {} };
  const rest: Link = {
    source: boxSource,
    parameters: {
      lower: placeBound("lower", -huge.value),
      upper: placeBound("upper", huge.value),
      hasLower,
      hasUpper,
      huge,
    },
    links: { term: termLink },
  };
  const parameters = {
    curvature: placeOrZero("curvature"),
    center: placeOrZero("center"),
    offset: placeOrZero("offset"),
    roundoff: constant(UNIT_ROUNDOFF[space.precision]),
    huge,
    quadratic,
    curved,
    bounded,
  };
  const hasGap = convex && (curved || bounded || (term?.hasConjugate === true && (!term.oneSided || role === "loss")));
  return {
    link: { source: functionalSource, parameters, links: { rest, term: termLink } },
    convex,
    curvature,
    smoothness: hasBox ? Number.POSITIVE_INFINITY : curvature + (term?.smoothness ?? 0),
    quadratic,
    center: parameters.center,
    hasBox,
    finite: !hasBox && (!term || term.hasConjugate || Number.isFinite(term.smoothness)),
    hasGap,
    needsGauge: hasGap && !curved && !bounded && term?.hasGauge === true,
  };
}
