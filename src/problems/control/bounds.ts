// The control's bounds: checked, and put on a back end. Where the control may not act, both are 0.
import type { FloatArray, Vector, Workspace } from "../../../host/backend.ts";
import { representableBound } from "../../functionals/bind.ts";
import { type Bounds, checkedBounds, sampleBounds } from "../pde/bounds.ts";
import { type Samples, sampleField, timesWeights, zipSamples } from "../pde/fields.ts";
import type { Nodes } from "../pde/nodes.ts";
import type { Actuation } from "./actuation.ts";
import type { ControlProblem } from "./description.ts";

/** With `values`, the control also stays between the least and the greatest of them. */
export function boundsOf(
  { bounds }: Pick<ControlProblem, "bounds">,
  { nodes, mask }: Actuation,
  values?: readonly number[],
): Bounds {
  const given = sampleBounds(bounds, "bounds", nodes, mask);
  if (!values) return given;
  const [least, greatest] = [values[0], values[values.length - 1]];
  const narrowed = (side: Samples | undefined, end: number, pick: (a: number, b: number) => number): Samples => {
    const own = sampleField(side?.constant === undefined ? end : pick(side.constant, end), "values", nodes, mask);
    return side && side.constant === undefined ? zipSamples(side, own, (a, b) => pick(a, b)) : own;
  };
  return checkedBounds(
    narrowed(given.lower, least, Math.max),
    narrowed(given.upper, greatest, Math.min),
    "bounds and values",
    nodes,
  );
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
