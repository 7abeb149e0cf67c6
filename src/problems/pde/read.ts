// Brings a solver's array back as a user's.
import type { Vector, Workspace } from "../../../host/backend.ts";
import { product } from "../../../host/shape.ts";
import type { ShapedArray } from "./description.ts";
import type { Nodes } from "./nodes.ts";

export type ResultArray = ShapedArray<Float32Array | Float64Array>;

/** `vector` times `unit`, in f32 if the solve was and the values fit. */
export async function readField(space: Workspace, vector: Vector, nodes: Nodes, unit: number): Promise<ResultArray> {
  const fitsF32 = space.precision === "f32" && Math.abs(Math.log2(unit)) < 70;
  const data = new (fitsF32 ? Float32Array : Float64Array)(product(nodes.fullShape));
  await space.read(vector, (values) => nodes.embed(values, data, unit));
  return { shape: [...nodes.fullShape], data };
}
