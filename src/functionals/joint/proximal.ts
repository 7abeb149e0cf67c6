// The prox of any functional as programs on whole arrays. It is all that solvers know of one that is not separable.
import {
  constant,
  type Operand,
  type Program,
  type Scalar,
  upload,
  type Vector,
  type Workspace,
} from "../../../host/backend.ts";
import { InputError } from "../../../host/errors.ts";
import source from "../../../shaders/functionals/joint/rules.wgsl";
import { assign, combine, mapsOf, multiply } from "../../base/vectors.ts";
import { bindFunctional } from "../bind.ts";
import type { Functional, PlacedParameter } from "../functional.ts";

/** output = argmin step·f(z) + ½‖z − input‖². The vectors are distinct, and `role` names f in messages. */
export interface ProxSite {
  readonly space: Workspace;
  readonly input: Vector;
  readonly step: Scalar;
  readonly output: Vector;
  readonly role: string;
}

/** `measure` and `derive` hold for the last `apply`, as long as its vectors are unchanged. */
export interface Proximal {
  readonly apply: Program;
  /** Sets the scalar to f(output). */
  measure(value: Scalar): Program;
  /** Multiplies the vector by the prox's Newton derivative. */
  derive(direction: Vector): Program;
}

/** A function of a whole array. */
export interface Joint {
  readonly convex: boolean;
  bind(site: ProxSite): Proximal;
  /** If it is a norm: sets the scalar to the dual norm of the vector. */
  dualNorm?(space: Workspace, vector: Vector, into: Scalar): Program;
}

/** The value of a constraint at a point that meets it. */
export const nothing =
  (space: Workspace) =>
  (value: Scalar): Program =>
    assign(space, value, constant(0));

export function checkLength({ input, role }: Pick<ProxSite, "input" | "role">, length: number, name: string): void {
  if (input.length !== length)
    throw new InputError(`${role}: ${name} has ${length} entries, but ${input.length} are needed`);
}

export function placed(
  site: Pick<ProxSite, "space" | "input" | "role">,
  parameter: PlacedParameter | undefined,
  name: string,
): Operand {
  if (parameter === undefined || typeof parameter === "number" || "kind" in parameter) return parameter ?? constant(0);
  checkLength(site, parameter.length, name);
  return upload(site.space, parameter);
}

export function bindProximal(functional: Functional, site: ProxSite): Proximal {
  const { space, input, step, output, role } = site;
  const { joint, curvature, ...form } = functional.form;
  if (!joint) {
    const map = mapsOf(space, source, { f: bindFunctional(space, functional, input.length, role).link });
    return {
      apply: map("prox", { x: input, step }, { result: output }),
      measure: (sum) => map("value", { x: output }, { result: { sum } }),
      derive: (direction) => map("derive", { direction, x: input, step }, { result: direction }),
    };
  }
  if (curvature === 0) return joint.bind(site);
  const map = mapsOf(space, source);
  const [shrunk, share, sum] = [0, 1, 2].map(() => space.scalar());
  const [center, offset] = [placed(site, form.center, "center"), placed(site, form.offset, "center")];
  const drawn = space.vector(input.length);
  const inner = joint.bind({ ...site, input: drawn, step: shrunk });
  return {
    apply: [
      map("steps", { step, curvature }, { shrunk, share }),
      map("towards", { x: input, center, share }, { result: drawn }),
      inner.apply,
    ],
    measure: (value) => [
      inner.measure(value),
      map("parabola", { x: output, center, curvature, offset }, { result: { sum } }),
      combine(space, value, constant(1), value, constant(1), sum),
    ],
    derive: (direction) => [inner.derive(direction), multiply(space, direction, direction, share)],
  };
}

/** Sets the scalar to f(x), for an f that is finite everywhere. A prox with so short a step leaves x as it is. */
export function bindValue(space: Workspace, functional: Functional, x: Vector, value: Scalar): Program {
  if (!functional.form.joint) {
    const links = { f: bindFunctional(space, functional, x.length, "penalty").link };
    return mapsOf(space, source, links)("value", { x }, { result: { sum: value } });
  }
  const site = { space, input: x, step: space.scalar(1e-12), output: space.vector(x.length), role: "penalty" };
  const { apply, measure } = bindProximal(functional, site);
  return [apply, measure(value)];
}
