// Nested dissection (George, 1973) of a symmetric positive definite matrix whose unknowns lie in a plane, in f64.
//
// A separator cuts the unknowns in two, and so on down. Each separator is eliminated after its two halves, as one dense
// block: with F its block of the Schur complement and B its coupling to later unknowns, that leaves F⁻¹ and G = B·F⁻¹.
import { InputError } from "../../host/errors.ts";
import type { SparseMatrix } from "./sparse-matrix.ts";

export interface Front {
  readonly own: readonly number[];
  /** The later unknowns that are coupled to these. */
  readonly later: readonly number[];
  /** 0 for a leaf. Fronts of one height do not depend on each other. */
  readonly height: number;
  /** F⁻¹ and then G, by rows of `own.length` entries. */
  readonly block: Float64Array;
}

/** The lower triangle of a front's Schur complement, by rows of `later.length` entries. */
type Update = Pick<Front, "later" | "height"> & { readonly schur: Float64Array };

const LEAF_UNKNOWNS = 12;

/**
 * Sweeps the first `count` pivots of a symmetric matrix, of which only the lower triangle is kept. Their block becomes
 * −F⁻¹, the rows below it G, and the rest the Schur complement.
 */
function sweep(front: Float64Array, size: number, count: number): void {
  const column = new Float64Array(size);
  for (let k = 0; k < count; k++) {
    const pivot = front[k * size + k];
    if (!(pivot > 0))
      throw new InputError("boundary: nothing holds the solution in place, so the equation is singular");
    for (let i = 0; i < size; i++) column[i] = i < k ? front[k * size + i] : front[i * size + k];
    for (let i = 0; i < size; i++) {
      const factor = column[i] / pivot;
      if (factor !== 0) for (let j = 0, row = i * size; j <= i; j++) front[row + j] -= factor * column[j];
    }
    for (let i = 0; i < size; i++) front[i < k ? k * size + i : i * size + k] = column[i] / pivot;
    front[k * size + k] = -1 / pivot;
  }
}

/** `positions` hold whole numbers, per axis and unknown. Only the unknowns listed are solved for. Halves come first. */
export function dissect(
  { rows, starts, columns, values }: SparseMatrix,
  positions: readonly ArrayLike<number>[],
  unknowns: readonly number[],
): Front[] {
  const fronts: Front[] = [];
  const open = new Uint8Array(rows);
  const placeOf = new Int32Array(rows).fill(-1);
  for (const unknown of unknowns) open[unknown] = 1;

  /** Across the longer axis, at whichever of two lines near the middle gives the thinner separator. */
  const split = (part: readonly number[]): { own: number[]; halves: number[][] } => {
    const ranges = positions.map((along) =>
      part.reduce(
        ([low, high], at) => [Math.min(low, along[at]), Math.max(high, along[at])],
        [Number.POSITIVE_INFINITY, 0],
      ),
    );
    const extents = ranges.map(([low, high]) => high - low);
    const axis = extents.indexOf(Math.max(...extents));
    if (part.length <= LEAF_UNKNOWNS || extents[axis] < 2) return { own: [...part], halves: [] };
    const [along, middle] = [positions[axis], Math.floor((ranges[axis][0] + ranges[axis][1]) / 2)];
    const reaches = (at: number, cut: number): boolean => {
      for (let entry = starts[at]; entry < starts[at + 1]; entry++)
        if (along[columns[entry]] > cut && open[columns[entry]]) return true;
      return false;
    };
    const [{ cut, own }] = [middle, middle - 1]
      .map((line) => ({ cut: line, own: part.filter((at) => along[at] <= line && reaches(at, line)) }))
      .sort((a, b) => a.own.length - b.own.length);
    const taken = new Set(own);
    const halves = [part.filter((at) => along[at] <= cut && !taken.has(at)), part.filter((at) => along[at] > cut)];
    return halves[1].length === part.length
      ? { own: [...part], halves: [] }
      : { own, halves: halves.filter((half) => half.length > 0) };
  };

  const eliminate = (part: readonly number[]): Update => {
    const { own, halves } = split(part);
    const updates = halves.map(eliminate);
    const all = [...own];
    own.forEach((at, place) => {
      placeOf[at] = place;
    });
    const include = (at: number): number => {
      if (placeOf[at] < 0) placeOf[at] = all.push(at) - 1;
      return placeOf[at];
    };
    for (const at of own)
      for (let entry = starts[at]; entry < starts[at + 1]; entry++) if (open[columns[entry]]) include(columns[entry]);
    const places = updates.map(({ later }) => later.map(include));

    const [size, count] = [all.length, own.length];
    const front = new Float64Array(size * size);
    own.forEach((at, place) => {
      for (let entry = starts[at]; entry < starts[at + 1]; entry++)
        if (placeOf[columns[entry]] >= place) front[placeOf[columns[entry]] * size + place] += values[entry];
    });
    updates.forEach(({ schur }, index) => {
      const to = places[index];
      for (let i = 0; i < to.length; i++)
        for (let j = 0; j <= i; j++)
          front[Math.max(to[i], to[j]) * size + Math.min(to[i], to[j])] += schur[i * to.length + j];
    });
    for (const at of all) placeOf[at] = -1;
    for (const at of own) open[at] = 0;
    sweep(front, size, count);

    const [block, schur] = [new Float64Array(size * count), new Float64Array((size - count) ** 2)];
    for (let i = 0; i < size; i++) {
      for (let j = 0; j < count; j++)
        block[i * count + j] = i >= count ? front[i * size + j] : -front[Math.max(i, j) * size + Math.min(i, j)];
      if (i >= count) schur.set(front.subarray(i * size + count, i * size + i + 1), (i - count) * (size - count));
    }
    const [later, height] = [all.slice(count), Math.max(-1, ...updates.map((update) => update.height)) + 1];
    fronts.push({ own, later, height, block });
    return { later, height, schur };
  };

  eliminate(unknowns);
  return fronts;
}
