// The set of a control with several components, as a user describes it.
import * as z from "zod/mini";
import { InputError } from "../../../host/errors.ts";
import { inner } from "../../base/lists.ts";
import { described, finite, nonNegative, oneOf, positive, record, wholeNumber } from "../../base/validation.ts";
import { concentricSet, ellipsoidSet, radialSet } from "../../functionals/vector/closed-forms.ts";
import { listedSet } from "../../functionals/vector/listed.ts";
import { minus } from "../../functionals/vector/lower-hull.ts";
import { MOST_COMPONENTS, type VectorSet } from "../../functionals/vector/vector-set.ts";

/**
 * A list of vectors; or the origin and `count` points on a circle, the first at `angle`; or the points (±size, ±size)
 * and twice those.
 */
export type VectorValues =
  | readonly (readonly number[])[]
  | { set: "radial"; count: number; radius?: number; angle?: number }
  | { set: "concentric"; size?: number };

/** The control costs (alpha/2)·|u|², and may be given one of `ball`, `ellipsoid` and `values`. */
export interface VectorCost {
  /** It may be 0 only with one of the three. */
  alpha: number;
  /** |u − center| ≤ radius */
  ball?: { radius: number; center?: readonly number[] };
  /** |matrix·(u − center)| ≤ 1 */
  ellipsoid?: { matrix: readonly (readonly number[])[]; center?: readonly number[] };
  /** The vectors that the control should take. It stays in their convex hull. */
  values?: VectorValues;
  /** The weight of their cost, which is interpolated between them and so draws the control to them. */
  valueWeight?: number;
  /** For a list: |v|²/2 (the default), or |v|. */
  valueCost?: "squared" | "length";
}

const MOST_POINTS = { listed: 64, radial: 256 };
const vector = z.array(finite, { error: "must be a list of numbers" });
const rows = z.array(vector, { error: "must be a list of lists of numbers" });

/** @internal */
export const vectorCostKeys = {
  alpha: described(
    z.nonoptional(nonNegative, { error: "must be a finite number" }),
    "The weight of the control's squared norm",
  ),
  ball: described(z.optional(record({ radius: positive, center: z.optional(vector) })), "|u − center| ≤ radius"),
  ellipsoid: described(z.optional(record({ matrix: rows, center: z.optional(vector) })), "|matrix·(u − center)| ≤ 1"),
  values: described(
    z.optional(
      z.union(
        [
          rows,
          z.discriminatedUnion(
            "set",
            [
              record({
                set: oneOf(["radial"]),
                count: wholeNumber(3),
                radius: z.optional(positive),
                angle: z.optional(finite),
              }),
              record({ set: oneOf(["concentric"]), size: z.optional(positive) }),
            ],
            { error: 'must be "radial" or "concentric"' },
          ),
        ],
        { error: 'must be a list of vectors, or have a "set"' },
      ),
    ),
    "The vectors that the control should take",
  ),
  valueWeight: described(z.optional(positive), "The weight of the penalty that draws the control to its values"),
  valueCost: described(z.optional(oneOf(["squared", "length"])), "The cost of a listed value: |v|²/2 or |v|"),
};

function checkLength(values: readonly unknown[], components: number, name: string): void {
  if (values.length !== components)
    throw new InputError(`${name}: has ${values.length} entries, but the control has ${components} components`);
}

/** By Hestenes' rotations of the rows, which leave BᵀB as it is. A matrix library would be larger than this whole family. */
function principalAxes(matrix: readonly (readonly number[])[]): { axes: number[][]; lengths: number[] } {
  const turned = matrix.map((row) => [...row]);
  for (let sweep = 0; sweep < 12; sweep++) {
    for (let i = 0; i < turned.length; i++) {
      for (let j = 0; j < i; j++) {
        const [a, b] = [turned[i], turned[j]];
        const tangent = Math.tan(Math.atan((2 * inner(a, b)) / (inner(b, b) - inner(a, a)) || 0) / 2);
        [turned[i], turned[j]] = [minus(a, b, tangent), minus(b, a, -tangent)].map((row) =>
          row.map((value) => value / Math.hypot(1, tangent)),
        );
      }
    }
  }
  const lengths = turned.map((row) => 1 / Math.hypot(...row));
  if (!(Math.max(...lengths) < 1e8 * Math.min(...lengths)))
    throw new InputError("ellipsoid.matrix: is singular, or nearly so");
  return { lengths, axes: turned.map((row, k) => row.map((value) => value * lengths[k])) };
}

function finiteSet({ values, valueCost }: VectorCost & { values: VectorValues }, components: number): VectorSet {
  if ("set" in values) {
    if (components !== 2)
      throw new InputError(`values.set: "${values.set}" lies in a plane, but the control has ${components} components`);
    if (valueCost === "length") throw new InputError('valueCost: "length" needs the values as a list');
    if (values.set === "concentric") return concentricSet(values.size ?? 1);
    if (values.count > MOST_POINTS.radial)
      throw new InputError(`values.count: must be at most ${MOST_POINTS.radial}, not ${values.count}`);
    return radialSet(values.count, values.radius ?? 1, values.angle ?? 0);
  }
  if (values.length < 2 || values.length > MOST_POINTS.listed)
    throw new InputError(`values: must hold 2 to ${MOST_POINTS.listed} vectors, not ${values.length}`);
  const reach = Math.max(...values.map((point) => Math.hypot(...point)));
  values.forEach((point, index) => {
    checkLength(point, components, `values[${index}]`);
    const twin = values.findIndex((other) => Math.hypot(...minus(point, other)) <= 1e-6 * reach);
    if (twin < index) throw new InputError(`values[${index}]: is the same as values[${twin}], or nearly so`);
  });
  return listedSet(values, valueCost ?? "squared");
}

/** @internal */
export function vectorSetOf(given: VectorCost, components: number): VectorSet {
  const { alpha, ball, ellipsoid, values } = given;
  const [name, second] = (["ball", "ellipsoid", "values"] as const).filter((key) => given[key]);
  if (components > MOST_COMPONENTS)
    throw new InputError(`target: has ${components} components, but at most ${MOST_COMPONENTS} are possible`);
  if (second)
    throw new InputError(`${second}: cannot go with ${name}, because the projection onto both at once has no formula`);
  if (!name && alpha === 0)
    throw new InputError("alpha: must be above 0 unless a ball, an ellipsoid or values bound the control");
  for (const key of ["valueWeight", "valueCost"] as const)
    if (given[key] && !values) throw new InputError(`${key}: needs values`);
  if (values && !given.valueWeight) throw new InputError("valueWeight: is missing; values need one");
  if (values) return finiteSet({ ...given, values }, components);

  const center = (ball ?? ellipsoid)?.center ?? new Array<number>(components).fill(0);
  checkLength(center, components, `${name}.center`);
  if (!ellipsoid)
    return ellipsoidSet(
      center,
      center.map(() => ball?.radius ?? Number.POSITIVE_INFINITY),
    );
  checkLength(ellipsoid.matrix, components, "ellipsoid.matrix");
  for (const [index, row] of ellipsoid.matrix.entries()) checkLength(row, components, `ellipsoid.matrix[${index}]`);
  const { axes, lengths } = principalAxes(ellipsoid.matrix);
  return ellipsoidSet(center, lengths, axes);
}
