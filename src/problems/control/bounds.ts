// The control's bounds: checked, and put on a back end. Where the control may not act, both are 0.
import type { FloatArray, Vector, Workspace } from "../../../host/backend.ts";
import { InputError } from "../../../host/errors.ts";
import { representableBound } from "../../functionals/bind.ts";
import { forEachValue, type Samples, sampleField, timesWeights } from "../pde/fields.ts";
import type { Nodes } from "../pde/nodes.ts";
import type { Actuation } from "./actuation.ts";
import type { ControlProblem } from "./description.ts";

export interface Bounds {
  readonly lower?: Samples;
  readonly upper?: Samples;
  /** Whether every node has two finite bounds. */
  readonly bounded: boolean;
  /** The largest |u| that the bounds force at some node. */
  readonly forced: number;
}

export function boundsOf(given: ControlProblem["bounds"], { nodes, mask }: Actuation): Bounds {
  const lower = sampleField(given?.[0] ?? Number.NEGATIVE_INFINITY, "bounds[0]", nodes, mask);
  const upper = sampleField(given?.[1] ?? Number.POSITIVE_INFINITY, "bounds[1]", nodes, mask);
  const uniform = lower.constant !== undefined && upper.constant !== undefined;
  let [bounded, forced] = [true, 0];
  for (let line = 0; line < (uniform ? 1 : nodes.lines); line++) {
    const [lows, highs] = [lower.line(line), upper.line(line)];
    for (let i = 0; i < lows.length; i++) {
      if (!(lows[i] < Number.POSITIVE_INFINITY)) forEachValue(lower, nodes, (low) => low < Number.POSITIVE_INFINITY);
      if (!(highs[i] > Number.NEGATIVE_INFINITY)) forEachValue(upper, nodes, (high) => high > Number.NEGATIVE_INFINITY);
      if (lows[i] > highs[i]) {
        const place = uniform ? "" : ` at ${nodes.describe(line * lows.length + i)}`;
        throw new InputError(`bounds: the lower bound ${lows[i]} is above the upper bound ${highs[i]}${place}`);
      }
      bounded &&= Number.isFinite(highs[i] - lows[i]);
      forced = Math.max(forced, lows[i], -highs[i]);
    }
  }
  const present = (side: Samples): Samples | undefined => (Number.isFinite(side.constant ?? 0) ? side : undefined);
  return { lower: present(lower), upper: present(upper), bounded, forced };
}

/** A bound on x = scale·u / unit, for an array of this shape. On a coarser grid a node takes the nearest fine one's. */
export function placeBound(
  space: Workspace,
  bounds: Bounds,
  side: "lower" | "upper",
  { nodes, scale }: Actuation,
  unit: number,
  shape: readonly number[],
): Vector | number | undefined {
  const given = bounds[side];
  if (!given) return undefined;
  if (given.constant !== undefined && (!scale || scale.constant))
    return (given.constant * (scale?.constant ?? 1)) / unit;
  const samples = scale ? timesWeights(given, scale) : given;

  const fineShape = [nodes.levels, ...nodes.shape];
  const picks = shape.map((length, axis) =>
    Array.from({ length }, (_, k) => Math.round(((k + 1) * (fineShape[axis] + 1)) / (length + 1)) - 1),
  );
  const columns = picks.pop() as number[];
  const lines = picks.reduce(
    (outer, indices, axis) => outer.flatMap((line) => indices.map((k) => line * fineShape[axis] + k)),
    [0],
  );
  const vector = space.vector(lines.length * columns.length);
  space.write(vector, (into) => {
    lines.forEach((line, index) => {
      const values = samples.line(line);
      for (let i = 0; i < columns.length; i++)
        into[index * columns.length + i] = representableBound(values[columns[i]] / unit, side, space);
    });
  });
  return vector;
}

/** Undoing the scale can round a control past its bound. `nodes` are those of the user's array. */
export function clampToBounds(control: FloatArray, bounds: Bounds, nodes: Nodes, controlLines: number): void {
  const format = { precision: control instanceof Float32Array ? "f32" : "f64" } as const;
  for (const side of ["lower", "upper"] as const) {
    const samples = bounds[side];
    const outwards = side === "lower" ? -1 : 1;
    for (let line = 0; samples && line < nodes.lines; line++) {
      const [limits, start] = [samples.line(line % controlLines), nodes.offset(line)];
      for (let i = 0; i < limits.length; i++) {
        if ((control[start + i] - limits[i]) * outwards > 0)
          control[start + i] = representableBound(limits[i], side, format);
      }
    }
  }
}
