// Values on one grid of nodes carried to another, corner to corner.
import type { FileArray } from "./array.ts";

export type Resampling = "linear" | "nearest";

/** The old nodes that make up a new one. */
type Stencil = readonly (readonly [index: number, weight: number])[];

/** The integral up to x of the hat function that is 1 at 0. */
function hatIntegral(x: number): number {
  const within = Math.max(-1, Math.min(1, x));
  return 0.5 + within - (within * Math.abs(within)) / 2;
}

function stencilOf(node: number, from: number, to: number, method: Resampling): Stencil {
  const centre = to === 1 ? (from - 1) / 2 : (node * (from - 1)) / (to - 1);
  if (method === "nearest") return [[Math.round(centre), 1]];
  // Shrinking takes the mean of the interpolant over the new cell. The cell stays centred, so a ramp stays a ramp.
  const reach = to < from ? Math.min((from - 1) / Math.max(to - 1, 1) / 2, centre, from - 1 - centre) : 0;
  const stencil: [number, number][] = [];
  for (let index = Math.floor(centre - reach); index <= Math.min(from - 1, Math.ceil(centre + reach)); index++) {
    const offset = centre - index;
    const weight = reach
      ? (hatIntegral(offset + reach) - hatIntegral(offset - reach)) / (2 * reach)
      : 1 - Math.abs(offset);
    if (weight > 0) stencil.push([index, weight]);
  }
  return stencil;
}

function resampleAxis({ shape, data }: FileArray, axis: number, to: number, method: Resampling): FileArray {
  const from = shape[axis];
  const inner = shape.slice(axis + 1).reduce((total, length) => total * length, 1);
  const outer = data.length / (from * inner);
  const stencils = Array.from({ length: to }, (_, node) => stencilOf(node, from, to, method));
  const result = new Float64Array(outer * to * inner);
  for (let slab = 0, at = 0; slab < outer; slab++) {
    for (const stencil of stencils) {
      for (let start = slab * from * inner, end = start + inner; start < end; start++) {
        // Summing differences keeps a constant region exactly constant, though the weights are rounded.
        const first = data[start + stencil[0][0] * inner];
        const base = Number.isFinite(first) ? first : 0;
        let sum = 0;
        for (const term of stencil) sum += term[1] * (data[start + term[0] * inner] - base);
        result[at++] = base + sum;
      }
    }
  }
  return { shape: shape.with(axis, to), data: result };
}

/** `shape` has the array's rank. */
export function resample(array: FileArray, shape: readonly number[], method: Resampling): FileArray {
  const growth = (axis: number): number => shape[axis] / array.shape[axis];
  // Shrinking first keeps every step within the size of the input or of the result.
  const axes = [...shape.keys()].filter((axis) => growth(axis) !== 1).sort((one, other) => growth(one) - growth(other));
  return { ...array, ...axes.reduce((partial, axis) => resampleAxis(partial, axis, shape[axis], method), array) };
}
