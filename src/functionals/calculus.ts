// Functionals made of other functionals. Weighting and translating a separable one leaves it separable.
import * as z from "zod/mini";
import { constant, type Program, type Vector, weightedSum } from "../../host/backend.ts";
import { InputError } from "../../host/errors.ts";
import rulesSource from "../../shaders/functionals/joint/rules.wgsl";
import movedSource from "../../shaders/functionals/moved.wgsl";
import { positive, record, validate, wholeNumber } from "../base/validation.ts";
import { assign, combine, dot, mapsOf, multiply } from "../base/vectors.ts";
import { checkedParameter, zip } from "./catalogue.ts";
import { Functional, functionalSchema, type NormalForm, type Parameter, type Term } from "./functional.ts";
import { bindProximal, checkLength, type Joint, placed } from "./joint/proximal.ts";

/** @internal */
export const ofJoint = (joint: Joint): Functional => new Functional({ curvature: 0, joint });

const moved = (term: Term, weight: number, shift: Parameter): Term => ({
  ...{ ...term, source: movedSource, lists: undefined, links: { term }, smoothness: weight * term.smoothness },
  parameters: { weight, shift: shift || constant(0) },
});

function weightedJoint({ convex, bind, dualNorm }: Joint, weight: number): Joint {
  return {
    convex,
    bind(site) {
      const { space } = site;
      const step = space.scalar();
      const inner = bind({ ...site, step });
      return {
        apply: [multiply(space, step, site.step, weight), inner.apply],
        measure: (value) => [inner.measure(value), multiply(space, value, value, weight)],
        derive: inner.derive,
      };
    },
    dualNorm:
      dualNorm && ((space, vector, into) => [dualNorm(space, vector, into), multiply(space, into, into, 1 / weight)]),
  };
}

/** weight·f(x) */
export function weighted(functional: Functional, weight: number): Functional {
  const { form } = validate(functionalSchema, functional, "functional");
  validate(positive, weight, "weight");
  return new Functional({
    ...form,
    curvature: weight * form.curvature,
    offset: form.offset && zip(form.offset as Parameter, weight, (offset, factor) => offset * factor),
    term: form.term && moved(form.term, weight, 0),
    joint: form.joint && weightedJoint(form.joint, weight),
  });
}

function translatedJoint({ convex, bind }: Joint, center: Parameter): Joint {
  return {
    convex,
    bind(site) {
      const { space } = site;
      const shift = placed(site, center, "center");
      const [input, output] = [0, 1].map(() => space.vector(site.input.length));
      const inner = bind({ ...site, input, output });
      const apply = [
        assign(space, input, weightedSum([1, site.input], [-1, shift])),
        inner.apply,
        assign(space, site.output, weightedSum([1, output], [1, shift])),
      ];
      return { ...inner, apply };
    },
  };
}

/** f(x − center) */
export function translated(functional: Functional, center: Parameter): Functional {
  const { form } = validate(functionalSchema, functional, "functional");
  const [shift] = checkedParameter(center, "center");
  const shifted = (values: NormalForm["center"]): Parameter | undefined =>
    values === undefined ? values : zip(values as Parameter, shift, (value, by) => value + by);
  return new Functional({
    ...{ ...form, center: shifted(form.center ?? 0), lower: shifted(form.lower), upper: shifted(form.upper) },
    term: form.term && moved(form.term, 1, shift),
    joint: form.joint && translatedJoint(form.joint, shift),
  });
}

/**
 * By Moreau's identity. The inner prox is a subgradient at the outer one, so Fenchel's equality gives the value.
 * @internal
 */
export function conjugateJoint(functional: Functional): Joint {
  return {
    convex: true,
    bind(site) {
      const { space } = site;
      const [input, output, spare] = [0, 1, 2].map(() => space.vector(site.input.length));
      const [step, overlap] = [space.scalar(), space.scalar()];
      const inner = bindProximal(functional, { ...site, input, step, output });
      return {
        apply: [
          mapsOf(space, rulesSource)("steps", { step: site.step, curvature: constant(0) }, { inverse: step }),
          [multiply(space, input, site.input, step), inner.apply],
          multiply(space, site.output, site.step, weightedSum([1, input], [-1, output])),
        ],
        measure: (value) => [
          inner.measure(value),
          dot(space, overlap, site.output, output),
          combine(space, value, constant(1), overlap, constant(-1), value),
        ],
        derive: (direction) => [
          assign(space, spare, direction),
          inner.derive(spare),
          combine(space, direction, constant(1), direction, constant(-1), spare),
        ],
      };
    },
  };
}

/** f*(v), the supremum of ⟨v, x⟩ − f(x), for a convex f. */
export function conjugate(functional: Functional): Functional {
  if (!validate(functionalSchema, functional, "functional").convex)
    throw new InputError("functional: must be convex to have a conjugate");
  return ofJoint(conjugateJoint(functional));
}

const partsSchema = z
  .array(record({ functional: functionalSchema, length: wholeNumber(1) }), { error: "must be a list" })
  .check(z.minLength(1, { error: "must have at least one part" }));

/** The sum of each part's functional at its own stretch of the array, as suits the results of `stack`. */
export function separableSum(parts: readonly { functional: Functional; length: number }[]): Functional {
  const given = validate(partsSchema, parts, "parts");
  const total = given.reduce((sum, { length }) => sum + length, 0);
  return ofJoint({
    convex: given.every(({ functional }) => functional.convex),
    bind(site) {
      const { space } = site;
      checkLength(site, total, "separableSum");
      let end = 0;
      const bound = given.map(({ functional, length }) => {
        const [input, output, spare] = [0, 1, 2].map(() => space.vector(length));
        const [extent, offset] = [[length], [end]];
        end += length;
        const within = (vector: Vector) => ({ vector, shape: [total], offset });
        const through = (from: Vector, own: Vector, work: Program, result: Vector, to: Vector): Program => [
          space.copy({ from: within(from), to: { vector: own, shape: extent }, extent }),
          work,
          space.copy({ from: { vector: result, shape: extent }, to: within(to), extent }),
        ];
        return { input, output, spare, through, inner: bindProximal(functional, { ...site, input, output }) };
      });
      const own = space.scalar();
      return {
        apply: bound.map(({ input, output, through, inner }) =>
          through(site.input, input, inner.apply, output, site.output),
        ),
        measure: (value) =>
          bound.map(({ inner }, at) => [
            inner.measure(own),
            combine(space, value, constant(Math.sign(at)), value, constant(1), own),
          ]),
        derive: (direction) =>
          bound.map(({ spare, through, inner }) => through(direction, spare, inner.derive(spare), spare, direction)),
      };
    },
  });
}
