// A pair of bounds on a field: sampled and checked, and put on a back end where they bound a state.
import type { Vector, Workspace } from "../../../host/backend.ts";
import { InputError } from "../../../host/errors.ts";
import { representableBound } from "../../functionals/bind.ts";
import type { PlacedBounds } from "../../solvers/bounds/active-sets.ts";
import type { FieldBounds } from "./description.ts";
import type { Equation } from "./equation.ts";
import { forEachValue, type Samples, sampleField, zipSamples } from "./fields.ts";
import { placeField } from "./load.ts";
import type { Nodes } from "./nodes.ts";

export interface Bounds {
  readonly lower?: Samples;
  readonly upper?: Samples;
  /** Whether every node has two finite bounds. */
  readonly bounded: boolean;
  /** The largest size that the bounds force at some node. */
  readonly forced: number;
}

/** With `mask`, both bounds are 0 wherever that is. */
export function sampleBounds(given: FieldBounds | undefined, name: string, nodes: Nodes, mask?: Samples): Bounds {
  const lower = sampleField(given?.[0] ?? Number.NEGATIVE_INFINITY, `${name}[0]`, nodes, mask);
  const upper = sampleField(given?.[1] ?? Number.POSITIVE_INFINITY, `${name}[1]`, nodes, mask);
  return checkedBounds(lower, upper, name, nodes);
}

export function checkedBounds(lower: Samples, upper: Samples, name: string, nodes: Nodes): Bounds {
  const uniform = lower.constant !== undefined && upper.constant !== undefined;
  let [bounded, forced] = [true, 0];
  for (let line = 0; line < (uniform ? 1 : nodes.lines); line++) {
    const [lows, highs] = [lower.line(line), upper.line(line)];
    for (let i = 0; i < lows.length; i++) {
      if (!(lows[i] < Number.POSITIVE_INFINITY)) forEachValue(lower, nodes, (low) => low < Number.POSITIVE_INFINITY);
      if (!(highs[i] > Number.NEGATIVE_INFINITY)) forEachValue(upper, nodes, (high) => high > Number.NEGATIVE_INFINITY);
      if (lows[i] > highs[i]) {
        const place = uniform ? "" : ` at ${nodes.describe(line * lows.length + i)}`;
        throw new InputError(`${name}: the lower bound ${lows[i]} is above the upper bound ${highs[i]}${place}`);
      }
      bounded &&= Number.isFinite(highs[i] - lows[i]);
      forced = Math.max(forced, lows[i], -highs[i]);
    }
  }
  const present = (side: Samples): Samples | undefined => (Number.isFinite(side.constant ?? 0) ? side : undefined);
  return { lower: present(lower), upper: present(upper), bounded, forced };
}

/** The bounds of a state over `unit`. A node that is no unknown has none. */
export function placeStateBounds(
  space: Workspace,
  bounds: Bounds,
  { nodes, shares }: Equation,
  unit: number,
): PlacedBounds {
  const place = (side: "lower" | "upper"): Vector => {
    const open = side === "lower" ? Number.NEGATIVE_INFINITY : Number.POSITIVE_INFINITY;
    const [vector, { length }] = [space.vector(nodes.length), nodes.xs];
    space.write(vector, (into) => {
      into.fill(representableBound(open, side, space));
      for (let line = 0; line < nodes.lines && bounds[side]; line++) {
        const [values, weights] = [bounds[side].line(line), shares?.line(line)];
        const uppers = side === "lower" ? bounds.upper?.line(line) : undefined;
        for (let i = 0; i < length; i++) {
          if (weights?.[i] === 0) continue;
          const bound = representableBound(values[i] / unit, side, space);
          // Bounds that meet must not cross by their rounding.
          into[line * length + i] = uppers
            ? Math.min(bound, representableBound(uppers[i] / unit, "upper", space))
            : bound;
        }
      }
    });
    return vector;
  };
  const share = shares
    ? placeField(
        space,
        zipSamples(shares, shares, (value) => value || 1),
        nodes,
      )
    : 1;
  return { lower: place("lower"), upper: place("upper"), share };
}
