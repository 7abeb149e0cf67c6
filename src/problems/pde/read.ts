// Brings a solver's array back as a user's.
import type { Program, Vector, Workspace } from "../../../host/backend.ts";
import { product } from "../../../host/shape.ts";
import type { ShapedArray } from "./description.ts";
import type { Nodes } from "./nodes.ts";

export type ResultArray = ShapedArray<Float32Array | Float64Array>;

/** Entries that are copied between two looks at the other threads. */
const PART_ENTRIES = 16_384;

/** `vector` times `unit`, in f32 if the solve was and the values fit. `beside` runs meanwhile. */
export async function readField(
  space: Workspace,
  vector: Vector,
  nodes: Nodes,
  unit: number,
  beside?: Program,
): Promise<ResultArray> {
  const fitsF32 = space.precision === "f32" && Math.abs(Math.log2(unit)) < 70;
  const data = new (fitsF32 ? Float32Array : Float64Array)(product(nodes.fullShape));
  const lines = Math.ceil(PART_ENTRIES / nodes.xs.length);
  await space.readParts(
    vector,
    Math.ceil(nodes.lines / lines),
    (values, part) => nodes.embed(values, data, unit, part * lines, Math.min((part + 1) * lines, nodes.lines)),
    beside,
  );
  return { shape: [...nodes.fullShape], data };
}
